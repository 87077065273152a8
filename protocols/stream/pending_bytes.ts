import type { Chunk } from "../core/frame.ts";

const nothing = new Uint8Array();

/** The bytes of one direction that no frame has taken yet, and when each came. */
export class PendingBytes {
  bytes: Uint8Array = nothing;
  start = 0;
  end = 0;
  #buffer = this.bytes.buffer;
  #byteOffset = 0;
  /** How many bytes of the stream came before `bytes[0]`. */
  #base = 0;
  #arrivals: { offset: number; time: number | null }[] = [];
  #oldest = 0;

  get size(): number {
    return this.end - this.start;
  }

  /** The position of `start` in the whole stream. */
  get offset(): number {
    return this.#base + this.start;
  }

  /** Frames are views of `bytes`, so it is only ever added to or replaced. */
  append({ bytes, time }: Chunk): void {
    const { size } = this;
    const offset = this.#base + this.end;
    if (!size) {
      this.#replace(bytes, bytes.length);
      this.#arrivals = [{ offset, time }];
      return;
    }
    if (bytes.byteOffset === this.#byteOffset + this.end && bytes.buffer === this.#buffer) {
      // The pieces of a file lie one after the other, and need no copy.
      const joined = size + bytes.length;
      this.#replace(new Uint8Array(this.#buffer, this.#byteOffset + this.start, joined), joined);
    } else {
      if (this.end + bytes.length > this.bytes.length) {
        const larger = new Uint8Array(2 * size + bytes.length);
        larger.set(this.bytes.subarray(this.start, this.end));
        this.#replace(larger, size);
      }
      this.bytes.set(bytes, this.end);
      this.end += bytes.length;
    }
    this.#arrivals.push({ offset, time });
  }

  /** When the first byte came. */
  get time(): number | null {
    const arrivals = this.#arrivals;
    while (this.#oldest + 1 < arrivals.length && arrivals[this.#oldest + 1].offset <= this.offset) {
      this.#oldest++;
    }
    return arrivals[this.#oldest].time;
  }

  take(size: number): Uint8Array {
    // Measured: `subarray` takes twice as long, as it looks up which class to make.
    const taken = new Uint8Array(this.#buffer, this.#byteOffset + this.start, size);
    this.start += size;
    return taken;
  }

  #replace(bytes: Uint8Array, size: number): void {
    this.#base += this.start;
    this.bytes = bytes;
    this.#buffer = bytes.buffer;
    this.#byteOffset = bytes.byteOffset;
    this.start = 0;
    this.end = size;
    if (this.#oldest) this.#arrivals = this.#arrivals.slice(this.#oldest);
    this.#oldest = 0;
  }
}
