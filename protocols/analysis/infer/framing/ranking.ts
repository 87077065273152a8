/** Weighs the ways to cut a capture, and picks the few that are worth a search for a checksum. */
import { type Lane, sizeOf } from "../lanes.ts";
import { sizesFollow } from "../layout/sizes.ts";
import { type Background, best, isPrintable, shareOf, sum } from "../statistics.ts";
import { contentsOf, coveredBy, type Cutting, type Piece } from "./cutting.ts";
import { findLengthField } from "./length_field.ts";
import { savingOf } from "./saving.ts";

export interface Guess {
  cutting: Cutting;
  pieces: Piece[];
  /** In bits. */
  saving: number;
  /** Where its frames start, in all lanes. */
  starts: Set<number>;
}

/** Chance saves fewer bits than this, and in a long capture fewer than this for each frame. */
const [leastSaving, leastSavingEach] = [64, 2];
/** The least part of a capture that a protocol must have. */
export const leastShare = 0.1;

export function isSignificant(saving: number, frames = 0): boolean {
  return frames >= 4 && saving >= leastSaving + leastSavingEach * frames;
}

export function guessesOf(
  cuttings: Cutting[],
  lanes: readonly Lane[],
  background: Background,
): Guess[] {
  const savings = new Map<string, number>();
  return cuttings.flatMap((cutting) => {
    const pieces = lanes.flatMap((lane) => cutting.cut(lane));
    const contentSize = sum(pieces, ({ content }) => content.length);
    if (pieces.length < 2 || coveredBy(pieces) < leastShare * sizeOf(lanes)) return [];
    // Runs of one or two bytes are fields or fill, and no frames.
    if (contentSize < 2.5 * pieces.length) return [];
    const canBeWritten = cutting.framing || cutting.silence || cutting.by === "length" ||
      findLengthField(contentsOf(pieces)) || sizesFollow(pieces);
    if (!canBeWritten) return [];
    const starts = pieces.map(({ lane, start }) => start * lanes.length + lanes.indexOf(lane));
    const key = `${contentSize} ${starts}`;
    if (!savings.has(key)) savings.set(key, savingOf(pieces, background));
    return { cutting, pieces, saving: savings.get(key)!, starts: new Set(starts) };
  });
}

/** A few guesses that cut differently, since the analyser takes a second to find nothing. */
export function leading(guesses: Guess[], lanes: readonly Lane[]): Guess[] {
  const plausible = heedingPauses(withoutInnerPauses(withoutNeedlessMarks(guesses)));
  const merits = new Map(plausible.map((guess) => [guess, meritOf(guess, lanes)]));
  const ranked = best(plausible, Infinity, (guess) => merits.get(guess)!);
  const sound = ranked.filter(({ saving, pieces }) => isSignificant(saving, pieces.length))
    .filter((guess, index, all) => index > 12 || !all.some((other) => refines(other, guess)));
  const chosen: Guess[] = [];
  const add = (guess: Guess | undefined) => {
    if (guess && !chosen.some((other) => cutAlike(guess, other))) chosen.push(guess);
  };
  for (const guess of sound) {
    if (chosen.length < 2 && merits.get(guess)! >= 0.5 * merits.get(sound[0])!) add(guess);
  }
  // Any fine cut saves much in a stream that repeats itself, and can crowd out what is surer.
  const firm = (by: Cutting["by"]) =>
    sound.filter(({ cutting }) => cutting.by === by && cutting.favour >= 1);
  add(firm("length")[0]);
  add(best(firm("length"), 1, ({ pieces, cutting }) => coveredBy(pieces) * cutting.favour ** 9)[0]);
  add(firm("marks")[0]);
  add(
    sound.find(({ cutting, saving }) => cutting.by === "magic" && saving > 0.8 * sound[0].saving),
  );
  // A checksum may show that pauses are frame ends, where nothing else does.
  add(
    ranked.find(({ cutting, pieces }) =>
      cutting.by === "pauses" && coveredBy(pieces) < 512 * pieces.length
    ),
  );
  const urgency = (guess: Guess) => merits.get(guess)! * (guess.cutting.favour > 0.95 ? 1 : 0.01);
  return [...chosen.slice(0, 1), ...best(chosen.slice(1), Infinity, urgency)];
}

/** The saving, and more of it for agreeing with the capture's start, end and breaks. */
function meritOf({ saving, cutting, pieces }: Guess, lanes: readonly Lane[]): number {
  const opens = pieces.some(({ lane, start }) => lane.opens && !start);
  const closes = pieces.some(({ lane, end }) => lane.closes && end === lane.bytes.length);
  const breaks = pieces.filter(({ lane, end }) => lane.breaks.has(end)).length /
    (1 + sum(lanes, ({ breaks }) => breaks.size));
  const bonus = 0.05 * (Number(opens) + Number(closes)) + 0.3 * breaks;
  return (saving + leastSaving) * (cutting.favour + bonus);
}

/** Where a length or one size cuts as well as an end mark, binary content may hold that mark. */
function withoutNeedlessMarks(guesses: Guess[]): Guess[] {
  const isBinary = ({ pieces }: Guess) =>
    shareOf(pieces.slice(0, 50).flatMap(({ content }) => [...content]), isPrintable) < 0.6;
  const lengths = guesses.filter((guess) =>
    guess.cutting.by === "length" && guess.cutting.favour >= 1 ||
    guess.cutting.by === "magic" && guess.cutting.favour > 0.95 && sizesIn(guess) === 1 &&
      isBinary(guess)
  );
  const replaces = (length: Guess, marks: Guess) =>
    shared(length, marks) >= 0.9 * Math.max(length.starts.size, marks.starts.size) &&
    coveredBy(length.pieces) >=
      (marks.cutting.escape === undefined ? 0.97 : 1) * coveredBy(marks.pieces) &&
    !findLengthField(contentsOf(length.pieces))?.radix;
  return guesses.filter((guess) =>
    guess.cutting.by !== "marks" || guess.cutting.isStandard ||
    !lengths.some((length) => replaces(length, guess))
  );
}

/** A sender may also pause between a head and its body. A length tells which pauses count. */
function withoutInnerPauses(guesses: Guess[]): Guess[] {
  const confirmed = guesses.filter(({ cutting, pieces }) =>
    cutting.by === "pauses" && pieces.length >= 6 && findLengthField(contentsOf(pieces))
  );
  return guesses.filter((guess) =>
    !confirmed.length || guess.cutting.by !== "pauses" || confirmed.includes(guess)
  );
}

/** Where what follows each pause is much alike, a guess that runs through the pauses is wrong. */
function heedingPauses(guesses: Guess[]): Guess[] {
  const telling = guesses.filter(({ cutting, saving, pieces }) =>
    cutting.by === "pauses" && pieces.length >= 6 && saving >= leastSaving + 16 * pieces.length
  );
  const [coarsest] = best(telling, 1, ({ starts }) => -starts.size);
  return guesses.filter((guess) =>
    !coarsest || shared(guess, coarsest) >= 0.3 * coarsest.starts.size
  );
}

/** Whether `coarse` only lumps together the frames of `fine`, as a round of polling invites. */
function refines(fine: Guess, coarse: Guess): boolean {
  const isMarked = fine.cutting.by === "length" && fine.cutting.favour >= 1 ||
    fine.cutting.by === "magic" && fine.cutting.favour > 0.95;
  const isBetter = fine.saving > coarse.saving;
  // A magic that recurs in the head does not undo a length that explains more.
  const isProof = coarse.cutting.by === "length" && coarse.cutting.favour >= 1 &&
    fine.cutting.by === "magic" && !isBetter && sizesIn(coarse) > 3;
  return isMarked && !isProof && coarse.cutting.by !== "marks" &&
    fine.saving >= 0.6 * coarse.saving && fine.starts.size >= 1.3 * coarse.starts.size &&
    (isBetter && sizesIn(fine) === 1 || shared(fine, coarse) >= 0.9 * coarse.starts.size) &&
    coveredBy(fine.pieces) >= 0.95 * coveredBy(coarse.pieces);
}

/** How many sizes its frames have. */
export function sizesIn({ pieces }: Guess): number {
  return new Set(pieces.map(({ content }) => content.length)).size;
}

function shared(a: Guess, b: Guess): number {
  return a.starts.intersection(b.starts).size;
}

function cutAlike(a: Guess, b: Guess): boolean {
  const [first, second] = [a, b].map(({ pieces }) =>
    sum(pieces, ({ start, end, content }) => end - start - content.length)
  );
  return shared(a, b) >= 0.98 * Math.max(a.starts.size, b.starts.size) &&
    Math.abs(first - second) <= 0.02 * a.pieces.length;
}
