/** What the stream decoder asks of a protocol. */
import type { Direction, Frame } from "../core/frame.ts";

/** No frame starts here. */
export const NONE = 0;
/** It takes more bytes to tell. */
export const MORE = 0x3fffffff;

/** The bytes in which a frame is looked for, and what is known about them. */
export interface Window {
  bytes: Uint8Array;
  end: number;
  dir: Direction | null;
  /** Whether their chunks have times or boundaries. */
  timed: boolean;
  /** The position follows a frame or a pause, not noise. */
  inSync: boolean;
  /** The position lies within a doubtful frame, so only a sound one would count. */
  inside: boolean;
  /** For how many microseconds nothing followed the bytes. */
  quiet: number;
  /** Only the end of a log's line follows the bytes, which stands in for silence. */
  boundary: boolean;
  /** `open`: more may follow. `paused`: decide on the bytes so far. `closed`: nothing more will come. */
  stream: "open" | "paused" | "closed";
}

/** One conversation in a protocol: both directions, and the state across its frames. */
export interface Session {
  /** What the protocol's `state` function made, which encoding in this conversation sees too. */
  readonly state?: unknown;
  /** It remembers nothing, so where directions are known a new session would decode the same. */
  readonly isBlank?: boolean;
  /**
   * The length of the frame at a position, `NONE` or `MORE`. A negative length is a doubtful
   * frame, such as one with a wrong checksum, which is dropped for any sound one that starts within it.
   */
  cut(window: Window, at: number): number;
  /** For messages of unknown length: whether exactly these bytes end in their right checksum. */
  fits?(bytes: Uint8Array, start: number, end: number): boolean;
  /** Gives a whole frame its layers and errors. A `sound` one's checksums are known good. */
  decode(frame: Frame, sound: boolean): void;
  /** Sees the bytes that fit no frame, in their place among the frames. */
  noise?(frame: Frame): void;
}

/** The part of a protocol that cuts and decodes. */
export interface Engine {
  /** Its frames carry a checksum. */
  checked: boolean;
  /** The size of its largest frame. */
  maxSize: number;
  /** After this many microseconds without a byte, `cut` is called again. */
  silence: number;
  /** The microseconds after which an unfinished frame is given up. */
  timeout: number;
  open(options: { spans: boolean }): Session;
}
