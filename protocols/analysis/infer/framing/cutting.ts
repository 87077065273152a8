/** What every guess at the framing has in common. */
import type { Lane } from "../lanes.ts";
import type { Code } from "../writing/code.ts";

/** The largest frame that is looked for. */
export const longestFrame = 8192;

/** One frame, as some guess cuts it. */
export interface Piece {
  lane: Lane;
  start: number;
  end: number;
  /** Without delimiters and escapes. */
  content: Uint8Array;
}

/** One way to cut a stream. */
export interface Cutting {
  /** What it goes by. */
  by: "length" | "marks" | "magic" | "period" | "pauses" | "checksum";
  cut(lane: Lane): Piece[];
  /** Weighs its saving: 1 or a little more for what is seldom an accident, and less otherwise. */
  favour: number;
  /** The module's `framing`, where it needs one whatever the frames hold; and that in words. */
  framing?: { code: Code; words: string };
  /** The milliseconds of silence that end a frame. */
  silence?: number;
  /** Its marks stay in the content, where the frame's parts must name them. */
  keepsMarks?: boolean;
  /** It is SLIP, HDLC or COBS. */
  isStandard?: boolean;
  /** The byte that starts an escape. */
  escape?: number;
  /** Near relatives, such as other meanings of the escapes, between which a checksum decides. */
  rivals?: Cutting[];
}

export function pieceOf(lane: Lane, start: number, end: number): Piece {
  return { lane, start, end, content: lane.bytes.subarray(start, end) };
}

export function contentsOf(pieces: readonly Piece[]): Uint8Array[] {
  return pieces.map(({ content }) => content);
}

export function coveredBy(pieces: readonly Piece[]): number {
  return pieces.reduce((total, { start, end }) => total + end - start, 0);
}

/** Whether these bytes stand at that offset. */
export function standsAt(bytes: Uint8Array, at: number, mark: readonly number[]): boolean {
  for (let index = 0; index < mark.length; index++) {
    if (bytes[at + index] !== mark[index]) return false;
  }
  return true;
}

/** Every offset at which a mark stands. */
export function offsetsOf(bytes: Uint8Array, mark: readonly number[]): number[] {
  const offsets = [];
  for (let at = bytes.indexOf(mark[0]); at >= 0; at = bytes.indexOf(mark[0], at + 1)) {
    if (standsAt(bytes, at, mark)) offsets.push(at);
  }
  return offsets;
}

/** Bytes that protocols like to end with. */
export const usualEnds: ReadonlySet<number> = new Set([0x03, 0x04, 0x0a, 0x0d, 0x16, 0xf7]);
