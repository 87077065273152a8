/** Sorts answers into the best, further checksums, and rivals; and drops those that say the same. */
import { hexDigit } from "../../../checksums/inputs.ts";
import { isCrc, isSum, modelSource } from "../../../checksums/model.ts";
import { repairAll } from "../check.ts";
import { bitsOf, type Candidate, convincing, leastEvidenceOfBest } from "../evidence.ts";
import { isClassic, namedAs } from "../known.ts";
import { covers, extraById, overlap, resolve } from "../place.ts";
import { endInMark } from "../search/places.ts";
import { spread } from "../../counting.ts";
import { countsUp, isCopyOfField, isSteady, isThin } from "../variation.ts";
import { objectionTo, objectionToAll } from "./objections.ts";

const mostListed = 10;
/** In bits: a rival this close to the best leaves the question open. */
const close = 4;

export interface Folded {
  /** The best first. */
  listed: Candidate[];
  further: Candidate[];
  /** Why the best is not to be trusted, even without a rival. */
  objection?: string;
  /** A close rival that is of another kind than the best, or differs from it on bytes that change. */
  contender?: Candidate;
}

/** Frames that were never seen, repaired by some answers. They show whether another answer differs. */
class MadeUpFrames {
  /** With only those bytes changed that differ among the real frames. */
  readonly near: Uint8Array[];
  /** With any bytes changed. */
  readonly far: Uint8Array[];

  constructor(answers: Candidate[]) {
    const { fitting, place } = answers[0];
    const checks = answers.map(({ check }) => check);
    const bases = spread(fitting, 6);
    const many = spread(fitting, 200);
    const steady = bases.map((base) => base.map((_, i) => Number(isSteady(many, base, i))));
    const isText = many.every((frame) => frame.every((byte) => byte < 0x80));
    // A frame with an unknown id cannot be repaired.
    const id = extraById(place) ?? { at: 0, size: 0 };
    let seed = 1;
    const invent = (anywhere: boolean) =>
      Array.from({ length: 12 }, (_, n) =>
        bases[n % bases.length].map((byte, i) => {
          if (!anywhere && steady[n % bases.length][i]) return byte;
          // Decimal digits and the mark before them say where the checksum starts.
          const inSlot = i - resolve(place.at, bases[n % bases.length].length);
          if (place.spelling === "decimal" && inSlot >= -1 && inSlot < place.size) return byte;
          if (i >= id.at && i < id.at + id.size) return byte;
          seed = Math.imul(seed, 1664525) + 1013904223;
          const isDigit = place.spelling === "hex" && hexDigit(byte) >= 0;
          if (isDigit) return "0123456789ABCDEF".charCodeAt(seed >>> 28);
          return seed >>> (isText && !anywhere ? 25 : 24);
        })).flatMap((frame) => repairAll(frame, checks) ?? []);
    this.near = invent(false);
    this.far = invent(true);
  }
}

function holdsOn(frames: Uint8Array[], { check }: Candidate): boolean {
  const testable = frames.filter((frame) => check.computed(frame) !== undefined);
  return testable.length > 0 && testable.every((frame) => check.fits(frame));
}

/** `ranked` has the most evidence first, and was weighed on these frames, which are in their order. */
export function fold(ranked: Candidate[], frames: Uint8Array[]): Folded {
  const count = frames.length;
  // A CRC can be solved for any bytes that it covers, so a counter may seem to be one.
  const isCounter = (candidate: Candidate) => countsUp(candidate, frames);
  ranked = ranked.filter((candidate) =>
    !candidate.fitted && namedAs(candidate.parameters) || isSum(candidate.parameters) ||
    !isCounter(candidate)
  );
  ranked = withoutCoveredFields(ranked);
  if (count === 1) ranked = plausibleInOneFrame(ranked);
  const isTooWeak = count > 1 && ranked[0]?.evidence < leastEvidenceOfBest(count);
  if (!ranked.length || isTooWeak) return { listed: [], further: [] };
  const best = simplestLike(ranked, isCounter);
  let objection = objectionTo(best, frames);

  const chosen = [best];
  let ofChosen = new MadeUpFrames(chosen);
  for (const candidate of objection ? [] : ranked) {
    if (candidate.evidence < convincing) break;
    if (!chosen.every((other) => areApart(candidate, other))) continue;
    if (count > 1 && holdsOn(ofChosen.near, candidate)) continue;
    if (isCopyOfField(candidate) || isCounter(candidate) || objectionTo(candidate, frames)) {
      continue;
    }
    chosen.push(candidate);
    ofChosen = new MadeUpFrames(chosen);
  }

  objection ??= objectionToAll(chosen, frames);
  const strong = !objection;

  const listed = [{ answer: best, madeUp: ofChosen }];
  let contender: Candidate | undefined;
  for (const candidate of ranked) {
    if (listed.length === mostListed) break;
    const behind = differInWidth(candidate, best)
      ? candidate.cost - best.cost
      : best.evidence - candidate.evidence;
    if (chosen.includes(candidate) || count > 1 && behind > (strong ? close : 12)) continue;
    const repeats = listed.some(({ answer, madeUp }) => {
      if (holdsOn(madeUp.far, candidate)) return count > 1 || !skipsEndMark(candidate, answer);
      const alike = candidate.fitted ||
        strong && modelSource(candidate.parameters) === modelSource(answer.parameters);
      return count > 1 && alike && holdsOn(madeUp.near, candidate);
    });
    if (repeats) continue;
    listed.push({ answer: candidate, madeUp: new MadeUpFrames([candidate]) });
    const isOtherKind = candidate.parameters.kind !== best.parameters.kind;
    if (behind <= close && (isOtherKind || !holdsOn(ofChosen.near, candidate))) {
      contender ??= candidate;
    }
  }
  return {
    listed: listed.map(({ answer }) => answer),
    further: chosen.slice(1),
    objection,
    contender,
  };
}

/**
 * A narrow sum is credited with fewer bits than a wide one. Where both predict the very same
 * values, that says nothing about which is right.
 */
function differInWidth(a: Candidate, b: Candidate): boolean {
  return a.place.at === b.place.at && a.place.size === b.place.size &&
    a.place.spelling === b.place.spelling && a.fitting.length === b.fitting.length &&
    bitsOf(a.parameters) !== bitsOf(b.parameters) && Math.min(a.evidence, b.evidence) >= convincing;
}

/** A sum can be solved for any of its bytes. Of such forms of the leader, this is the cheapest that is no counter. */
function simplestLike(
  [leader, ...others]: Candidate[],
  isCounter: (answer: Candidate) => boolean,
): Candidate {
  const { far } = new MadeUpFrames([leader]);
  const isEquivalent = (other: Candidate) =>
    other.bits >= 0.75 * leader.bits && other.fitting.length >= leader.fitting.length &&
    holdsOn(far, other) && holdsOn(new MadeUpFrames([other]).far, leader);
  const costOf = (answer: Candidate) => answer.cost + (isCounter(answer) ? 12 : 0);
  let [best, least] = [leader, costOf(leader)];
  for (const other of others) {
    if (other.cost >= least || costOf(other) >= least) continue;
    if (differInWidth(other, leader) || isEquivalent(other)) [best, least] = [other, costOf(other)];
  }
  return best;
}

/** A copy of a counter fits many frames as a sum. If a CRC covers it, the CRC is the checksum. */
function withoutCoveredFields(ranked: Candidate[]): Candidate[] {
  const crc = ranked.find(({ parameters }) => isCrc(parameters));
  if (!crc || crc.evidence < 2 * convincing) return ranked;
  const { length } = crc.fitting[0];
  return ranked.filter((other) =>
    !isThin(other) && !isCopyOfField(other) ||
    overlap(other.place, crc.place, length) || !covers(crc.place, other.place, length)
  );
}

/** One frame does not show whether its last byte is the checksum or an end mark. */
function skipsEndMark({ place, fitting }: Candidate, other: Candidate): boolean {
  return place.at !== other.place.at && endInMark(fitting, -place.at - place.size);
}

/** Something fits any one frame, so an answer has to be common, or in a common place. */
function plausibleInOneFrame(ranked: Candidate[]): Candidate[] {
  const isPlain = ({ parameters, place, check, fitting }: Candidate) => {
    const { at, size, from, to, spelling } = place;
    if (to !== at || spelling || !check.stored(fitting[0])) return false;
    const isLast = at === -size || at < 0 && endInMark(fitting, -at - size);
    return isLast ? from <= 2 && Boolean(namedAs(parameters)) : !from && isClassic(parameters);
  };
  const floor = leastEvidenceOfBest(1);
  if (!ranked.some((candidate) => candidate.evidence >= floor || isPlain(candidate))) return [];
  const least = Math.max(-3, ranked[0].evidence - close);
  const sure = ranked[0].evidence >= convincing;
  return ranked.filter((candidate) => candidate.evidence >= least || !sure && isPlain(candidate));
}

/** Two checksums that cover each other are one rule, solved for different bytes. */
function areApart(a: Candidate, b: Candidate): boolean {
  const shared = a.fitting.filter((frame) => b.check.fits(frame));
  const apart = shared.filter(({ length }) =>
    !overlap(a.place, b.place, length) &&
    !(covers(a.place, b.place, length) && covers(b.place, a.place, length))
  );
  return apart.length > shared.length * 0.75;
}
