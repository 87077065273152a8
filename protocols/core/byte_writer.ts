const encoder = new TextEncoder();

/** Each byte's two hex digits, as a little-endian word. */
export const hexPairs: Uint16Array = Uint16Array.from({ length: 256 }, (_, byte) => {
  const digits = byte.toString(16).padStart(2, "0");
  return digits.charCodeAt(0) | digits.charCodeAt(1) << 8;
});

/** A buffer that grows as it is written. A subclass may store into it directly after `reserve`. */
export class ByteWriter {
  /** How many bytes are written. Setting it back drops the later ones. */
  length = 0;
  protected buffer: Uint8Array;
  protected view: DataView;
  /** The length of `buffer`, which V8 would keep as a 64-bit number. */
  #capacity: number;

  constructor(capacity: number) {
    this.buffer = new Uint8Array(this.#capacity = capacity);
    this.view = new DataView(this.buffer.buffer);
  }

  byte(value: number): void {
    this.reserve(1);
    this.buffer[this.length++] = value;
  }

  /** A negative value is written in two's complement. */
  u32le(value: number): void {
    this.reserve(4);
    this.view.setInt32(this.length, value, true);
    this.length += 4;
  }

  f64le(value: number): void {
    this.reserve(8);
    this.view.setFloat64(this.length, value, true);
    this.length += 8;
  }

  put(bytes: ArrayLike<number>): void {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
  }

  utf8(text: string): void {
    this.reserve(3 * text.length);
    this.length += encoder.encodeInto(text, this.buffer.subarray(this.length)).written;
  }

  /** Writes the first `count` bytes as hex digits, with no spaces. */
  packedHex(bytes: Uint8Array, count = bytes.length): void {
    this.reserve(2 * count);
    const view = this.view;
    let length = this.length;
    for (let at = 0; at < count; at++, length += 2) {
      view.setUint16(length, hexPairs[bytes[at]], true);
    }
    this.length = length;
  }

  /** Removes the bytes from `start` on, and returns them. They are valid until the next write. */
  take(start = 0): Uint8Array {
    const taken = this.buffer.subarray(start, this.length);
    this.length = start;
    return taken;
  }

  /** Makes room for `more` bytes, which may replace `buffer` and `view`. */
  protected reserve(more: number): void {
    if (this.length + more > this.#capacity) this.#grow(more);
  }

  #grow(more: number): void {
    const larger = new Uint8Array(this.#capacity = 2 * (this.length + more));
    larger.set(this.buffer.subarray(0, this.length));
    this.buffer = larger;
    this.view = new DataView(larger.buffer);
  }
}
