/** Tries every kind of framing, ranks the guesses, and lets a checksum have the last word. */
import type { ChecksumMatch } from "../../checksum/mod.ts";
import { type Lane, sizeOf } from "../lanes.ts";
import { sizesFollow } from "../layout/sizes.ts";
import { Background, best, sum } from "../statistics.ts";
import { anchorsOf } from "./anchors.ts";
import { checksumCuttings } from "./by_checksum.ts";
import { lengthCuttings } from "./by_length.ts";
import { markCuttings } from "./by_marks.ts";
import { pauseCuttings } from "./by_pauses.ts";
import { magicCuttings, periodCuttings } from "./by_size.ts";
import { findChecksums, soundness } from "./checks.ts";
import { contentsOf, type Cutting, type Piece } from "./cutting.ts";
import { savingOf } from "./saving.ts";

/** A framing that is believed. */
export interface Choice {
  cutting: Cutting;
  checksums: ChecksumMatch[];
  /** The share of the bytes that lie in frames whose checksums hold. */
  share: number;
  /** In bits. */
  saving: number;
}

interface Guess {
  cutting: Cutting;
  pieces: Piece[];
  saving: number;
}

/** The analyser takes up to a second to find nothing, so only the leading guesses get to it. */
const mostAnalysed = 2;
/** Chance saves fewer bits than this, and in a long capture fewer than this for each frame. */
const [leastSaving, leastSavingEach] = [64, 2];
const leastShare = 0.1;

export function chooseFraming(
  lanes: readonly Lane[],
  onProgress: (fraction: number) => void,
): Choice | undefined {
  const background = new Background(lanes.map(({ bytes }) => bytes));
  const weighed = (cuttings: Cutting[]) => guessesOf(cuttings, lanes, background);
  const anchors = anchorsOf(lanes, background);
  const families = [
    () => lengthCuttings(lanes, anchors, background),
    () => markCuttings(lanes, anchors),
    () => [...magicCuttings(lanes, anchors), ...periodCuttings(lanes)],
    () => pauseCuttings(lanes),
  ];
  const guesses = families.flatMap((family, index) => {
    onProgress(0.1 * index);
    return weighed(family());
  });
  const choices: Choice[] = [];
  const judge = (guess: Guess) => {
    const done = 0.4 + 0.1 * choices.length;
    choices.push(judged(guess, lanes, (fraction) => onProgress(done + 0.1 * fraction)));
  };
  const leaders = leading(guesses, lanes);
  for (const guess of leaders) {
    if (isOpen(guess, leaders[0], choices, sizeOf(lanes))) judge(guess);
  }
  if (!choices.some(({ checksums, share }) => checksums.length && share > 0.7)) {
    weighed(checksumCuttings(lanes)).slice(0, 1).forEach(judge);
  }

  const believed = choices.filter(({ checksums, share, cutting, saving }) =>
    share >= leastShare && (checksums.length ||
      isSignificant(saving, guesses.find((guess) => guess.cutting === cutting)?.pieces.length))
  );
  // A later guess has to explain clearly more than an earlier one.
  const merit = (choice: Choice) =>
    choice.checksums.length
      ? choice.share - 0.004 * believed.indexOf(choice)
      : choice === believed[0]
      ? choice.cutting.favour >= 0.95 ? choice.share / 2 : leastShare / 2
      : 0;
  return best(believed, 1, merit)[0];
}

/** Whether a guess could still beat those that have been judged. */
function isOpen(guess: Guess, leader: Guess, choices: Choice[], total: number): boolean {
  if (!choices.length) return true;
  const proven = Math.max(...choices.map(({ checksums, share }) => checksums.length ? share : 0));
  if (proven > 0.97 || coveredBy(guess.pieces) < (proven + 0.02) * total) return false;
  // Many lengths that lead from frame to frame need no checksum to be believed.
  const sizes = new Set(leader.pieces.map(({ content }) => content.length)).size;
  const isFirm = leader.cutting.favour >= 1 && (proven || coveredBy(leader.pieces) / total) > 0.8 &&
    (leader.cutting.by === "marks" || sizes > 3);
  if (!isFirm && proven <= 0.5) return true;
  return guess.cutting.favour >= 1 && guess.cutting.by !== leader.cutting.by;
}

function coveredBy(pieces: Piece[]): number {
  return sum(pieces, ({ start, end }) => end - start);
}

function isSignificant(saving: number, frames = 0): boolean {
  return frames >= 4 && saving >= leastSaving + leastSavingEach * frames;
}

function guessesOf(cuttings: Cutting[], lanes: readonly Lane[], background: Background): Guess[] {
  const savings = new Map<string, number>();
  return cuttings.flatMap((cutting) => {
    const pieces = lanes.flatMap((lane) => cutting.cut(lane));
    if (pieces.length < 2 || coveredBy(pieces) < leastShare * sizeOf(lanes)) return [];
    // Runs of one or two bytes are fields or fill, and no frames.
    if (sum(pieces, ({ content }) => content.length) < 2.5 * pieces.length) return [];
    const canBeWritten = cutting.framing || cutting.silence || cutting.by === "length" ||
      sizesFollow(pieces);
    if (!canBeWritten) return [];
    const key = `${signatureOf(pieces)} ${sum(pieces, ({ content }) => content.length)}`;
    if (!savings.has(key)) savings.set(key, savingOf(pieces, background));
    return { cutting, pieces, saving: savings.get(key)! };
  });
}

function signatureOf(pieces: Piece[]): number {
  return pieces.reduce((hash, { start, end }) => Math.imul(hash ^ start, 16777619) + end | 0, 0);
}

/** The best guesses that cut differently. Pauses cost nothing to believe, so they always get a try. */
function leading(guesses: Guess[], lanes: readonly Lane[]): Guess[] {
  const breaks = 1 + sum(lanes, ({ breaks }) => breaks.size);
  const merit = ({ saving, cutting, pieces }: Guess) =>
    (saving + leastSaving) *
    (cutting.favour + 0.05 * edgesMet(pieces) + 0.3 * breaksMet(pieces) / breaks);
  const ranked = best(heedingPauses(guesses), Infinity, merit);
  const chosen: Guess[] = [];
  for (const guess of ranked) {
    if (chosen.length === mostAnalysed || merit(guess) < 0.5 * merit(ranked[0])) break;
    const isSound = isSignificant(guess.saving, guess.pieces.length);
    const isNew = !chosen.some((other) => cutAlike(guess, other));
    if (isSound && isNew) chosen.push(guess);
  }
  // Any fine cut saves much in a stream that repeats itself, and can crowd out what is surer.
  const firm = ["length", "marks"].map((by) =>
    ranked.find(({ cutting, saving, pieces }) =>
      cutting.by === by && cutting.favour >= 1 && isSignificant(saving, pieces.length)
    )
  );
  const paused = ranked.find(({ cutting, pieces }) =>
    cutting.by === "pauses" && coveredBy(pieces) < 512 * pieces.length
  );
  for (const guess of [...firm, paused]) {
    if (guess && !chosen.some((other) => cutAlike(guess, other))) chosen.push(guess);
  }
  const isFirm = ({ cutting }: Guess) => Number(cutting.favour >= 1);
  // A doubtful leader goes first all the same, or the firm ones would never be doubted.
  return [...chosen.slice(0, 1), ...best(chosen.slice(1), Infinity, isFirm)];
}

/** Where what follows each pause is much alike, a guess that runs through the pauses is wrong. */
function heedingPauses(guesses: Guess[]): Guess[] {
  const telling = guesses.find(({ cutting, saving, pieces }) =>
    cutting.by === "pauses" && pieces.length >= 6 && saving >= leastSaving + 16 * pieces.length
  );
  const startsOf = ({ pieces }: Guess) =>
    new Set(pieces.map(({ lane, start }) => `${lane.dir} ${start}`));
  const starts = telling && startsOf(telling);
  return guesses.filter((guess) =>
    !starts || startsOf(guess).intersection(starts).size >= 0.3 * starts.size
  );
}

/** From 0 to 2: whether the capture starts with a frame, and ends with one. */
function edgesMet(pieces: Piece[]): number {
  return Number(pieces.some(({ lane, start }) => lane.opens && !start)) +
    Number(pieces.some(({ lane, end }) => lane.closes && end === lane.bytes.length));
}

function breaksMet(pieces: Piece[]): number {
  return pieces.filter(({ lane, end }) => lane.breaks.has(end)).length;
}

function cutAlike(a: Guess, b: Guess): boolean {
  const keyOf = ({ lane, start, end, content }: Piece) =>
    `${lane.dir} ${start} ${end} ${content.length}`;
  const known = new Set(a.pieces.map(keyOf));
  const shared = b.pieces.filter((piece) => known.has(keyOf(piece))).length;
  return shared >= 0.98 * Math.max(a.pieces.length, b.pieces.length);
}

function judged(
  { cutting, pieces, saving }: Guess,
  lanes: readonly Lane[],
  onProgress: (fraction: number) => void,
): Choice {
  const { escape = -1, rivals = [] } = cutting;
  const hasEscape = ({ lane, start, end }: Piece) =>
    lane.bytes.subarray(start, end).includes(escape);
  // Frames with no escape in them are right whatever the escapes mean.
  const plain = pieces.filter((piece) => !hasEscape(piece));
  const analysed = rivals.length && plain.length >= 20 ? plain : pieces;
  const checksums = findChecksums(contentsOf(analysed), onProgress);
  const isSound = soundness(checksums);
  const choices = [cutting, ...checksums.length ? rivals : []].map((each) => {
    const own = each === cutting ? pieces : lanes.flatMap((lane) => each.cut(lane));
    const sound = own.filter(({ content }) => isSound(content));
    // An escape that no sound frame has was an accident of the noise.
    const isIdle = each.rivals && each.escape !== undefined && !sound.some(hasEscape);
    const covered = coveredBy(sound) * (isIdle ? 0.9 : 1);
    return { cutting: each, checksums, saving, share: covered / sizeOf(lanes) };
  });
  return best(choices, 1, ({ share }) => share)[0];
}
