/** An answer that is far beyond chance makes most other places needless. This says which are left. */
import { isCrc, isSum } from "../../../checksums/model.ts";
import { type Candidate, convincing } from "../evidence.ts";
import { namedAs } from "../known.ts";
import { overlap, type Range, resolve, type Slot, valueSize } from "../place.ts";
import { coveredShare, hasSteadyByte, isSteady, isThin } from "../variation.ts";
import { anyRange, type Job, likelyCost, quickLength, type Scope } from "./jobs.ts";
import { tiers } from "./places.ts";

/** The best answer so far. */
export class Leader {
  /** It leaves nothing to explain. */
  readonly isSettled: boolean;
  /** A device that has a CRC of 32 bits or more seldom has a second checksum, or one of its own. */
  readonly isWideCrc: boolean;
  readonly #fitsAll: boolean;
  readonly #longest: number;

  constructor(readonly answer: Candidate, sample: Uint8Array[]) {
    const isWide = valueSize(answer.place) >= 4;
    this.#fitsAll = answer.fitting.length === sample.length;
    this.#longest = Math.max(...sample.map(({ length }) => length));
    this.isSettled = this.#fitsAll && coveredShare(answer) >= 0.5 && (!answer.fitted || isWide);
    this.isWideCrc = isWide && isCrc(answer.parameters);
  }

  /** Whether it is unlikely that a checksum of a rare kind is better. */
  get isFirm(): boolean {
    return this.isSettled || this.isWideCrc;
  }

  /** The ranges of a slot that may be wanted. */
  readonly scope: Scope = (slot) => {
    const { place } = this.answer;
    const further = {
      tier: tiers.usual,
      cost: this.#furtherCost(slot),
      to: this.isWideCrc && this.isSettled ? slot.at : undefined,
    };
    if (isSameSlot(slot, place)) {
      return this.#fitsAll ? [further, { ...anyRange, to: place.to }] : [anyRange];
    }
    if (this.#mayCheckData(slot)) return [further, { ...anyRange, from: place.at + place.size }];
    return this.#mayImply(slot) ? [further, { ...anyRange, from: place.from }] : [further];
  };

  /** Whether a place may hold a better answer, a rival or a further checksum. */
  wants(job: Job): boolean {
    const { filled: { slot }, coverage, cost } = job;
    const isRival = this.isWideCrc && this.isSettled && this.#overlaps(slot);
    // Another start may fit in any case: a CRC over whole frames ends at the same value after each.
    const startsAlike = coverage.from === this.answer.place.from;
    if (isRival && startsAlike && !this.#hasSameBytes(slot, coverage)) return false;
    if (this.#mayBeat(job)) return true;
    const { place, parameters } = this.answer;
    if (this.#mayCheckData(slot) && coverage.from === place.at + place.size) return true;
    // A sum over the whole frame would be found again for each of its bytes.
    if (this.isSettled && isSum(parameters) && coverage.self && cost > likelyCost) return false;
    const isPart = slot.size < place.size && place.size > 2 && this.#overlaps(slot);
    return coverage.tier === tiers.usual && cost <= this.#furtherCost(slot) && !isPart;
  }

  /** Beside a checksum that explains every frame, an unknown CRC is likely only over a header. */
  wantsSolver(job: Job, length: number): boolean {
    const { parameters } = this.answer;
    if (!this.isFirm) return true;
    if (length <= 16 && (job.filled.slot.size <= 2 || !this.isWideCrc)) return true;
    if (!this.isSettled && job.cost <= likelyCost) return true;
    if (isCrc(parameters)) return !namedAs(parameters) && this.#mayBeat(job);
    return job.cost <= likelyCost && length <= quickLength;
  }

  /** The highest cost of a place that is tried for a further checksum. */
  #furtherCost(slot: Slot): number {
    const size = valueSize(slot);
    const isUsualSize = size === 1 || size === 2 || size === 4;
    if (!this.isWideCrc) return isUsualSize ? 13 : 8;
    const { place } = this.answer;
    // With a constant to choose, a CRC also fits a few bytes off its place.
    if (slot.size === place.size && (slot.at < 0) === (place.at < 0) && this.#overlaps(slot)) {
      return 13;
    }
    if (!this.isSettled) return isUsualSize ? 11.5 : 0;
    // What is left is a checksum of the header, or one of the data just before the CRC.
    const { at } = place;
    const isBeside = slot.at >= 0 ? slot.at <= 20 : slot.at + slot.size === at || slot.at > at;
    return isBeside && isUsualSize && (size < 4 || slot.at % 2 === 0) ? 11.5 : 0;
  }

  /** Whether a place could hold the same answer with a better range, or a checksum that implies it. */
  #mayBeat({ filled: { slot }, coverage }: Job): boolean {
    const { fitting, place, parameters } = this.answer;
    if (!isSameSlot(slot, place)) return coverage.from === place.from && this.#mayImply(slot);
    if (!this.#fitsAll) return true;
    if (place.to !== coverage.to) return false;
    // A CRC that fits every frame fits from another byte only if those between never change.
    const last = isCrc(parameters) ? Math.max(coverage.from, place.from) : 0;
    for (let offset = Math.min(coverage.from, place.from); offset < last; offset++) {
      if (!isSteady(fitting, fitting[0], offset)) return false;
    }
    return true;
  }

  /** Whether the answer could be a consequence of a checksum in this slot. */
  #mayImply(slot: Slot): boolean {
    if (this.isFirm && !this.#overlaps(slot)) return false;
    // A factor of a wide CRC's polynomial makes a narrower CRC.
    return !isCrc(this.answer.parameters) || slot.size > this.answer.place.size;
  }

  /** A wide CRC depends on each of its bytes, so a rival may differ only in those that never change. */
  #hasSameBytes(slot: Slot, range: Range): boolean {
    const { fitting, place } = this.answer;
    const frame = fitting.find(({ length }) => length === this.#longest)!;
    const isOwn = bytesOf(place, place, frame.length), isOther = bytesOf(slot, range, frame.length);
    return frame.every((_, at) => isOwn(at) === isOther(at) || isSteady(fitting, frame, at));
  }

  /** A header that ends in its own checksum may also hold one of the data after it. */
  #mayCheckData(slot: Slot): boolean {
    const { at, to } = this.answer.place;
    return at > 0 && to === at && slot.at >= 0 && slot.at + slot.size <= at && slot.at >= at - 8;
  }

  #overlaps(slot: Slot): boolean {
    return overlap(slot, this.answer.place, this.#longest);
  }
}

/** Whether an answer that was weighed on `count` frames takes the lead. */
export function takesLead(answer: Candidate, count: number, leader?: Leader): boolean {
  if (answer.evidence <= (leader?.answer.evidence ?? convincing + 10)) return false;
  const isOffPlace = isCrc(answer.parameters) && hasSteadyByte(answer);
  return !isOffPlace && count - answer.fitting.length <= 0.3 * count && !isThin(answer);
}

/** A test for the offsets that a checksum covers or lies in. */
function bytesOf(slot: Slot, { from, to }: Range, length: number): (at: number) => boolean {
  const start = resolve(slot.at, length), end = resolve(to, length);
  return (at) => at >= from && at < end || at >= start && at < start + slot.size;
}

function isSameSlot(a: Slot, b: Slot): boolean {
  return a.at === b.at && a.size === b.size && a.spelling === b.spelling && a.sdi12 === b.sdi12;
}
