import type { Chunk, Decoder, Frame } from "../../../protocols/core/frame.ts";
import type { DecoderOptions } from "../../../protocols/decode/decoder.ts";
import type { AnyProtocol } from "../../../protocols/mod.ts";
import { blame } from "../../../protocols/stream/blame.ts";
import { type Engine, MORE, type Session } from "../../../protocols/stream/session.ts";
import { StreamDecoder } from "../../../protocols/stream/stream_decoder.ts";
import { type Afterwards, finish, type GiveFrames, laneOf } from "../ipc/requests.ts";
import { type Guard, sliceTime, timeLimit } from "./guard.ts";

/** A slice starts no further frame after this many milliseconds. */
const sliceDeadline = 250;
/** Measured: sending frames by the few hundred cuts garbage collection to a third. */
const sliceFrames = 300;
/** After an interruption, this many frames get a time limit each. */
const carefulFrames = 2000;

/**
 * Decodes a byte stream with a time limit, and gives each frame to the module once.
 *
 * A limit on each call is slow, so it is decoded in slices with one limit each. A frame
 * that starts before the slice's deadline still has the whole `timeLimit`, so only a hang reaches
 * the slice's limit. A slice that passes its deadline is interrupted between two frames. Either
 * way the sessions are kept, and a new stream decoder gets the bytes that are in no frame yet.
 */
export class GuardedStream {
  readonly #protocols: readonly AnyProtocol[];
  readonly #options: DecoderOptions;
  readonly #guard: Guard;
  #engines?: { engine: Engine }[];
  #stream?: Decoder;
  /** The frames of this slice, and the lanes of those that a module has seen. */
  readonly #frames: Frame[] = [];
  #lanes: number[] = [];
  /** The frame that the module is working on. */
  #decoding?: Frame;
  #deadline = 0;
  /** How many frames were complete at the deadline. */
  #interruptedAt?: number;
  #carefulLeft = 0;
  #careful = false;

  constructor(protocols: readonly AnyProtocol[], options: DecoderOptions, guard: Guard) {
    this.#protocols = protocols;
    this.#options = options;
    this.#guard = guard;
  }

  /** Returns false if it was interrupted. */
  decode(chunks: Chunk[], afterwards: Afterwards, give: GiveFrames): boolean {
    const frames = this.#frames;
    this.#engines ??= this.#protocols.map(({ engine }) => {
      const session = this.#watched(engine.open({ spans: this.#options.spans ?? false }));
      return { engine: { ...engine, open: () => session } };
    });
    const stream = this.#stream ??= new StreamDecoder(this.#engines, this.#options, frames);
    let next = 0;
    const slice = () => {
      const until = Date.now() + sliceTime;
      while (next < chunks.length) {
        if (frames.length >= sliceFrames || Date.now() > until) return;
        stream.push(chunks[next++]);
      }
      finish(stream, afterwards);
      next++;
    };
    while (next <= chunks.length) {
      const interrupted = !this.#completes(slice);
      const lanes = new Uint8Array(frames.length);
      frames.forEach((frame, index) => lanes[index] = this.#lanes[index] ?? laneOf(frame));
      give(frames.splice(0), { lanes, interrupted });
      if (!interrupted) continue;
      this.#stream = undefined;
      this.#carefulLeft = carefulFrames;
      return false;
    }
    return true;
  }

  #completes(slice: () => void): boolean {
    this.#lanes = [];
    this.#interruptedAt = this.#decoding = undefined;
    this.#careful = this.#carefulLeft > 0;
    this.#deadline = this.#careful ? Infinity : Date.now() + sliceDeadline;
    if (this.#careful) slice();
    else if (!this.#guard.finishes(slice, sliceDeadline + timeLimit)) {
      this.#keepHungFrame();
      this.#interruptedAt ??= this.#frames.length;
    }
    if (this.#interruptedAt === undefined) return true;
    this.#frames.length = this.#interruptedAt;
    return false;
  }

  #keepHungFrame(): void {
    if (!this.#decoding) return;
    this.#decoding.errors.push(this.#guard.hangMessage);
    this.#frames.push(this.#decoding);
  }

  #watched(quick: Session): Session {
    const careful = this.#guard.session(quick);
    const session = () => this.#careful ? careful : quick;
    const running = () => this.#interruptedAt === undefined;
    return {
      state: quick.state,
      noise: (frame) => running() && quick.noise?.(frame),
      cut: (window, at) => running() ? session().cut(window, at) : MORE,
      fits: quick.fits && ((bytes, start, end) => running() && session().fits!(bytes, start, end)),
      decode: (frame, sound) => {
        if (Date.now() > this.#deadline) return this.#interruptedAt ??= this.#frames.length;
        this.#carefulLeft--;
        this.#lanes[this.#frames.length] = laneOf(this.#decoding = frame);
        try {
          session().decode(frame, sound);
        } catch (thrown) {
          frame.errors.push(blame(thrown, this.#guard.label));
        }
        this.#decoding = undefined;
      },
    };
  }
}
