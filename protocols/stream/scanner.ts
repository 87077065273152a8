/** Cuts one direction of a stream into frames. docs/architecture.md explains its resynchronisation. */
import type { Chunk, Direction, Frame } from "../core/frame.ts";
import { PendingBytes } from "./pending_bytes.ts";
import { blame } from "./blame.ts";
import { type Engine, MORE, NONE, type Session, type Window } from "./session.ts";

/** Longer than any gap that a USB adapter leaves inside a frame, in microseconds. */
export const PAUSE = 100_000;
/** Noise is given out in records of at most this size, so that memory stays bounded. */
const MAX_NOISE = 4096;

export interface Participant {
  engine: Engine;
  session: Session;
  /** It has no checksum and another protocol has one, so a sound frame of that one always wins. */
  alwaysDoubtful: boolean;
}

/**
 * The pending bytes are noise, then perhaps a doubtful frame, within which the search for a sound one
 * goes on. Each position is tried once, so the work is linear in the input.
 */
export class Scanner {
  readonly #participants: Participant[];
  readonly #injected: boolean;
  readonly #pending = new PendingBytes();
  readonly #window: Window;
  /** How many pending bytes are known to start no sound frame. */
  #searched = 0;
  #doubtful: { offset: number; size: number; session: Session } | undefined;
  /** The last output was noise, and no frame or pause has followed it. */
  #inNoise = false;
  /** The error to put on the next noise, if a module threw. */
  #fault: string | undefined;
  /** The stream position up to which `#endsWithFrame` has searched. */
  #pauseSearched = 0;
  /** The session whose result `#cutAt` last returned. */
  #cutBy: Session;

  constructor(participants: Participant[], dir: Direction | null, injected: boolean) {
    this.#participants = participants;
    this.#injected = injected;
    this.#cutBy = participants[0].session;
    this.#window = {
      bytes: this.#pending.bytes,
      end: 0,
      dir,
      timed: false,
      inSync: true,
      inside: false,
      quiet: 0,
      boundary: false,
      stream: "open",
    };
  }

  get holding(): boolean {
    return this.#pending.size > 0;
  }

  get isBlank(): boolean {
    return !this.holding && !this.#inNoise;
  }

  push(chunk: Chunk, frames: Frame[]): void {
    this.#pending.append(chunk);
    this.#window.bytes = this.#pending.bytes;
    this.#window.end = this.#pending.end;
    this.#window.timed = chunk.time !== null || chunk.boundary === true;
    this.#window.boundary = chunk.boundary === true;
    this.scan(chunk.boundary ? Infinity : 0, frames);
    this.#window.boundary = false;
  }

  /** The sender has paused. Gives out everything, unless the bytes may end inside a frame. */
  pause(quiet: number, frames: Frame[]): void {
    this.scan(quiet, frames);
    if (this.#searched === this.#pending.size || this.#endsWithFrame()) this.close(frames);
  }

  /** Gives out everything. */
  close(frames: Frame[]): void {
    this.#window.stream = "closed";
    const cutOff = !this.#inNoise && this.#searched === 0;
    const before = frames.length;
    this.scan(Infinity, frames);
    this.#window.stream = "open";
    if (cutOff && frames.length === before) this.#fault ??= "incomplete frame";
    this.#emitNoise(this.#pending.size, frames);
    this.#inNoise = false;
  }

  /** Gives out the frames that are complete, given `quiet` microseconds since the last byte. */
  scan(quiet: number, frames: Frame[]): void {
    const pending = this.#pending;
    this.#window.quiet = quiet;
    while (true) {
      const doubtful = this.#doubtful;
      if (doubtful && this.#searched === doubtful.offset + doubtful.size) {
        this.#emitFrame(doubtful.offset, doubtful.size, doubtful.session, false, frames);
      } else if (!doubtful && this.#searched >= MAX_NOISE) {
        this.#emitNoise(this.#searched, frames, true);
      }
      const offset = this.#searched;
      if (offset === pending.size) return;
      const verdict = this.#cutAt(offset);
      if (verdict === MORE) return;
      if (verdict > 0) {
        this.#emitFrame(offset, verdict, this.#cutBy, true, frames);
      } else {
        if (verdict < 0) this.#doubtful ??= { offset, size: -verdict, session: this.#cutBy };
        this.#searched++;
      }
    }
  }

  #cutAt(offset: number): number {
    const window = this.#window;
    window.inSync = offset === 0 && !this.#inNoise;
    window.inside = this.#doubtful !== undefined;
    let best = NONE;
    for (const { session, alwaysDoubtful } of this.#participants) {
      if (alwaysDoubtful && window.inside) continue;
      let verdict = NONE;
      try {
        verdict = session.cut(window, this.#pending.start + offset);
      } catch (thrown) {
        this.#fault ??= blame(thrown);
      }
      if (verdict === MORE && !alwaysDoubtful) return MORE;
      if (verdict > 0 && !alwaysDoubtful) {
        this.#cutBy = session;
        return verdict;
      }
      if (verdict !== NONE && best === NONE) {
        this.#cutBy = session;
        best = verdict === MORE ? MORE : -Math.abs(verdict);
      }
    }
    return best;
  }

  /** Whether a frame ends exactly at the pause. If so, an unfinished frame before it was noise. */
  #endsWithFrame(): boolean {
    const { size, offset, start, bytes } = this.#pending;
    const doubtful = this.#doubtful;
    if (doubtful && doubtful.offset + doubtful.size === size) return true;
    if (this.#sessionThatFits(bytes, start, start + size)) return true;
    const fresh = Math.max(this.#searched + 1, this.#pauseSearched - offset);
    this.#pauseSearched = offset + size;
    this.#window.stream = "paused";
    let found = Math.abs(this.#cutAt(this.#searched)) === size - this.#searched;
    for (let at = fresh; at < size && !found; at++) {
      found = this.#cutAt(at) === size - at && this.#hasChecksum(this.#cutBy);
    }
    this.#window.stream = "open";
    return found;
  }

  #hasChecksum(wanted: Session): boolean {
    return this.#participants.some(({ session, engine }) => session === wanted && engine.checked);
  }

  #sessionThatFits(bytes: Uint8Array, start: number, end: number): Session | undefined {
    return this.#participants.find(({ session }) => session.fits?.(bytes, start, end))?.session;
  }

  #emitFrame(noise: number, size: number, by: Session, sound: boolean, frames: Frame[]): void {
    if (noise) this.#emitNoise(noise, frames);
    this.#decode(size, by, sound, frames);
    this.#searched = 0;
    this.#doubtful = this.#fault = undefined;
    this.#inNoise = false;
  }

  #decode(size: number, by: Session, sound: boolean, frames: Frame[]): void {
    const frame = this.#take(size);
    try {
      by.decode(frame, sound);
    } catch (thrown) {
      frame.errors.push(blame(thrown));
    }
    frames.push(frame);
  }

  #emitNoise(size: number, frames: Frame[], continues = false): void {
    const rest = size - (this.#inNoise ? 0 : this.#splitByChecksums(size, frames));
    // The rest after those frames may be the start of one more.
    this.#searched = continues && rest < size ? rest : 0;
    if (!rest || this.#searched) return;
    const frame = this.#take(rest);
    frame.errors.push(this.#fault ?? "not a frame");
    for (const { session } of this.#participants) session.noise?.(frame);
    frames.push(frame);
    this.#fault = undefined;
    this.#inNoise = true;
  }

  /** Finds messages of unknown length in what looked like noise, by their checksums alone. */
  #splitByChecksums(size: number, frames: Frame[]): number {
    const { bytes, start } = this.#pending;
    const end = start + size;
    const found: [size: number, by: Session][] = [];
    let at = start;
    for (const { session, engine } of this.#participants) {
      while (session.fits && at < end) {
        const last = Math.min(end, at + engine.maxSize);
        let next = session.fits(bytes, at, end) ? end : at + 1;
        while (next <= last && !session.fits(bytes, at, next)) next++;
        if (next > last) break;
        found.push([next - at, session]);
        at = next;
      }
    }
    // One match among many tried lengths could be chance.
    if (at < end && found.length < 2) return 0;
    for (const [size, by] of found) this.#decode(size, by, true, frames);
    return at - start;
  }

  #take(size: number): Frame {
    const { time } = this.#pending;
    const bytes = this.#pending.take(size);
    const frame: Frame = { time, dir: this.#window.dir, bytes, layers: [], errors: [] };
    if (this.#injected) frame.injected = true;
    return frame;
  }
}
