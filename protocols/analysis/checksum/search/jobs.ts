/** The places that are worth a try in some frames, in the order in which they are tried. */
import { hexDigit, inputs } from "../../../checksums/inputs.ts";
import { type Candidate, information, leastEvidence } from "../evidence.ts";
import { coveredBytes, resolve, type Slot, storedValue, type Value, valueSize } from "../place.ts";
import {
  type CostedSlot,
  type Coverage,
  coverages,
  headerDiscount,
  type RangeLimits,
  slots,
  tiers,
} from "./places.ts";
import type { Reading, Trial } from "../trial.ts";

/** A slot with what the sample holds in it. */
export interface FilledSlot {
  slot: Slot;
  frames: Uint8Array[];
  readings: Reading[];
  /** The most evidence that its values can give. */
  bits: number;
  candidates: Candidate[];
}

/** A slot and a range. */
export interface Job {
  filled: FilledSlot;
  coverage: Coverage;
  cost: number;
  /** The same for the same bytes, in every list of one planner. */
  key: number;
}

/** Which ranges of a slot to list. `cost` is the highest, of slot and range together. */
export type Scope = (slot: Slot) => (RangeLimits & { cost: number })[];

/** In frames of up to this length, there is time for every place. */
export const quickLength = 96;

/** A place of up to this cost is a likely one. There are some dozens. */
export const likelyCost = 9;

export const anyRange = { tier: tiers.rare, cost: Infinity };

const commonestSizes = [4, 2, 1];

interface PlannedSlot extends CostedSlot {
  filled?: FilledSlot;
}

/** Lists jobs on demand. There are tens of thousands, and most searches need few of them. */
export class Planner {
  readonly longest: number;
  readonly #isOneLength: boolean;
  /** How many bytes all frames start with, up to 8. */
  readonly #header: number;
  readonly #slots: PlannedSlot[];

  constructor(readonly sample: Uint8Array[], readonly needed: number) {
    this.longest = Math.max(...sample.map(({ length }) => length));
    this.#isOneLength = sample.every(({ length }) => length === this.longest);
    const differing = sample[0].findIndex((byte, i) => sample.some((frame) => frame[i] !== byte));
    this.#header = Math.min(Math.max(differing, 0), 8);
    this.#slots = slots(sample, this.longest);
  }

  /** In frames of one length, a place counted from the end may be one counted from the start. */
  #settled(offset: number | "end"): number {
    return resolve(offset, this.#isOneLength ? this.longest : 2 * this.longest + 128);
  }

  jobs(scope: Scope): Job[] {
    const jobs = new Map<number, Job>();
    this.#slots.forEach((entry) => {
      // No range costs less than this.
      const least = entry.cost + (entry.slot.at < 0 ? 1.3 : 2);
      scope(entry.slot).forEach((limits) =>
        least <= limits.cost && this.#list(entry, limits, jobs)
      );
    });
    const byTurn = Map.groupBy(jobs.values(), (job) => turnOf(job, this.longest));
    return [...byTurn].sort(([a], [b]) => a - b)
      .flatMap(([, turn]) => turn.sort((a, b) => a.cost - b.cost));
  }

  #list(entry: PlannedSlot, limits: ReturnType<Scope>[0], jobs: Map<number, Job>): void {
    const { sample, longest } = this;
    const { slot, cost, shape } = entry;
    const filled = entry.filled ??= fill(slot, sample);
    const most = Math.min(filled.bits - leastEvidence(sample.length) - 2, limits.cost) - cost;
    if (filled.frames.length < this.needed || most < 0) return;
    const offsets = 2 * longest + 129;
    const group = shape * offsets + this.#settled(slot.at);
    for (const coverage of coverages(slot, longest, limits)) {
      coverage.cost -= headerDiscount(coverage.from, this.#header);
      if (coverage.cost > most) continue;
      const { from, to, self, input } = coverage;
      const key = ((group * offsets + this.#settled(to)) * 128 + from) * 4 +
        (self === "skip" ? 2 : 0) + (input ? 1 : 0);
      const job = { filled, coverage, cost: cost + coverage.cost, key };
      const same = jobs.get(key) ?? job;
      const kept = same.cost < job.cost ? same : job;
      kept.coverage.tier = Math.min(same.coverage.tier, coverage.tier);
      jobs.set(key, kept);
    }
  }

  /** What was found in each slot. */
  get candidates(): Candidate[][] {
    return this.#slots.filter(({ filled }) => filled?.candidates.length)
      .map(({ filled }) => filled!.candidates);
  }
}

/** Where there is time for every place, the commonest sizes go through all of theirs first. */
function turnOf({ cost, coverage: { tier }, filled: { slot } }: Job, longest: number): number {
  if (cost <= likelyCost) return -1;
  return longest > quickLength ? tier : tier + 10 * (commonestSizes.indexOf(slot.size) + 1 || 9);
}

function fill(slot: Slot, sample: Uint8Array[]): FilledSlot {
  const frames: Uint8Array[] = [];
  const values: Value[] = [];
  for (const frame of sample) {
    const value = storedValue(frame, slot, "be");
    if (value === undefined) continue;
    frames.push(frame);
    values.push(value);
  }
  const readings: Reading[] = [{ order: "be", values }];
  if (valueSize(slot) > 1 && !slot.sdi12) {
    readings.push({ order: "le", values: frames.map((frame) => storedValue(frame, slot, "le")!) });
  }
  // The frames that an answer fits may hold a little more than all of them together seem to.
  const bits = frames.length && information(values, slot) + 1;
  return { slot, frames, readings, bits, candidates: [] };
}

/** The covered bytes and the stored values of the frames that have room for a job's range. */
export function cutOut({ filled, coverage }: Job): Pick<Trial, "pieces" | "readings"> {
  const { slot, frames, readings } = filled;
  const { input } = coverage;
  const cut = frames.map((frame) => {
    const piece = coveredBytes(frame, slot, coverage);
    if (!piece || !input) return piece;
    const unreadable = input === "hex" &&
      (piece.length % 2 || piece.some((byte) => hexDigit(byte) < 0));
    return unreadable ? undefined : inputs[input](piece);
  });
  if (!cut.includes(undefined)) return { pieces: cut as Uint8Array[], readings };
  return {
    pieces: cut.filter((piece) => piece !== undefined),
    readings: readings.map(({ order, values }) => ({
      order,
      values: values.filter((_, i) => cut[i]),
    })),
  };
}
