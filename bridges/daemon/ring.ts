/**
 * A ring buffer in shared memory, from the threads that capture to the thread that prints.
 * A writer never waits for the reader: what does not fit is dropped and counted.
 */
import type { Chunk, Direction, LineEvent } from "../../protocols/core/chunk.ts";
import { microsecondClock } from "../lines/clock.ts";
import { maxChunkBytes } from "../lines/parser.ts";

// The control words. HEAD and TAIL are offsets into the records, and equal when there are none.
const [HEAD, TAIL, LOCK, DROPPED, ASLEEP] = [0, 1, 2, 3, 4];
const controlBytes = 32;
// A record is a header and its bytes, padded to 8. It is never split: WRAP marks a jump back to 0.
const [LENGTH, KIND, LINK_TYPE, WIRE_LENGTH] = [0, 1, 2, 3];
const timeOffset = 16;
const headerBytes = 24;
const [TX, RX, UNKNOWN, EVENT, WRAP, INJECTED] = [0, 1, 2, 3, 4, 8];
const directions = ["tx", "rx", null] as const;
/** Chunks leave this much free, so that a full ring still takes events such as a lost device. */
const eventReserve = 2048;
/** Past this offset an empty ring starts again from 0, so the rest takes memory only under load. */
const usualBytes = 1 << 16;
/** Records are collected for so long, so that no thread is woken for each of them. */
const batchMilliseconds = 4;
const neverNotified = new Int32Array(new SharedArrayBuffer(4));

const encoder = new TextEncoder();
const decoder = new TextDecoder();

/** What is known of a chunk besides its direction. The time is now, unless given. */
export interface ChunkDetails {
  /** Microseconds since 1970. */
  time?: number;
  /** The pcap link type, if the chunk is a network packet. */
  linkType?: number;
  /** A packet's length on the wire, if only its start was captured. */
  wireLength?: number;
  /** The user sent these bytes; the program did not. */
  injected?: boolean;
}

/** The memory of an empty ring that holds about so many bytes. */
export function createRing(bytes: number): SharedArrayBuffer {
  return new SharedArrayBuffer(controlBytes + padded(bytes));
}

/** Writes to a ring. Any number of threads may each have one over the same memory. */
export class RingWriter {
  readonly #control: Int32Array;
  readonly #bytes: Uint8Array;
  readonly #words: Int32Array;
  readonly #times: Float64Array;
  readonly #now = microsecondClock();

  /** Takes a daemon's `ring`, which `postMessage` can carry to a Worker. */
  constructor(ring: SharedArrayBuffer) {
    [this.#control, this.#bytes, this.#words, this.#times] = viewsOf(ring);
  }

  /** Records a copy of the bytes. Returns false if they were dropped for lack of room. */
  push(dir: Direction | null, bytes: Uint8Array, details?: ChunkDetails): boolean {
    const kind = (dir === "tx" ? TX : dir === "rx" ? RX : UNKNOWN) |
      (details?.injected ? INJECTED : 0);
    return this.#record(kind, bytes, details);
  }

  /** Records something other than bytes, such as `("device", "lost")`. */
  event(key: string, value: string): void {
    this.#record(EVENT, encoder.encode(`${key}:${value}`));
  }

  #record(kind: number, bytes: Uint8Array, details?: ChunkDetails): boolean {
    const control = this.#control;
    while (Atomics.compareExchange(control, LOCK, 0, 1)) Atomics.wait(control, LOCK, 1, 0.05);
    const reserve = kind === EVENT ? 0 : eventReserve;
    const fits = bytes.length <= maxChunkBytes && this.#markDrops(bytes.length + reserve) &&
      this.#append(kind, bytes, reserve, details);
    if (!fits) Atomics.add(control, DROPPED, 1);
    Atomics.store(control, LOCK, 0);
    if (Atomics.load(control, ASLEEP)) this.wakeReader();
    return fits;
  }

  /** Is called after a record if the reader sleeps. */
  protected wakeReader(): void {
    wake(this.#control);
  }

  /** Puts the count of drops where they happened, once there is room for it and `following`. */
  #markDrops(following: number): boolean {
    if (!Atomics.load(this.#control, DROPPED)) return true;
    if (this.#place(following + 4 * headerBytes) < 0) return false;
    const count = Atomics.exchange(this.#control, DROPPED, 0);
    return !count || this.#append(EVENT, encoder.encode(`dropped:${count}`), 0);
  }

  /** Where so many bytes fit in one piece, or -1. */
  #place(size: number): number {
    const head = Atomics.load(this.#control, HEAD);
    const tail = Atomics.load(this.#control, TAIL);
    if (head < tail) return head + size < tail ? head : -1;
    if (head + size + headerBytes <= this.#bytes.length) return head;
    return size < tail ? 0 : -1;
  }

  #append(kind: number, bytes: Uint8Array, reserve: number, details?: ChunkDetails): boolean {
    const size = headerBytes + padded(bytes.length);
    const at = this.#place(size + reserve);
    if (at < 0) return false;
    const words = this.#words;
    const head = Atomics.load(this.#control, HEAD);
    if (at !== head) words[(head >> 2) + KIND] = WRAP;
    words[(at >> 2) + LENGTH] = bytes.length;
    words[(at >> 2) + KIND] = kind;
    words[(at >> 2) + LINK_TYPE] = details?.linkType ?? -1;
    words[(at >> 2) + WIRE_LENGTH] = details?.wireLength ?? -1;
    this.#times[(at + timeOffset) >> 3] = details?.time ?? this.#now();
    this.#bytes.set(bytes, at + headerBytes);
    Atomics.store(this.#control, HEAD, at + size);
    return true;
  }
}

/**
 * A writer for the reader's own thread. It wakes the reader after a pause: printing a request at
 * once would delay its reply, which measured twice the round trip of a proxy.
 */
export class MainThreadWriter extends RingWriter {
  #waking = false;

  protected override async wakeReader(): Promise<void> {
    if (this.#waking) return;
    this.#waking = true;
    await pause();
    this.#waking = false;
    super.wakeReader();
  }
}

/** The same for a thread that blocks in `poll`. It must call `wakeIfDue` before each wait. */
export class PollingWriter extends RingWriter {
  #wakeAt = Infinity;

  /** Returns the milliseconds after which it must be called again, or Infinity. */
  wakeIfDue(): number {
    if (this.#wakeAt === Infinity) return Infinity;
    const left = this.#wakeAt - performance.now();
    if (left > 0) return left;
    this.#wakeAt = Infinity;
    super.wakeReader();
    return Infinity;
  }

  protected override wakeReader(): void {
    if (this.#wakeAt === Infinity) this.#wakeAt = performance.now() + batchMilliseconds;
  }
}

/** Where a ring's records go. A chunk's bytes are only valid during the call. */
export interface RecordSink {
  chunk(chunk: Chunk): void;
  event(event: LineEvent): void;
}

/** The one reader of a ring. */
export class RingReader {
  readonly #control: Int32Array;
  readonly #bytes: Uint8Array;
  readonly #words: Int32Array;
  readonly #times: Float64Array;
  readonly #now = microsecondClock();

  constructor(ring: SharedArrayBuffer) {
    [this.#control, this.#bytes, this.#words, this.#times] = viewsOf(ring);
  }

  /** Hands over the oldest record. Returns false if there is none. */
  next(sink: RecordSink): boolean {
    const words = this.#words;
    let at = Atomics.load(this.#control, TAIL);
    if (at === Atomics.load(this.#control, HEAD)) {
      if (at > usualBytes) this.#rewind(at);
      return this.#lastDrops(sink);
    }
    if (words[(at >> 2) + KIND] === WRAP) at = 0;
    const kind = words[(at >> 2) + KIND];
    const length = words[(at >> 2) + LENGTH];
    const time = this.#times[(at + timeOffset) >> 3];
    const bytes = this.#bytes.subarray(at + headerBytes, at + headerBytes + length);
    if (kind === EVENT) {
      const text = decoder.decode(bytes.slice());
      const colon = text.indexOf(":");
      sink.event({ time, event: text.slice(0, colon), value: text.slice(colon + 1) });
    } else {
      const linkType = words[(at >> 2) + LINK_TYPE];
      const wireLength = words[(at >> 2) + WIRE_LENGTH];
      sink.chunk({
        time,
        dir: directions[kind & ~INJECTED],
        bytes,
        linkType: linkType < 0 ? undefined : linkType,
        wireLength: wireLength < 0 ? undefined : wireLength,
        injected: kind >= INJECTED,
      });
    }
    Atomics.store(this.#control, TAIL, at + headerBytes + padded(length));
    return true;
  }

  /** Whether `next` would find nothing. */
  get empty(): boolean {
    const control = this.#control;
    const noRecords = Atomics.load(control, HEAD) === Atomics.load(control, TAIL);
    return noRecords && !Atomics.load(control, DROPPED);
  }

  /** Sleeps until there is a record or `wake` is called. Only this makes writers notify. */
  async sleep(): Promise<void> {
    const control = this.#control;
    Atomics.store(control, ASLEEP, 1);
    if (this.empty) await Atomics.waitAsync(control, ASLEEP, 1).value;
  }

  wake(): void {
    wake(this.#control);
  }

  #rewind(tail: number): void {
    const control = this.#control;
    if (Atomics.compareExchange(control, LOCK, 0, 1)) return;
    if (Atomics.compareExchange(control, HEAD, tail, 0) === tail) Atomics.store(control, TAIL, 0);
    Atomics.store(control, LOCK, 0);
  }

  #lastDrops(sink: RecordSink): boolean {
    const count = Atomics.exchange(this.#control, DROPPED, 0);
    if (count) sink.event({ time: this.#now(), event: "dropped", value: String(count) });
    return count > 0;
  }
}

/** Lets records collect. It is no `setTimeout`, since Deno's first timer costs 3 MB and 10 ms. */
export async function pause(): Promise<void> {
  await Atomics.waitAsync(neverNotified, 0, 0, batchMilliseconds).value;
}

function wake(control: Int32Array): void {
  if (Atomics.exchange(control, ASLEEP, 0)) Atomics.notify(control, ASLEEP);
}

/** The control words, and then the records as bytes, as words and as times. */
function viewsOf(ring: SharedArrayBuffer): [Int32Array, Uint8Array, Int32Array, Float64Array] {
  return [
    new Int32Array(ring, 0, controlBytes / 4),
    new Uint8Array(ring, controlBytes),
    new Int32Array(ring, controlBytes),
    new Float64Array(ring, controlBytes),
  ];
}

function padded(length: number): number {
  return (length + 7) & ~7;
}
