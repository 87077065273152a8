/** The framing step of inference alone, for those who need frames and no module. */
import type { Chunk, Direction } from "../../core/frame.ts";
import type { Framing } from "../../kit/frames/framing.ts";
import { contentsOf } from "./framing/cutting.ts";
import { chooseFraming, describe } from "./framing/verdict.ts";
import { framingSample, lanesOf, messageSample } from "./lanes.ts";

/** One way to cut a stream. */
export interface FoundFrames {
  /** Ends the words "12 frames, ". */
  how: string;
  /** Whether the bytes prove this cut, and no rival is close. */
  sure: boolean;
  /** In order, without delimiters and escapes. Damaged frames are among them. */
  frames: Uint8Array[];
  /** Puts the delimiters and escapes back on a frame, where it had any. */
  wrap?(frame: Uint8Array): Uint8Array;
  /** Takes them off a frame as it is on the wire, or says what is wrong with them. */
  unwrap?: Framing["unwrap"];
  /** Cuts any chunks this way. The offsets count the bytes of each direction. */
  cut(
    chunks: readonly Chunk[],
  ): { dir: Direction | null; start: number; end: number; content: Uint8Array }[];
}

/**
 * The ways to cut the bytes of one sender, the best first. A long capture is sampled. With `isQuick`,
 * checksums are sought only in the likeliest places, for a caller that makes the full search itself.
 */
export function findFrames(chunks: readonly Chunk[], { isQuick = false } = {}): FoundFrames[] {
  const given = chunks.filter(({ bytes }) => bytes.length);
  const verdict = given.length
    ? chooseFraming(lanesOf(given, framingSample), () => {}, isQuick)
    : undefined;
  if (!verdict) return [];
  const lanes = lanesOf(given, messageSample);
  return [verdict, ...verdict.rivals.slice(0, 2)].map((choice) => ({
    how: describe(choice),
    sure: choice === verdict && !verdict.doubts.length,
    frames: contentsOf(lanes.flatMap((lane) => choice.cutting.cut(lane))),
    wrap: choice.cutting.framing?.value.wrap,
    unwrap: choice.cutting.framing?.value.unwrap,
    cut: (chunks) =>
      lanesOf(chunks, Infinity).flatMap((lane) => choice.cutting.cut(lane))
        .map(({ lane, start, end, content }) => ({ dir: lane.dir, start, end, content })),
  }));
}
