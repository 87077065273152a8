/** The one measure for all ways to cut: how much more predictable the capture is once so cut. */
import { type Background, column, range, sizesCost, sum } from "../statistics.ts";
import { contentsOf, type Piece } from "./cutting.ts";
import { findLengthField } from "./length_field.ts";

const [tailColumns, mostColumns] = [3, 96];

/** The bits that the frames' columns save, less those that it takes to say where frames lie. */
export function savingOf(pieces: readonly Piece[], background: Background): number {
  const frames = contentsOf(pieces);
  const length = findLengthField(frames);
  const tailOf = (size: number) => Math.min(tailColumns, size >> 2);
  const heads = frames.map((frame) => frame.subarray(0, frame.length - tailOf(frame.length)));
  // Frames of one size are mostly of one kind.
  const alike = [...Map.groupBy(heads, (_, index) => frames[index].length).values()]
    .filter((group) => group.length > 1);

  const inHeads = sum(range(0, mostColumns), (at) => {
    const pooled = background.saving(column(heads, at));
    if (length && at >= length.at && at < length.at + length.size) return pooled;
    return Math.max(pooled, sum(alike, (group) => background.saving(column(group, at))));
  });
  const inTails = sum(range(1, tailColumns + 1), (back) => {
    return background.saving(column(frames.filter(({ length }) => tailOf(length) >= back), -back));
  });
  const inMarks = sum(pieces, ({ lane, start, end, content }) => {
    const costAt = (at: number) => -Math.log2(background.chance(lane.bytes[at]));
    const spare = end - start - content.length;
    const isOpened = spare > 1 && lane.bytes[start] !== content[0];
    return (spare ? costAt(end - 1) : 0) + (isOpened ? costAt(start) : 0);
  });
  const unannounced = length ? [] : pieces.filter(({ lane, end }) => !lane.breaks.has(end));
  const skips = sum(pieces.entries(), ([index, { lane, start }]) => {
    const before = pieces[index - 1];
    const skipped = start - (before?.lane === lane ? before.end : 0);
    return skipped && 4 + Math.log2(skipped);
  });
  return inHeads + inTails + inMarks - skips -
    sizesCost(unannounced.map(({ content }) => content.length));
}
