/** Tries every kind of framing on the first part of a capture, and ranks them by their proof. */
import { analyseChecksum, glanceAtChecksum } from "../../checksum/mod.ts";
import { type Lane, startOf } from "../lanes.ts";
import { best, column, constantAt, range, shareOf, totalSize } from "../../counting.ts";
import { Background } from "../costs.ts";
import { type Anchor, anchorsOf, likelyMagics } from "./anchors.ts";
import { checksumCuttings } from "./by_checksum.ts";
import { hasMagicInside, lengthCuttings } from "./by_length.ts";
import { areLines, markCuttings } from "./by_marks.ts";
import { pauseCuttings } from "./by_pauses.ts";
import { magicCuttings, periodCuttings } from "./by_size.ts";
import { findChecksums, sizeSearched } from "./checks.ts";
import {
  contentsOf,
  type Cutting,
  holdsByte,
  magicIn,
  type Piece,
  shifted,
  sizesIn,
} from "./cutting.ts";
import {
  type Choice,
  judged,
  type Search,
  type Split,
  withChecksums,
  writable,
} from "./judging.ts";
import { type Guess, isSignificant, leastShare, rankedGuesses, tiles } from "./ranking.ts";

/** How many guesses get a search for a checksum. */
const mostGuesses = 8;

/** Longer frames take longer to search. This bounds the work, in bytes, that goes to mere guesses. */
const mostSearched = 3000;

export function splitOf(lanes: readonly Lane[], share: number): Split {
  return { lanes, learned: lanes.map((lane) => startOf(lane, share)) };
}

/** The framings that can be believed, the best first. `isQuick` leaves out the full checksum search. */
export function rankFramings(
  split: Split,
  onProgress: (fraction: number) => void,
  isQuick: boolean,
): Choice[] {
  const { learned } = split;
  const background = new Background(learned.map(({ bytes }) => bytes));
  const guesses = rankedGuesses(cuttingsOf(learned, background), learned, background);
  const choices: Choice[] = [];
  const ranked = () => best(choices, Infinity, (choice) => meritOf(choice, choices));
  // Guesses of one size have a budget of their own, as they are tried last.
  const searched = [0, 0];
  const glance: Search = (frames, isUrgent) => {
    const size = 150 + sizeSearched(frames);
    const budget = Number(frames.every(({ length }) => length === frames[0].length));
    if (!isUrgent && searched[budget] + size > mostSearched) return [];
    searched[budget] += size;
    return findChecksums(frames, glanceAtChecksum);
  };
  const judge = (guess: Guess) => {
    onProgress(0.3 + 0.4 * Math.min(choices.length / mostGuesses, 1));
    const choice = writable(judged(guess, split, glance), learned);
    if (choice) choices.push(choice);
  };

  const tried: Guess[] = [];
  for (const guess of guesses) {
    // Pauses are what the user gave, so they are always tried.
    const isGiven = guess.cutting.by === "pauses" && guess.pieces.length > 2;
    // A cut into the records inside long frames saves more, so frames of one size get extra tries.
    const isPeriod = sizesIn(guess.pieces) === 1 && guess.share > 0.6;
    const isLeft = tried.length < mostGuesses + (isPeriod ? 2 : 0);
    if (!isGiven && !(isLeft && (guess.isProven || isSignificant(guess)))) continue;
    if (tried.some((other) => isSameGuess(guess, other)) || !couldWin(guess, ranked()[0])) continue;
    tried.push(guess);
    judge(guess);
  }
  const isSettled = () => choices.some(({ isChecked, share }) => isChecked && share > 0.7);
  const isProven = choices.some(({ isProven, share }) => isProven && share > 0.9);
  if (!isSettled() && !isProven) {
    // The best cut may join a cycle of several frames. They would all start with its first byte.
    const firsts = ranked().slice(0, 2).map(({ pieces }) => magicIn(contentsOf(pieces), 1)[0]);
    const marks = anchorsOf(learned, 1).filter(({ mark }) => mark[0] && firsts.includes(mark[0]));
    searched.fill(0);
    rankedGuesses(magicCuttings(marks), learned, background)
      .filter((guess) => !tried.some((other) => isSameGuess(guess, other))).slice(0, 3).forEach(
        judge,
      );
  }
  const [leader] = ranked();
  const missesKinds = leader?.cutting.by === "magic" && leader.checksums[0]?.size > 1 &&
    sizesIn(leader.pieces) > 1;
  if (!isSettled() && !isProven || missesKinds && leader.share < 0.995) {
    rankedGuesses(checksumCuttings(learned), learned, background).slice(0, 1).forEach(judge);
  }
  // The full search for a checksum takes a second or more, so only the best get it.
  for (const [index, choice] of ranked().slice(0, isQuick ? 0 : 2).entries()) {
    if (
      index &&
      (isSettled() || ranked()[0].isProven || ranked()[0].cutting.by === "pauses" ||
        choice.pieces.length < 12)
    ) break;
    if (!choice.isProven && !choice.isChecked && sizeSearched(contentsOf(choice.pieces)) > 400) {
      continue;
    }
    const pieces = learned.flatMap((lane) => shifted(choice.cutting.cut(lane), 0));
    const checksums = findChecksums(
      contentsOf(pieces),
      (frames) =>
        analyseChecksum(frames, { onProgress: (done) => onProgress(0.7 + 0.15 * (index + done)) }),
    );
    const thorough = withChecksums(choice, checksums, learned);
    // A length inside a frame can look like a sum of some bytes, and good frames would then fail.
    const isAccident = choice.isProven && !thorough.isChecked &&
      thorough.share < 0.98 * choice.share;
    if (
      checksums.length && !isAccident &&
      (!choice.isChecked || thorough.isChecked && thorough.share >= choice.share)
    ) {
      choices[choices.indexOf(choice)] = thorough;
    }
  }
  return ranked().filter((choice) =>
    choice.share >= leastShare && (choice.isChecked || choice.isProven || isSignificant(choice))
  );
}

function cuttingsOf(lanes: readonly Lane[], background: Background): Cutting[] {
  const [singles, pairs, quads] = ([1, 2, 4] as const).map((size) => anchorsOf(lanes, size));
  const magics = likelyMagics([...singles, ...pairs, ...quads], background);
  const marks = markCuttings(lanes, singles, background);
  // In text, only a checksum shows that several lines are one frame.
  if (areLines(lanes)) {
    return [...marks, ...magicCuttings(magics).map((each) => ({ ...each, favour: 0.5 }))];
  }
  const total = totalSize(lanes);
  const excess = ({ mark: [first, second], count }: Anchor) =>
    count * Math.log(count / (total * background.chance(first) * background.chance(second)));
  const heads = new Set([...magics, ...best(pairs, 32, excess), ...singles]);
  return [
    ...lengthCuttings(lanes, [...heads], background),
    ...marks,
    ...magicCuttings(magics),
    ...periodCuttings(lanes),
    ...pauseCuttings(lanes),
  ];
}

/** Whether the first guess adds nothing to the second: it differs at most in where frames start. */
function isSameGuess(a: Guess, b: Guess): boolean {
  const kindOf = ({ cutting: { by, framing } }: Guess) => framing?.words ?? by;
  const sizesOf = ({ pieces }: Guess) =>
    `${pieces.slice(1, -1).map(({ start, end }) => end - start)}`;
  const isClose = Math.abs(a.pieces.length - b.pieces.length) <= 1 + a.pieces.length / 100;
  const [shorter, longer] = [sizesOf(a), sizesOf(b)].sort((a, b) => a.length - b.length);
  const reachOf = ({ cutting }: Guess) => cutting.shifts?.length ?? 0;
  return kindOf(a) === kindOf(b) && reachOf(a) <= reachOf(b) + 8 && isClose &&
    longer.includes(shorter.slice(20, -20) || shorter);
}

/** Whether a guess is worth a search for a checksum, beside the best choice so far. */
function couldWin(guess: Guess, leader: Choice | undefined): boolean {
  if (!leader?.isChecked) return !leader?.isProven || guess.share > 0.8 * leader.share;
  if (guess.share > leader.share + 0.01) return true;
  if (guess.share < 0.95 * leader.share) return false;
  const ratio = guess.pieces.length / leader.pieces.length;
  // The same frames may have a better description, and several frames may pass for one.
  return ratio > 1.3 ? !leader.isProven : ratio > 0.9 && plainnessOf(guess) > plainnessOf(leader);
}

/** The rank of a choice: first by a checksum, then by other proof, by pauses, and by bits saved. */
function meritOf(choice: Choice, all: readonly Choice[]): number {
  const { isChecked, isProven, share, saving, cutting, pieces } = choice;
  // Frames that each sum to a constant also do so when several are taken as one.
  const joinsFrames = isChecked && !isProven &&
    all.some((other) =>
      other.isChecked && other.cutting.by !== "checksum" && other.share >= 0.95 * share &&
      other.pieces.length > 1.3 * pieces.length
    );
  if (isChecked) return share * (joinsFrames ? 0.9 : 1) + plainnessOf(choice);
  const given = all.filter(({ cutting, pieces }) => cutting.by === "pauses" && startAlike(pieces));
  const contradictsPauses = given.length > 0 && !given.some((other) => nest(other, choice));
  // The lengths of a frame and of the message in it cut equally well, at different places.
  const opening = cutting.by === "length" && pieces[0].lane.opens && !pieces[0].start ? 0.01 : 0;
  if (isProven) return (contradictsPauses ? 0.5 : 0.8) * share + plainnessOf(choice) + opening;
  if (cutting.by === "pauses" && startAlike(pieces)) return 0.6 * share;
  const most = Math.max(1, ...all.map(({ saving }) => saving));
  if (tiles(choice, most) && !hasMagicInside(pieces, new Background(contentsOf(pieces)))) {
    return 0.4 + 0.1 / pieces[0].content.length + plainnessOf(choice) / 10;
  }
  return 0.3 * cutting.favour * saving / most * (cutting.shifts && !choice.otherStart ? 1.15 : 1);
}

/** Whether the frames of one cut are those of the other, or whole numbers of them. */
function nest(a: Guess, b: Guess): boolean {
  const [first, second] = [a, b].map(({ pieces }) =>
    new Set(pieces.map(({ lane, end }) => `${lane.dir} ${end}`))
  );
  return first.intersection(second).size >= 0.95 * Math.min(first.size, second.size) - 1;
}

/** Breaks ties between ways to cut the same frames. It is higher for one that suits unseen frames. */
export function plainnessOf({ cutting: { by, framing, favour }, isProven, pieces }: Guess): number {
  if (by === "length") return favour < 1 ? 0.015 : 0.03;
  if (by === "pauses") return 0.02;
  if (!framing) return by !== "magic" ? 0 : sizesIn(pieces) > 1 ? 0.003 : 0.01;
  if (isProven) return 0.04 + (favour - 1) / 5;
  if (favour < 1 && !pieces.some((piece) => holdsByte(piece, framing.escape ?? -1))) return -0.02;
  if (framing.escape === undefined) return 0.022 + favour / 1000;
  // With no escape seen, a flag that stands once between frames may be a part of a magic.
  const frames = contentsOf(pieces);
  const isAround =
    shareOf(pieces, ({ lane: { bytes }, start, end }) => bytes[start] === bytes[end - 1]) > 0.9;
  const isAlone = sizesIn(pieces) > 1 &&
    [0, -1].every((at) => !constantAt(frames, at));
  const isUsed = pieces.some((piece) => holdsByte(piece, framing.escape!));
  return isAround || isAlone || isUsed ? 0.022 + favour / 1000 : -0.01;
}

/** Whether the first bytes of the frames have few values, as those of random cuts would not. */
export function startAlike(pieces: readonly Piece[]): boolean {
  const frames = contentsOf(pieces);
  const background = new Background(frames);
  return pieces.length >= 4 &&
    range(0, 6).some((at) => background.saving(column(frames, at)) > 1.5 * frames.length);
}
