/** Weighs the ways to cut a capture, and picks the few that are worth a search for a checksum. */
import type { Lane } from "../lanes.ts";
import { findLengthField } from "../length_field.ts";
import {
  best,
  column,
  constantAt,
  coveredBy,
  range,
  sampleOf,
  sum,
  totalSize,
} from "../../counting.ts";
import { type Background, sizesCost } from "../costs.ts";
import { hasMagicInside } from "./by_length.ts";
import { contentsOf, type Cutting, type Piece, sizesIn } from "./cutting.ts";

export interface Guess {
  cutting: Cutting;
  pieces: Piece[];
  /** The part of the bytes that lies in its frames. */
  share: number;
  /** The bits that knowing these frames saves on the capture. */
  saving: number;
  /** It is no accident, whether or not there is a checksum. */
  isProven: boolean;
}

/** Chance saves fewer bits than this, and in a long capture fewer than this for each frame. */
const [leastSaving, leastSavingEach] = [64, 2];
/** The least part of a capture that a protocol must have. */
export const leastShare = 0.1;
/** Frames of all sizes are compared in this many bytes of their heads and tails. */
const [headColumns, tailColumns] = [32, 3];

export function isSignificant({ saving, pieces }: Guess): boolean {
  return pieces.length >= 3 && saving >= leastSaving + leastSavingEach * pieces.length;
}

/** The likeliest first: those that prove themselves, and then those that save most. */
export function rankedGuesses(
  cuttings: readonly Cutting[],
  lanes: readonly Lane[],
  background: Background,
): Guess[] {
  const savings = new Map<string, number>();
  const guesses = cuttings.flatMap((cutting) => {
    const pieces = lanes.flatMap((lane) =>
      cutting.cut(lane).filter(({ end }) => end <= lane.bytes.length)
    );
    const contentSize = sum(pieces, ({ content }) => content.length);
    const share = coveredBy(pieces) / totalSize(lanes);
    // Runs of one or two bytes are fields or fill, and no frames.
    if (pieces.length < 2 || share < leastShare || contentSize < 2.5 * pieces.length) return [];
    const key = `${contentSize} ${pieces.map(({ start }) => start)}`;
    if (!savings.has(key)) savings.set(key, savingOf(pieces, background));
    const isProven = cutting.proves?.(pieces) ?? false;
    return { cutting, pieces, share, saving: savings.get(key)!, isProven };
  });
  const most = Math.max(1, ...guesses.map(({ saving }) => saving));
  return best(guesses, Infinity, (guess) => {
    const { cutting, pieces, share, saving, isProven } = guess;
    if (isProven && share > 0.3) return 2 + share;
    // A length that leads through the whole stream is worth a search, though it has few sizes.
    if (
      cutting.by === "length" && cutting.favour >= 1 && share > 0.95 &&
      !hasMagicInside(pieces, background)
    ) {
      return 1 + 0.5 * saving / most;
    }
    return tiles(guess, most) ? 1.2 + 1 / pieces[0].content.length : cutting.favour * saving / most;
  });
}

/**
 * Whether frames of one size, with a constant in them, make up the whole stream. Records inside a
 * frame cannot do that, so the smallest such size is right, though a cycle of frames saves more.
 */
export function tiles({ cutting, pieces, share, saving }: Guess, mostSaving: number): boolean {
  if (!cutting.shifts || share < 0.96 || saving < 0.3 * mostSaving || sizesIn(pieces) > 1) {
    return false;
  }
  const frames = contentsOf(sampleOf(pieces, 100));
  const { length } = frames[0];
  return length >= 6 && range(0, length).some((at) => constantAt(frames, at));
}

/** The bits that the frames' columns save, less those that it takes to say where frames lie. */
function savingOf(pieces: readonly Piece[], background: Background): number {
  const frames = contentsOf(pieces);
  const length = findLengthField(frames);
  const tailOf = (size: number) => Math.min(tailColumns, size >> 2);
  const headOf = (frame: Uint8Array) => frame.subarray(0, frame.length - tailOf(frame.length));
  // Frames of one size are mostly of one kind.
  const alike = [...Map.groupBy(frames, ({ length }) => length).values()]
    .filter((group) => group.length > 1);
  const [heads, ...alikeHeads] = [frames, ...alike].map((group) => group.map(headOf));

  const inHeads = sum(range(0, headColumns), (at) => {
    const savingIn = (some: Uint8Array[]) => background.saving(column(some, at));
    if (length && at >= length.at && at < length.at + length.size) return savingIn(heads);
    return Math.max(savingIn(heads), sum(alikeHeads, savingIn));
  });
  const inBodies = sum(
    alikeHeads,
    (some) => sum(range(headColumns, some[0].length), (at) => background.saving(column(some, at))),
  );
  const inTails = sum(range(1, tailColumns + 1), (back) => {
    const savingIn = (some: Uint8Array[]) =>
      background.saving(column(some.filter(({ length }) => tailOf(length) >= back), -back));
    return Math.max(savingIn(frames), sum(alike, savingIn));
  });
  const inMarks = sum(
    pieces,
    ({ lane, start, end, content }) =>
      end - start === content.length
        ? 0
        : background.cost(lane.bytes.subarray(start, end)) - background.cost(content),
  );
  const unannounced = length ? [] : pieces.filter(({ lane, end }) => !lane.breaks.has(end));
  const skips = sum(pieces.entries(), ([index, { lane, start }]) => {
    const before = pieces[index - 1];
    const skipped = start - (before?.lane === lane ? before.end : 0);
    return skipped && 4 + Math.log2(skipped);
  });
  return inHeads + inBodies + inTails + inMarks - skips -
    sizesCost(unannounced.map(({ content }) => content.length));
}
