/** The one loop: from a source's traffic, through a decoder and a filter, to a sink. */
import { type Chunk, isChunk, type LineEvent } from "../../protocols/core/chunk.ts";
import type { Frame, ProtocolDescription } from "../../protocols/core/frame.ts";
import type { BatchDecoder } from "../../protocols/decode/decoder.ts";
import { WaitingEvents } from "./waiting_events.ts";
import type { Traffic } from "./silences.ts";
import type { Source } from "../../bridges/source.ts";

/** Where frames end up. */
export interface Sink {
  /** Whether its frames must have spans, which takes time. */
  readonly spans?: boolean;
  /** Whether it takes layers whose summaries are not whole, which saves time. */
  readonly defersSummaries?: boolean;
  /** Where no protocol is given, it may put a decoder of its own around the one that detects. */
  around?(decoder: BatchDecoder): BatchDecoder;
  /** Hears of the protocols before the source opens, and again after each reload. */
  prepare?(descriptions: ProtocolDescription[]): Promise<void>;
  /** The source is open. `stop` ends it early. */
  start?(source: Source, stop: () => void): void;
  frame(frame: Frame): void;
  /** Gets line events, in order with the frames. */
  event?(event: LineEvent): void | Promise<void>;
  /** If present, it gets network packets as they are, in place of their frames. */
  packet?(packet: Chunk, linkType: number): void;
  /** All traffic so far has been passed on. */
  flush?(): void | Promise<void>;
  /** The source was stopped early, so a flush that cannot finish should give up. */
  interrupted?(): void;
}

/** Which frames reach a sink: `--where` and `--count`. */
export class Selection {
  matches?: (frame: Frame) => boolean;
  readonly #where?: string;
  left: number;

  constructor({ where, count = Infinity }: { where?: string; count?: number } = {}) {
    this.#where = where;
    this.left = count;
  }

  /** Checks the filter against the protocols, and takes it into use. */
  async prepare(descriptions: ProtocolDescription[]): Promise<void> {
    if (this.#where === undefined) return;
    const { frameFilter } = await import("../../protocols/filter/mod.ts");
    this.matches = await frameFilter(this.#where, descriptions);
  }

  /** Whether a frame is selected. If so, it is counted. */
  takes(frame: Frame): boolean {
    if (this.left === 0 || this.matches && !this.matches(frame)) return false;
    this.left--;
    return true;
  }
}

/** A note does not come through the bridge, so chunks may follow it by so many microseconds. */
const noteMargin = 100_000;
/** The program's signals. They end a burst, so that they show where they were in its bytes. */
const signals = new Set(["line", "dtr", "rts", "break"]);

export class Pipeline {
  /** The layers that a caller looks for, and that no frame without errors has had yet. */
  readonly missing = new Set<string>();
  /** Called once, at the first bytes of a stream that nothing divides into frames. */
  onStream?: () => void;
  /** Sees all frames, also those that the selection leaves out. */
  onFrames?: (frames: Frame[]) => void;
  readonly #decoder: BatchDecoder;
  readonly #sink: Sink;
  readonly #selection: Selection;
  /** For a sink that takes packets, what reassembly gives out later is in those already. */
  #needsRest: boolean;
  readonly #events = new WaitingEvents();

  constructor(decoder: BatchDecoder, sink: Sink, selection: Selection = new Selection()) {
    this.#decoder = decoder;
    this.#sink = sink;
    this.#selection = selection;
    this.#needsRest = !sink.packet;
  }

  /** Runs until the traffic ends, or the selection has its count. */
  async run(source: AsyncIterable<Traffic> | Iterable<Traffic>): Promise<void> {
    try {
      for await (const traffic of source) {
        await this.take(traffic);
        if (this.#selection.left === 0) return;
      }
    } finally {
      // Also when the source has failed, no byte is lost.
      await this.end();
    }
  }

  /** One step of `run`, for a caller that sets its own pace. */
  async take(traffic: Traffic): Promise<void> {
    await (typeof traffic === "number" ? this.#idle(traffic) : this.#takeBatch(traffic));
    if (this.#events.length) await this.#passEvents();
    await this.#sink.flush?.();
  }

  async end(): Promise<void> {
    if (this.#needsRest) await this.#pass(await this.#decoder.end());
    this.#events.advance(Infinity);
    await this.#passEvents();
    await this.#sink.flush?.();
  }

  async #takeBatch(batch: Exclude<Traffic, number>): Promise<void> {
    const [decoder, sink] = [this.#decoder, this.#sink];
    const { portion } = decoder;
    const pass = (frames: Frame[]) => this.#pass(frames);
    let chunks: Chunk[] = [];
    if (this.onStream && batch.some(isOfStream)) {
      this.onStream();
      this.onStream = undefined;
    }
    // In an async function, `for…of` was measured to make an object for each item.
    for (let at = 0; at < batch.length; at++) {
      let item = batch[at];
      if (isChunk(item) && item.linkType === undefined) this.#events.countChunk(item);
      while (isChunk(item) && item.linkType === undefined && item.bytes.length > portion.bytes) {
        chunks.push({ ...item, bytes: item.bytes.subarray(0, portion.bytes), boundary: false });
        await this.#pass(await decoder.push(chunks, pass));
        if (this.#selection.left === 0) return;
        chunks = [];
        item = { ...item, bytes: item.bytes.subarray(portion.bytes) };
      }
      const isDecoded = isChunk(item) && (!sink.packet || item.linkType === undefined);
      this.#needsRest ||= isDecoded;
      if (isDecoded && chunks.push(item as Chunk) < portion.chunks) continue;
      if (chunks.length) await this.#pass(await decoder.push(chunks, pass));
      chunks = [];
      if (this.#selection.left === 0) return;
      if (!isDecoded) await (isChunk(item) ? this.#takePacket(item) : this.#takeEvent(item));
      if (this.#selection.left === 0) return;
    }
    if (chunks.length) await this.#pass(await decoder.push(chunks, pass));
  }

  async #takeEvent(event: LineEvent): Promise<void> {
    // A frame that waits for silence came before the event.
    const { time } = event;
    if (time !== null) await this.#idle(time - (event.event === "note" ? noteMargin : 0));
    if (this.#events.hasUndecodedBytes && signals.has(event.event)) {
      await this.#pass(await this.#decoder.push([{ time, dir: "tx", bytes: new Uint8Array() }]));
    }
    this.#events.add(event);
    await this.#passEvents();
  }

  /** Passes on the events that need wait no longer, and those from before the next frame. */
  async #passEvents(next?: Frame): Promise<void> {
    for (let event; (event = this.#events.takeDue(next));) {
      if (this.#selection.left) await this.#sink.event?.(event);
    }
  }

  /** A packet is selected if one of its frames is. */
  async #takePacket(packet: Chunk): Promise<void> {
    const { matches } = this.#selection;
    if (matches && !(await this.#decoder.push([packet])).some(matches)) return;
    this.#selection.left--;
    this.#sink.packet!(packet, packet.linkType!);
  }

  async #idle(now: number): Promise<void> {
    if (this.#needsRest) await this.#pass(await this.#decoder.idle(now));
    this.#events.advance(now);
  }

  async #pass(frames: Frame[]): Promise<void> {
    this.onFrames?.(frames);
    for (let at = 0; this.missing.size && at < frames.length; at++) {
      if (frames[at].errors.length) continue;
      for (const { protocol } of frames[at].layers) this.missing.delete(protocol);
    }
    for (let at = 0; at < frames.length; at++) {
      const frame = frames[at];
      if (this.#events.length) await this.#passEvents(frame);
      this.#events.countFrame(frame);
      if (this.#selection.takes(frame)) this.#sink.frame(frame);
    }
    if (this.#events.length) await this.#passEvents();
  }
}

function isOfStream(item: Chunk | LineEvent): boolean {
  return isChunk(item) && item.linkType === undefined && !item.boundary;
}
