/** The frames that the layout of messages is learned from. */
import type { Direction } from "../../../core/frame.ts";
import { soundness } from "../framing/checks.ts";
import type { Choice } from "../framing/judging.ts";
import { contentsOf } from "../framing/cutting.ts";
import { findLengthField, tellsSizeOf } from "../length_field.ts";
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

/** The frames whose checksums and lengths hold, in the order of the capture; and how many were cut in all. */
export function samplesOf(
  { cutting, checksums }: Choice,
  lanes: readonly Lane[],
): { samples: Sample[]; cut: number } {
  const pieces = lanes.flatMap((lane) => cutting.cut(lane));
  const isSound = soundness(checksums);
  // A pause inside a frame cuts it in two, and only the length shows that.
  const length = cutting.by === "pauses" ? findLengthField(contentsOf(pieces)) : undefined;
  const isWhole = (frame: Uint8Array) => !length || tellsSizeOf(length, frame);
  const samples = pieces.filter(({ content }) => isSound(content) && isWhole(content))
    .map(({ lane, start, content }) => (
      { bytes: content, dir: lane.dir, start, order: seamAt(lane, start).order }
    ));
  return { samples: samples.sort((a, b) => a.order - b.order), cut: pieces.length };
}

/** Each frame from the device that directly follows one from the program, with that one. */
export function exchangesIn(samples: readonly Sample[]): [Uint8Array, Uint8Array][] {
  return samples.flatMap(({ dir, bytes }, index) =>
    dir === "rx" && samples[index - 1]?.dir === "tx" ? [[samples[index - 1].bytes, bytes]] : []
  );
}

export function longestOf(samples: readonly Sample[]): number {
  return samples.reduce((most, { bytes }) => Math.max(most, bytes.length), 0);
}

export function bytesOf(samples: readonly Sample[]): Uint8Array[] {
  return samples.map(({ bytes }) => bytes);
}
