import type { Chunk, Decoder, Frame } from "../core/frame.ts";
import { type Participant, PAUSE, Scanner } from "./scanner.ts";
import { type Engine, MORE } from "./session.ts";

/** How a stream is decoded. */
export interface DecodeOptions {
  /** Whether layers get their spans, which takes time. */
  spans?: boolean;
}

/** USB adapters hand over their bytes every 16 ms, so a shorter gap is no end of a burst. */
const BURST_GAP = 20_000;

/** With no protocol, a frame is what came without a pause. Untimed bytes come in rows. */
const bursts: Engine = {
  checked: false,
  maxSize: 4096,
  silence: BURST_GAP,
  timeout: Infinity,
  open: () => ({
    cut({ end, timed, quiet }, at) {
      const most = timed ? bursts.maxSize : 32;
      return end - at >= most ? most : quiet >= BURST_GAP ? end - at : MORE;
    },
    decode() {},
  }),
};

/** Decodes one conversation over a byte stream, in any of some protocols. */
export class StreamDecoder implements Decoder {
  readonly #participants: Participant[];
  readonly #silence: number;
  readonly #timeout: number;
  readonly #output?: Frame[];
  readonly #cutsBursts: boolean;
  /** One per direction, and one for injected bytes, with the time of its last chunk. */
  #lanes: Lane[] = [];
  #last: Lane | undefined;

  /**
   * With no protocols, each burst of bytes becomes a frame with no layers. With `output`, frames
   * are added to it one by one, so they are kept even if a call is stopped.
   */
  constructor(
    protocols: readonly { engine: Engine }[],
    { spans = false }: DecodeOptions = {},
    output?: Frame[],
  ) {
    this.#output = output;
    this.#cutsBursts = !protocols.length;
    const engines = protocols.length ? protocols.map(({ engine }) => engine) : [bursts];
    const anyChecked = engines.some(({ checked }) => checked);
    this.#participants = engines.map((engine) => (
      { engine, session: engine.open({ spans }), alwaysDoubtful: anyChecked && !engine.checked }
    ));
    this.#silence = Math.min(...engines.map(({ silence }) => silence));
    this.#timeout = Math.max(...engines.map(({ timeout }) => timeout));
  }

  /** The state of its first protocol. */
  get state(): unknown {
    return this.#participants[0].session.state;
  }

  /** Whether it holds bytes that silence might complete. */
  get holding(): boolean {
    return this.#lanes.some(({ scanner }) => scanner.holding);
  }

  /** @internal Where directions are known, a new decoder would go on as this one does. */
  get isBlank(): boolean {
    return this.#lanes.every(({ scanner }) => scanner.isBlank) &&
      this.#participants.every(({ session }) => session.isBlank);
  }

  /** Takes the next chunk, and returns the frames that it completes. An empty one ends a burst. */
  push(chunk: Chunk): Frame[] {
    const frames = this.#output ?? [];
    const lane = this.#laneOf(chunk);
    if (!chunk.bytes.length) {
      if (chunk.boundary || this.#cutsBursts) lane.scanner.close(frames);
      return frames;
    }
    const last = this.#last;
    if (last && last !== lane && chunk.time !== null) {
      this.#endTurn(lane, chunk.time, frames);
      this.#endTurn(last, chunk.time, frames);
    }
    if (chunk.time !== null) this.#wait(lane, chunk.time, frames);
    if (last && last !== lane && last.scanner.holding) last.scanner.pause(Infinity, frames);
    this.#last = lane;
    lane.time = chunk.time ?? 0;
    lane.scanner.push(chunk, frames);
    return frames;
  }

  /** Returns the frames that silence up to `now` completes. Untimed chunks count as at time 0. */
  idle(now: number): Frame[] {
    const frames = this.#output ?? [];
    for (const lane of this.#lanes) this.#wait(lane, now, frames);
    return frames;
  }

  /** Returns whatever is still held. */
  end(): Frame[] {
    const frames = this.#output ?? [];
    for (const lane of this.#lanes) if (lane !== this.#last) lane.scanner.close(frames);
    this.#last?.scanner.close(frames);
    return frames;
  }

  #wait({ scanner, time }: Lane, now: number, frames: Frame[]): void {
    if (!scanner.holding) return;
    const quiet = now - time;
    if (quiet >= this.#timeout) scanner.close(frames);
    else if (quiet >= PAUSE) scanner.pause(quiet, frames);
    else if (quiet >= this.#silence) scanner.scan(quiet, frames);
  }

  /** An unfinished frame is given up sooner once the other side has spoken. */
  #endTurn({ scanner, time }: Lane, now: number, frames: Frame[]): void {
    if (scanner.holding && now - time >= this.#timeout / 4) scanner.close(frames);
  }

  #laneOf({ dir, injected = false }: Chunk): Lane {
    const key = injected ? "injected" : dir;
    for (const lane of this.#lanes) if (lane.key === key) return lane;
    const lane: Lane = { key, scanner: new Scanner(this.#participants, dir, injected), time: 0 };
    // A push would make room for 17, in each of a network's connections.
    this.#lanes = this.#lanes.concat(lane);
    return lane;
  }
}

interface Lane {
  key: Chunk["dir"] | "injected";
  scanner: Scanner;
  time: number;
}
