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
const mostAnalysed = 3;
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
  const isSettled = () => choices.some(({ checksums, share }) => checksums.length && share > 0.97);
  const judge = (guess: Guess) => {
    const done = 0.4 + 0.1 * choices.length;
    choices.push(judged(guess, lanes, (fraction) => onProgress(done + 0.1 * fraction)));
  };
  for (const guess of leading(guesses)) if (!isSettled()) judge(guess);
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
      ? choice.share / 2
      : 0;
  return best(believed, 1, merit)[0];
}

function isSignificant(saving: number, frames = 0): boolean {
  return frames >= 4 && saving >= leastSaving + leastSavingEach * frames;
}

function guessesOf(cuttings: Cutting[], lanes: readonly Lane[], background: Background): Guess[] {
  const savings = new Map<string, number>();
  return cuttings.flatMap((cutting) => {
    const pieces = lanes.flatMap((lane) => cutting.cut(lane));
    const covered = sum(pieces, ({ start, end }) => end - start);
    if (pieces.length < 2 || covered < leastShare * sizeOf(lanes)) return [];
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
function leading(guesses: Guess[]): Guess[] {
  const merit = ({ saving, cutting }: Guess) => (saving + leastSaving) * cutting.favour;
  const ranked = best(guesses, Infinity, merit);
  const chosen: Guess[] = [];
  for (const guess of ranked) {
    if (chosen.length === mostAnalysed || merit(guess) < 0.5 * merit(ranked[0])) break;
    const isSound = isSignificant(guess.saving, guess.pieces.length);
    if (isSound && !chosen.some((other) => cutAlike(guess, other))) chosen.push(guess);
  }
  const paused = ranked.find(({ cutting }) => cutting.by === "pauses");
  return paused && !chosen.some((other) => cutAlike(paused, other)) ? [...chosen, paused] : chosen;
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
  // Frames with no escape in them are right whatever the escapes mean.
  const plain = pieces.filter(({ lane, start, end }) =>
    !lane.bytes.subarray(start, end).includes(escape)
  );
  const analysed = rivals.length && plain.length >= 20 ? plain : pieces;
  const checksums = findChecksums(contentsOf(analysed), onProgress);
  const isSound = soundness(checksums);
  const choices = [cutting, ...checksums.length ? rivals : []].map((each) => {
    const own = each === cutting ? pieces : lanes.flatMap((lane) => each.cut(lane));
    const covered = sum(own, ({ start, end, content }) => isSound(content) ? end - start : 0);
    return { cutting: each, checksums, saving, share: covered / sizeOf(lanes) };
  });
  return best(choices, 1, ({ share }) => share)[0];
}
