import type { Direction } from "../../../frame.ts";
import { soundness } from "../framing/checks.ts";
import type { Choice } from "../framing/choose.ts";
import { type Lane, seamAt } from "../lanes.ts";

/** A frame that is taken to be sound. */
export interface Sample {
  /** Without delimiters and escapes. */
  bytes: Uint8Array;
  dir: Direction | null;
  /** The place of its first chunk in the capture, and its own in its lane. */
  order: number;
  start: number;
}

/** The frames whose checksums hold, in the order of the capture; and how many were cut in all. */
export function samplesOf(
  { cutting, checksums }: Choice,
  lanes: readonly Lane[],
): { samples: Sample[]; cut: number } {
  const pieces = lanes.flatMap((lane) => cutting.cut(lane));
  const isSound = soundness(checksums);
  const samples = pieces.filter(({ content }) => isSound(content))
    .map(({ lane, start, content }) => (
      { bytes: content, dir: lane.dir, start, order: seamAt(lane, start).order }
    ));
  return { samples: samples.sort((a, b) => a.order - b.order), cut: pieces.length };
}

export function bytesOf(samples: readonly Sample[]): Uint8Array[] {
  return samples.map(({ bytes }) => bytes);
}
