/** What every guess at the framing has in common. */
import type { Framing } from "../../../kit/frames/framing.ts";
import type { Lane } from "../lanes.ts";
import { constantAt, range, shareOf } from "../../counting.ts";
import type { Code } from "../code.ts";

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
  /** What shows where its frames end. */
  by: "length" | "marks" | "magic" | "period" | "pauses" | "checksum";
  /** With `shifts`, the last piece may run over the end of its lane. */
  cut(lane: Lane): Piece[];
  /** The distances by which all its cuts could be moved. Frames then still follow one another. */
  shifts?: number[];
  /** Whether these pieces show it to be no accident, with no help from a checksum. */
  proves?(pieces: readonly Piece[]): boolean;
  /** Weighs its saving: 1 for what many protocols do, and less for what is often an accident. */
  favour: number;
  /** The framing that a module needs, whatever the frames hold. */
  framing?: KitFraming;
  /** The milliseconds of silence that end a frame. */
  silence?: number;
  /** Other forms of it, such as other meanings of the escapes. A checksum decides between them. */
  variants?: Cutting[];
}

/** A framing of the kit: as a value, as a module writes it, and in words. */
export interface KitFraming {
  value: Framing;
  code: Code;
  words: string;
  /** Its marks stay in the content, where the frame's parts must name them. */
  keepsMarks?: boolean;
  /** One byte with no escape ends a frame, so binary content may end one early. */
  hasShortEnd?: boolean;
  /** The byte that starts an escape. */
  escape?: number;
}

/** Cuts with a framing of the kit, as the module will. */
export function kitCutting(framing: KitFraming, favour = 1, proves?: Cutting["proves"]): Cutting {
  const { measure, unwrap, marked } = framing.value;
  const cut = (lane: Lane) => {
    const pieces = [];
    for (let start = 0; start < lane.bytes.length;) {
      const size = measure(lane.bytes.subarray(start, start + longestFrame), true);
      if (!size || start + size > lane.bytes.length) {
        start += marked ? 1 : longestFrame;
        continue;
      }
      const frame = lane.bytes.subarray(start, start + size);
      const inner = unwrap?.(frame) ?? { bytes: frame };
      if (typeof inner !== "string" && inner.bytes.length && (start || lane.opens)) {
        pieces.push({ lane, start, end: start + size, content: inner.bytes });
      }
      start += size;
    }
    return pieces;
  };
  return { by: "marks", framing, favour, proves, cut };
}

/** The pieces with all their cuts moved. Those that are not wholly in their lane are left out. */
export function shifted(pieces: readonly Piece[], shift: number): Piece[] {
  return pieces.filter(({ lane, start, end }) =>
    start + shift >= 0 && end + shift <= lane.bytes.length
  ).map((piece) => shift ? pieceOf(piece.lane, piece.start + shift, piece.end + shift) : piece);
}

/** Whether the second piece starts where the first one ends. */
export function touches(first: Piece | undefined, second: Piece | undefined): boolean {
  return !!first && first.lane === second?.lane && first.end === second.start;
}

/** The bytes, up to `most`, that nearly all frames start with. */
export function magicIn(frames: readonly Uint8Array[], most: number): number[] {
  const run = range(0, most).map((at) => constantAt(frames, at));
  return run.slice(0, [...run, undefined].indexOf(undefined)) as number[];
}

/** Their first `least` constant bytes; or more, where those stand again inside the frames. */
export function startMarkOf(frames: readonly Uint8Array[], least: number): number[] {
  const run = magicIn(frames, 8);
  const isUnique = (size: number) =>
    shareOf(frames, (frame) => offsetsOf(frame, run.slice(0, size)).length === 1) > 0.5;
  return run.slice(0, range(least, run.length + 1).find(isUnique) ?? least);
}

/** How many sizes the frames have. */
export function sizesIn(pieces: readonly Piece[]): number {
  return new Set(pieces.map(({ content }) => content.length)).size;
}

/** Whether a byte stands in a piece as it is on the wire. */
export function holdsByte({ lane, start, end }: Piece, byte: number): boolean {
  return lane.bytes.subarray(start, end).includes(byte);
}

export function pieceOf(lane: Lane, start: number, end: number): Piece {
  return { lane, start, end, content: lane.bytes.subarray(start, end) };
}

export function contentsOf(pieces: readonly Piece[]): Uint8Array[] {
  return pieces.map(({ content }) => content);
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
