/** Finds out from its bytes which protocol a stream is in. */
import type { Chunk, Decoder, Frame, Layer } from "../core/frame.ts";
import type { AnyProtocol } from "../kit/frames/definition.ts";
import { type DecodeOptions, StreamDecoder } from "../stream/stream_decoder.ts";

/** Protocols that may share a stream. */
export interface Suspect {
  protocols: AnyProtocol[];
  /** Random bytes make a good frame like this at one place in two to the power of so many. */
  bits(layer: Layer): number;
  /**
   * It has no checksum, so bytes that are not random, such as a table with many zeros, often fit it.
   * Only frames with no noise between them count together.
   */
  needsRun?: boolean;
}

/** The bits of evidence that prove a protocol: chance gives them once in a terabyte. */
const PROOF = 40;
/** A stream has only one start, so a frame near it has had few chances. */
const HEAD_START = 20;
/** Trying every protocol is slow, so it ends after this many bytes. */
export const MAX_TRIED = 256 * 1024;
/** A large chunk is tried in steps of this many bytes, since the first few usually settle it. */
export const STEP = 1024;
/** Chunks wait for a verdict until the line has been quiet for this many microseconds… */
const QUIET = 50_000;
/** …or has been busy for this many. */
const MAX_WAIT = 1_000_000;

/** The evidence for one suspect. */
class Trial {
  readonly suspect: Suspect;
  readonly decoder: StreamDecoder;
  proven = false;
  /** How many bytes its good frames have. */
  explained = 0;
  #bits = HEAD_START;
  /** The bytes since its last good frame, at each of which chance has had a try. */
  #unexplained: number;

  /** `missed` is how many bytes of the stream it will never see. */
  constructor(suspect: Suspect, missed = 0) {
    this.#unexplained = missed;
    this.suspect = suspect;
    this.decoder = new StreamDecoder(suspect.protocols);
  }

  weigh(frames: Frame[]): void {
    for (const { bytes, layers, errors } of frames) {
      const bits = errors.length ? 0 : this.suspect.bits(layers[0]);
      if (!bits) {
        this.#unexplained += bytes.length;
        if (errors.length && this.suspect.needsRun) this.#bits = 0;
        continue;
      }
      this.#bits = Math.max(this.#bits - Math.log2(1 + this.#unexplained), 0) + bits;
      this.#unexplained = 0;
      this.explained += bytes.length;
      this.proven ||= this.#bits >= PROOF;
    }
  }
}

/** Holds chunks back while it tries them, so that the frames which prove a protocol are shown in it. */
export class DetectingDecoder implements Decoder {
  readonly #options: DecodeOptions;
  /** The list may grow while there is no verdict. */
  readonly #suspects: readonly Suspect[];
  /** Empty once there is a verdict. */
  #trials: Trial[];
  #decoder: Decoder;
  #held: Chunk[] = [];
  #tried = 0;

  constructor(suspects: Suspect[], options: DecodeOptions) {
    this.#options = options;
    this.#suspects = suspects;
    this.#trials = suspects.map((suspect) => new Trial(suspect));
    this.#decoder = new StreamDecoder([], options);
  }

  /** It has found its protocol, or given up. */
  get isSettled(): boolean {
    return !this.#trials.length;
  }

  push(chunk: Chunk): Frame[] {
    if (!this.#trials.length) return this.#decoder.push(chunk);
    while (this.#trials.length < this.#suspects.length) this.#addTrial();
    const { time } = chunk;
    const waited = (time ?? 0) - (this.#held[0]?.time ?? time ?? 0);
    const frames = this.#try(chunk);
    const overdue = !this.#trials.length || waited >= MAX_WAIT;
    const released = overdue ? frames.concat(this.#release()) : frames;
    if (!this.#trials.length) return released.concat(this.#decoder.push(chunk));
    this.#held.push(chunk);
    return released;
  }

  idle(now: number): Frame[] {
    const frames = this.#advance((decoder) => decoder.idle(now));
    const last = this.#held.at(-1);
    if (this.#trials.length && last && now - (last.time ?? 0) < QUIET) return frames;
    return frames.concat(this.#release(), this.#decoder.idle(now));
  }

  end(): Frame[] {
    return this.#advance((decoder) => decoder.end()).concat(this.#release(), this.#decoder.end());
  }

  /** Starts the next suspect's trial with the chunks that are still held. */
  #addTrial(): void {
    const missed = this.#held.reduce((left, { bytes }) => left - bytes.length, this.#tried);
    const trial = new Trial(this.#suspects[this.#trials.length], missed);
    for (const chunk of this.#held) trial.weigh(trial.decoder.push(chunk));
    this.#trials.push(trial);
  }

  #try(chunk: Chunk): Frame[] {
    if (!chunk.bytes.length) return this.#advance((decoder) => decoder.push(chunk));
    let frames: Frame[] = [];
    for (let rest = chunk.bytes; rest.length && this.#trials.length;) {
      const bytes = rest.subarray(0, STEP - this.#tried % STEP);
      rest = rest.subarray(bytes.length);
      const boundary = chunk.boundary && !rest.length;
      frames = this.#advance((decoder) => decoder.push({ ...chunk, bytes, boundary }));
      if ((this.#tried += bytes.length) >= MAX_TRIED) this.#trials = [];
    }
    return frames;
  }

  /** Goes on with each trial. If one proves its protocol, it returns what the bursts before it still held. */
  #advance(step: (decoder: Decoder) => Frame[]): Frame[] {
    for (const trial of this.#trials) trial.weigh(step(trial.decoder));
    // One protocol may carry the frames of another.
    const [best] = this.#trials.filter(({ proven }) => proven)
      .sort((a, b) => b.explained - a.explained);
    if (!best) return [];
    const frames = this.#decoder.end();
    this.#decoder = new StreamDecoder(best.suspect.protocols, this.#options);
    this.#trials = [];
    return frames;
  }

  #release(): Frame[] {
    return this.#held.splice(0).flatMap((chunk) => this.#decoder.push(chunk));
  }
}
