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
  const headOf = (frame: Uint8Array) => frame.subarray(0, frame.length - tailOf(frame.length));
  // Frames of one size are mostly of one kind.
  const alike = [...Map.groupBy(frames, ({ length }) => length).values()]
    .filter((group) => group.length > 1);
  const [heads, ...alikeHeads] = [frames, ...alike].map((group) => group.map(headOf));

  const inHeads = sum(range(0, mostColumns), (at) => {
    const savingIn = (some: Uint8Array[]) => background.saving(column(some, at));
    if (length && at >= length.at && at < length.at + length.size) return savingIn(heads);
    return Math.max(savingIn(heads), sum(alikeHeads, savingIn));
  });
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
  return inHeads + inTails + inMarks - skips -
    sizesCost(unannounced.map(({ content }) => content.length));
}
