/** Puts one direction of a TCP connection in order, with each byte once. */

/** When more bytes than this wait behind a hole, the hole is skipped. */
const MAX_MEMORY = 4 << 20;
/** The memory that a segment takes in addition to its bytes. */
const OVERHEAD = 1024;
/** How long a hole may wait for a resend, in microseconds. */
const MAX_WAIT = 60e6;

export interface Segment {
  seq: number;
  bytes: Uint8Array;
  /** Its length on the wire, which is more than that of `bytes` if the snap length cut it. */
  size: number;
  time: number | null;
}

/** Where the stream goes. */
export interface StreamSink {
  take(bytes: Uint8Array, time: number | null): void;
  /** This many bytes were sent, and are not in the capture. */
  miss(count: number): void;
}

/** Shared by the streams that have never had an early segment, which are most. */
const none: Segment[] = [];

/** Sequence numbers wrap, so they are compared by the sign of their 32-bit difference. */
export class TcpStream {
  /** The memory of the waiting segments, in bytes. */
  memory = 0;
  readonly #sink: StreamSink;
  #next: number | undefined;
  /** How far the other side says that it has received. */
  #acked: number | undefined;
  #fin: number | undefined;
  /** The segments that came early, in order. */
  #early: Segment[] = none;

  /** Without a `start`, the first segment says where it starts, even if that is empty. */
  constructor(sink: StreamSink, start: number | undefined) {
    this.#next = start;
    this.#sink = sink;
  }

  /** Whether every byte up to its FIN has been passed on. */
  get finished(): boolean {
    return this.#fin !== undefined && (this.#fin - this.#next! | 0) <= 0;
  }

  add(segment: Segment, fin: boolean): void {
    const { seq, size, time } = segment;
    this.#next ??= seq;
    if (fin) this.#fin = seq + size | 0;
    if (!size) return;
    if ((seq - this.#next | 0) <= 0) {
      this.#pass(segment, time);
      return this.#passEarly(time);
    }
    const early = this.#early === none ? this.#early = [] : this.#early;
    early.splice(early.findLastIndex((each) => (each.seq - seq | 0) <= 0) + 1, 0, segment);
    this.memory += segment.bytes.length + OVERHEAD;
    while (this.memory > MAX_MEMORY) this.#skipHole();
    this.#skipReceived();
  }

  acknowledge(ack: number): void {
    this.#acked = ack;
    this.#skipReceived();
  }

  /** Skips the holes that have waited too long by `now`. */
  expire(now: number): void {
    while (this.#early.length && now - (this.#early[0].time ?? 0) > MAX_WAIT) this.#skipHole();
  }

  /** What the other side has received is never sent again: only the capture lost it. */
  #skipReceived(): void {
    if (this.#acked === undefined) return;
    while (this.#early.length && (this.#acked - this.#early[0].seq | 0) >= 0) this.#skipHole();
  }

  #skipHole(): void {
    const [{ seq }] = this.#early;
    this.#sink.miss(seq - this.#next! | 0);
    this.#next = seq;
    this.#passEarly(null);
  }

  /** Segments that waited for a late one get the time of that one. */
  #passEarly(time: number | null): void {
    const early = this.#early;
    while (early.length && (early[0].seq - this.#next! | 0) <= 0) {
      const segment = early.shift()!;
      this.memory -= segment.bytes.length + OVERHEAD;
      this.#pass(segment, time ?? segment.time);
    }
  }

  #pass({ seq, bytes, size }: Segment, time: number | null): void {
    const known = this.#next! - seq | 0;
    if (known >= size) return;
    this.#next = seq + size | 0;
    if (known < bytes.length) this.#sink.take(known ? bytes.subarray(known) : bytes, time);
    if (bytes.length < size) this.#sink.miss(size - Math.max(known, bytes.length));
  }
}
