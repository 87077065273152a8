/** Frames that end where their sender pauses, the other side speaks, or a log's line ends. */
import { gapsOf, type Lane, pauseOf, type Seam } from "../lanes.ts";
import { findLengthField } from "../length_field.ts";
import { best, range } from "../../counting.ts";
import { contentsOf, type Cutting, longestFrame, type Piece, pieceOf, sizesIn } from "./cutting.ts";

/** The silence, in milliseconds, that a module waits for when the capture suggests none. */
const usualSilence = 20;

export function pauseCuttings(lanes: readonly Lane[]): Cutting[] {
  const gaps = gapsOf(lanes);
  const jumps = best(range(1, gaps.length), 2, (index) => gaps[index] / gaps[index - 1])
    .filter((index) => gaps[index] > 1.5 * gaps[index - 1])
    .map((index) => Math.sqrt(gaps[index] * gaps[index - 1]));
  const found = [pauseOf(lanes), ...jumps, gaps[0] / 2].flatMap((gap) =>
    gap ? Number((gap / 1000).toPrecision(2)) : []
  );
  const cuttings = [...new Set([usualSilence, ...found])].map((silence): Cutting => ({
    by: "pauses",
    // With no clock any silence cuts alike; with one, a measured silence is the safer.
    favour: found.includes(silence) ? 0.99 : 0.98,
    silence,
    cut: (lane) => cut(lane, ({ gap, boundary }) => boundary || gap >= 1000 * silence),
  }));
  // The lines of a log may be reads, several to a frame.
  const turns: Cutting = {
    by: "pauses",
    favour: 0.95,
    cut: (lane) => cut(lane, ({ gap }) => gap === Infinity),
  };
  const all = [...cuttings, turns];
  return all.map((cutting) => ({
    ...cutting,
    proves,
    variants: all.filter((other) => other !== cutting),
  }));
}

/** A length that agrees with the pauses is no accident. */
function proves(pieces: readonly Piece[]): boolean {
  return sizesIn(pieces) > 2 && findLengthField(contentsOf(pieces)) !== undefined;
}

function cut(lane: Lane, endsFrame: (seam: Seam) => boolean): Piece[] {
  const ends = lane.seams.filter((seam) =>
    endsFrame(seam) || lane.closes && seam.offset === lane.bytes.length
  );
  return ends.map(({ offset }, index) => pieceOf(lane, ends[index - 1]?.offset ?? 0, offset))
    .filter(({ start, content }) => content.length <= longestFrame && (start > 0 || lane.opens));
}
