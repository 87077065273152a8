/** Tries every kind of framing, ranks the guesses, and lets a checksum have the last word. */
import type { ChecksumMatch } from "../../checksum/mod.ts";
import { type Lane, sizeOf } from "../lanes.ts";
import { Background, best } from "../statistics.ts";
import { anchorsOf } from "./anchors.ts";
import { checksumCuttings } from "./by_checksum.ts";
import { lengthCuttings } from "./by_length.ts";
import { areLines, markCuttings } from "./by_marks.ts";
import { pauseCuttings } from "./by_pauses.ts";
import { magicCuttings, periodCuttings } from "./by_size.ts";
import { findChecksums, soundness } from "./checks.ts";
import { contentsOf, coveredBy, type Cutting, type Piece } from "./cutting.ts";
import { type Guess, guessesOf, isSignificant, leading, leastShare, sizesIn } from "./ranking.ts";

/** A framing that is believed. */
export interface Choice {
  cutting: Cutting;
  checksums: ChecksumMatch[];
  /** The share of the bytes that lie in frames whose checksums hold. */
  share: number;
  /** In bits. */
  saving: number;
}

/** The analyser takes a second or two to find nothing. */
const mostFailures = 3;

export function chooseFraming(
  lanes: readonly Lane[],
  onProgress: (fraction: number) => void,
): Choice | undefined {
  const background = new Background(lanes.map(({ bytes }) => bytes));
  const weighed = (cuttings: Cutting[]) => guessesOf(cuttings, lanes, background);
  const anchors = anchorsOf(lanes, background);
  const marks = () => markCuttings(lanes, anchors);
  const families = areLines(lanes) ? [marks] : [
    () => lengthCuttings(lanes, anchors, background),
    marks,
    () => [...magicCuttings(lanes, anchors), ...periodCuttings(lanes)],
    () => pauseCuttings(lanes),
  ];
  const guesses = families.flatMap((family, index) => {
    onProgress(0.1 * index);
    return weighed(family());
  });
  const choices: Choice[] = [];
  const judge = (guess: Guess) => {
    const done = 0.4 + 0.1 * Math.min(choices.length, 5);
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
  if (choices.filter(({ checksums }) => !checksums.length).length >= mostFailures) return false;
  const proven = Math.max(...choices.map(({ checksums, share }) => checksums.length ? share : 0));
  if (proven > 0.97 || coveredBy(guess.pieces) < (proven + 0.02) * total) return false;
  // Many lengths that lead from frame to frame need no checksum to be believed.
  const isFirm = leader.cutting.favour >= 1 && (proven || coveredBy(leader.pieces) / total) > 0.8 &&
    (leader.cutting.by === "marks" || sizesIn(leader) > 3);
  if (!isFirm && proven <= 0.5) return true;
  const isRival = guess.cutting.favour >= 1 ||
    (proven > 0 || guess.cutting.favour > 0.95) && guess.saving > 0.95 * leader.saving;
  return isRival && guess.cutting.by !== leader.cutting.by;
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
