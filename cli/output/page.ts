import { printable } from "./printable.ts";

const encoder = new TextEncoder();
/** Each byte's two hex digits, as a little-endian word. */
const hexPairs = Uint16Array.from({ length: 256 }, (_, byte) => {
  const digits = byte.toString(16).padStart(2, "0");
  return digits.charCodeAt(0) | digits.charCodeAt(1) << 8;
});

/** The characters that a word may have to need no quotes, no escapes and no closer look. */
const plain = new Uint8Array(0x80).fill(1, 0x21, 0x7f);
for (const byte of encoder.encode('"=,[]{}\\')) plain[byte] = 0;

/**
 * Output that is being put together, as UTF-8, so that a whole batch takes one write. Values go
 * straight here: joining strings first was measured at a third of the time of `lempo read`.
 */
export class Page {
  #bytes = new Uint8Array(1 << 16);
  #view = new DataView(this.#bytes.buffer);
  #length = 0;

  get length(): number {
    return this.#length;
  }

  /** Adds Lempo's own text, which may hold line ends and colours. */
  raw(text: string): void {
    const done = this.#ascii(text, 0);
    if (done < text.length) this.#encode(text.slice(done));
  }

  /** Adds text that may come from the wire. */
  text(text: string): void {
    const done = this.#ascii(text, 0x20);
    if (done < text.length) this.#encode(printable(text.slice(done)));
  }

  /** Adds one ASCII character, by its code. */
  byte(code: number): void {
    this.#reserve(1);
    this.#bytes[this.#length++] = code;
  }

  /** Adds a plain word between two characters, of which 0 is none. Any other text it refuses. */
  word(before: number, word: string, after: number): boolean {
    if (!word) return false;
    this.#reserve(word.length + 2);
    const page = this.#bytes;
    let length = this.#length;
    if (before) page[length++] = before;
    for (let at = 0; at < word.length; at++) {
      const code = word.charCodeAt(at);
      if (code > 0x7f || !plain[code]) return false;
      page[length++] = code;
    }
    if (after) page[length++] = after;
    this.#length = length;
    return true;
  }

  /** Adds a number of up to 11 digits as `String` spells it. Any other number it refuses. */
  number(value: number): boolean {
    const size = Math.abs(value);
    if (!(size < 0x7fffffff && (size >= 1e-6 || size === 0))) return false;
    const whole = size | 0;
    let places = 0, fraction = 0;
    for (let scale = 1; (whole * scale + fraction) / scale !== size;) {
      scale *= 10;
      if (++places > 9 || size * scale >= 1e11) return false;
      fraction = Math.round(size * scale) - whole * scale;
    }
    this.#reserve(24);
    if (value < 0) this.#bytes[this.#length++] = 0x2d;
    let digits = 1;
    for (let limit = 10; limit <= whole; limit *= 10) digits++;
    this.#digits(whole, digits);
    if (!places) return true;
    this.#bytes[this.#length++] = 0x2e;
    this.#digits(fraction | 0, places);
    return true;
  }

  encoded(bytes: Uint8Array): void {
    this.#reserve(bytes.length);
    const page = this.#bytes, start = this.#length;
    for (let at = 0; at < bytes.length; at++) page[start + at] = bytes[at];
    this.#length += bytes.length;
  }

  /** Adds bytes as hex, each after a space. */
  hex(bytes: Uint8Array, start = 0, end = bytes.length): void {
    // One store does a byte, and the next overwrites its fourth part.
    this.#reserve(3 * (end - start) + 1);
    const view = this.#view;
    let length = this.#length;
    for (let at = start; at < end; at++, length += 3) {
      view.setInt32(length, hexPairs[bytes[at]] << 8 | 0x20, true);
    }
    this.#length = length;
  }

  /** Adds bytes as hex, with no spaces. */
  packedHex(bytes: Uint8Array): void {
    this.#reserve(2 * bytes.length);
    const view = this.#view;
    let length = this.#length;
    for (let at = 0; at < bytes.length; at++, length += 2) {
      view.setUint16(length, hexPairs[bytes[at]], true);
    }
    this.#length = length;
  }

  /** Empties the page. What it returns is valid until more is added. */
  take(): Uint8Array {
    const taken = this.#bytes.subarray(0, this.#length);
    this.#length = 0;
    return taken;
  }

  /** Copies characters from `lowest` to `~`, and returns how many there were. */
  #ascii(text: string, lowest: number): number {
    this.#reserve(text.length);
    const page = this.#bytes;
    const start = this.#length;
    let at = 0;
    for (; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code < lowest || code > 0x7e) break;
      page[start + at] = code;
    }
    this.#length += at;
    return at;
  }

  #digits(value: number, count: number): void {
    const page = this.#bytes, start = this.#length;
    for (let at = start + count - 1; at >= start; at--) {
      const tens = value / 10 | 0;
      page[at] = 0x30 + value - tens * 10;
      value = tens;
    }
    this.#length = start + count;
  }

  #encode(text: string): void {
    this.#reserve(3 * text.length);
    this.#length += encoder.encodeInto(text, this.#bytes.subarray(this.#length)).written;
  }

  #reserve(more: number): void {
    if (this.#length + more > this.#bytes.length) this.#grow(more);
  }

  #grow(more: number): void {
    const larger = new Uint8Array(2 * (this.#length + more));
    larger.set(this.#bytes.subarray(0, this.#length));
    this.#bytes = larger;
    this.#view = new DataView(larger.buffer);
  }
}
