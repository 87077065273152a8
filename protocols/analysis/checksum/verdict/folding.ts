/** Sorts answers into the best, further checksums, and rivals; and drops those that say the same. */
import { hexDigit } from "../../../checksums/inputs.ts";
import { modelSource } from "../../../checksums/model.ts";
import { mendAll } from "../check.ts";
import { bitsOf, type Candidate, convincing, leastEvidenceOfBest } from "../evidence.ts";
import { isClassic, namedAs } from "../known.ts";
import { covers, overlap, resolve } from "../place.ts";
import { endInMark } from "../search/places.ts";
import { spread } from "../search/sample.ts";
import { isSteady, isThin } from "./variation.ts";

const mostListed = 10;
/** In bits: a rival this close to the best leaves the question open. */
const close = 4;

export interface Folded {
  /** The best first. */
  listed: Candidate[];
  further: Candidate[];
  /** Whether the best is beyond chance, and fits most frames. */
  strong: boolean;
  /** A close rival that is of another kind than the best, or differs from it on bytes that change. */
  contender?: Candidate;
}

/** Frames that were never seen, and that some answers take for right. */
class Inventions {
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
    let seed = 1;
    const invent = (anywhere: boolean) =>
      Array.from({ length: 12 }, (_, n) =>
        bases[n % bases.length].map((byte, i) => {
          if (!anywhere && steady[n % bases.length][i]) return byte;
          // Decimal digits and the mark before them say where the checksum starts.
          const inSlot = i - resolve(place.at, bases[n % bases.length].length);
          if (place.spelling === "decimal" && inSlot >= -1 && inSlot < place.size) return byte;
          seed = Math.imul(seed, 1664525) + 1013904223;
          const isDigit = place.spelling === "hex" && hexDigit(byte) >= 0;
          if (isDigit) return "0123456789ABCDEF".charCodeAt(seed >>> 28);
          return seed >>> (isText && !anywhere ? 25 : 24);
        })).flatMap((frame) => mendAll(frame, checks) ?? []);
    this.near = invent(false);
    this.far = invent(true);
  }
}

function holdsOn(frames: Uint8Array[], { check }: Candidate): boolean {
  const testable = frames.filter((frame) => check.computed(frame) !== undefined);
  return testable.length > 0 && testable.every((frame) => check.fits(frame));
}

/** `ranked` has the most evidence first, and was weighed on `count` frames. */
export function fold(ranked: Candidate[], count: number): Folded {
  if (count === 1) ranked = plausibleInOneFrame(ranked);
  const isFaint = count > 1 && ranked[0]?.evidence < leastEvidenceOfBest(count);
  if (!ranked.length || isFaint) return { listed: [], further: [], strong: false };
  const best = simplestLike(ranked);
  const isStrong = (candidate: Candidate) =>
    candidate.evidence >= convincing && !isThin(candidate) &&
    (candidate.fitting.length >= count * 2 / 3 || candidate.evidence >= 4 * convincing);
  const strong = isStrong(best);

  const chosen = [best];
  let ofChosen = new Inventions(chosen);
  for (const candidate of strong ? ranked : []) {
    if (!isStrong(candidate) || !chosen.every((other) => areApart(candidate, other))) continue;
    if (count > 1 && holdsOn(ofChosen.near, candidate)) continue;
    chosen.push(candidate);
    ofChosen = new Inventions(chosen);
  }

  const listed = [{ answer: best, inventions: ofChosen }];
  let contender: Candidate | undefined;
  for (const candidate of ranked) {
    if (listed.length === mostListed) break;
    const behind = differInWidth(candidate, best)
      ? candidate.cost - best.cost
      : best.evidence - candidate.evidence;
    if (chosen.includes(candidate) || count > 1 && behind > (strong ? close : 12)) continue;
    const repeats = listed.some(({ answer, inventions }) => {
      if (holdsOn(inventions.far, candidate)) return count > 1 || !skipsEndMark(candidate, answer);
      const alike = candidate.fitted ||
        strong && modelSource(candidate.parameters) === modelSource(answer.parameters);
      return count > 1 && alike && holdsOn(inventions.near, candidate);
    });
    if (repeats) continue;
    listed.push({ answer: candidate, inventions: new Inventions([candidate]) });
    const isOtherKind = candidate.parameters.kind !== best.parameters.kind;
    if (behind <= close && (isOtherKind || !holdsOn(ofChosen.near, candidate))) {
      contender ??= candidate;
    }
  }
  return {
    listed: listed.map(({ answer }) => answer),
    further: chosen.slice(1),
    strong,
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

/** A sum can be solved for any of its bytes. Of such twins of the leader, this is the cheapest. */
function simplestLike([leader, ...others]: Candidate[]): Candidate {
  const { far } = new Inventions([leader]);
  const isTwin = (other: Candidate) =>
    other.bits >= 0.75 * leader.bits && other.fitting.length >= leader.fitting.length &&
    holdsOn(far, other) && holdsOn(new Inventions([other]).far, leader);
  const twins = others.filter((other) =>
    other.cost < leader.cost && (differInWidth(other, leader) || isTwin(other))
  );
  return twins.reduce((a, b) => b.cost < a.cost ? b : a, leader);
}

/** One frame does not show whether its last byte is the checksum or an end mark. */
function skipsEndMark({ place, fitting }: Candidate, twin: Candidate): boolean {
  return place.at !== twin.place.at && endInMark(fitting, -place.at - place.size);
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
