import { type Captured, isChunk, type LineEvent } from "../../bridges/chunk.ts";
import { pack, packBatch } from "./wire.ts";

const maxBytes = 64 << 20;
/** About what an entry costs besides its message. */
const entryBytes = 200;
/** Events that say how things are, so the last of each holds after it has left the history. */
const lasting = new Set(["line", "device", "logging", "dtr", "rts"]);

interface Entry {
  message: Uint8Array;
  /** How many chunks came before it. */
  before: number;
  states: LineEvent[];
}

/** A bridge's latest traffic, ready to be sent. A slow reader misses some, and delays nobody. */
export class History {
  readonly #maxChunks: number;
  readonly #entries = new Map<number, Entry>();
  readonly #states = new Map<string, LineEvent>();
  #first = 0;
  #chunks = 0;
  #bytes = 0;
  #ended = false;
  #changed = Promise.withResolvers<void>();

  constructor(maxChunks: number) {
    this.#maxChunks = maxChunks;
  }

  addBatch(batch: Captured[]): void {
    const events = batch.filter((item): item is LineEvent => !isChunk(item));
    const states = events.filter(({ event }) => lasting.has(event));
    this.#add(packBatch(batch), batch.length - events.length, states);
  }

  addNotice(notice: string): void {
    this.#add(pack({ notice }), 0, []);
  }

  /** Ends every reader, after the last word: what the bridge died of, if anything. */
  end(error?: string): void {
    this.#add(pack({ error, result: "ended" }), 0, []);
    this.#ended = true;
  }

  /** All messages that are still held, and then each new one. */
  async *messages(): AsyncGenerator<Uint8Array> {
    let next = this.#first;
    let seen = this.#entries.get(next)?.before ?? 0;
    if (this.#states.size) yield packBatch([...this.#states.values()]);
    while (true) {
      next = Math.max(next, this.#first);
      const entry = this.#entries.get(next);
      if (!entry) {
        if (this.#ended) return;
        await this.#changed.promise;
        continue;
      }
      const missed = entry.before - seen;
      seen = this.#entries.get(++next)?.before ?? this.#chunks;
      if (missed) yield packBatch([{ time: null, event: "dropped", value: String(missed) }]);
      yield entry.message;
    }
  }

  #add(message: Uint8Array, chunks: number, states: LineEvent[]): void {
    this.#entries.set(this.#first + this.#entries.size, { message, before: this.#chunks, states });
    this.#chunks += chunks;
    this.#bytes += message.length + entryBytes;
    while (this.#isOverFull()) {
      const oldest = this.#entries.get(this.#first)!;
      this.#entries.delete(this.#first++);
      this.#bytes -= oldest.message.length + entryBytes;
      for (const state of oldest.states) this.#states.set(state.event, state);
    }
    this.#changed.resolve();
    this.#changed = Promise.withResolvers();
  }

  #isOverFull(): boolean {
    const second = this.#entries.get(this.#first + 1);
    if (!second) return false;
    return this.#bytes > maxBytes || this.#chunks - second.before >= this.#maxChunks;
  }
}
