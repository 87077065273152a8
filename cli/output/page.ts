import { ByteWriter, hexPairs } from "../../protocols/core/byte_writer.ts";
import { printable } from "../../protocols/core/printable.ts";
import type { Phrase, SummaryWriter } from "../../protocols/core/summary_writer.ts";

const encoder = new TextEncoder();

/** The three digits of each number below 1000, as a little-endian word. */
const triples = Int32Array.from(
  { length: 1000 },
  (_, value) => 0x303030 + (value / 100 | 0) + ((value / 10 | 0) % 10 << 8) + (value % 10 << 16),
);

/** What each ASCII character may be part of with no escape: a JSON string, or also a bare word. */
const [IN_QUOTES, IN_WORD] = [1, 2];
const plain = new Uint8Array(0x80).fill(IN_WORD, 0x21, 0x7f);
for (const byte of encoder.encode(" =,[]{}")) plain[byte] = IN_QUOTES;
for (const byte of encoder.encode('"\\')) plain[byte] = 0;

/**
 * Output that is being put together, as UTF-8, so that a whole batch takes one write. Values go
 * straight here: joining strings first was measured at a third of the time of `lempo read`.
 */
export class Page extends ByteWriter implements SummaryWriter {
  constructor(capacity = 1 << 16) {
    super(capacity);
  }

  /** Adds Lempo's own text, which may hold line ends and colours. */
  raw(text: string): void {
    const done = this.#ascii(text, 0);
    if (done < text.length) this.utf8(text.slice(done));
  }

  /** Adds text that may come from the wire. */
  text(text: string): void {
    const done = this.#ascii(text, 0x20);
    if (done < text.length) this.utf8(printable(text.slice(done)));
  }

  /** Adds a word that needs no quotes, no escapes and no closer look. Any other text it refuses. */
  word(text: string): boolean {
    return text.length > 0 && this.#plain(text, IN_WORD);
  }

  /** Adds ASCII text that needs no escapes between quotes. Any other text it refuses. */
  quotable(text: string): boolean {
    return this.#plain(text, IN_QUOTES);
  }

  /** Adds a number of up to 11 digits as `String` spells it. Any other number it refuses. */
  number(value: number): boolean {
    if ((value & 0x3fffffff) !== value) return this.#decimal(value);
    this.#whole(value & 0x3fffffff);
    return true;
  }

  labelledNumber(label: Phrase, value: number): void {
    this.phrase(0, label);
    if (value < 0x7fffffff) this.#whole(value | 0);
    else this.raw(String(value));
  }

  labelledText(label: Phrase, text: string): void {
    this.phrase(0, label);
    this.text(text);
  }

  /** Adds a point, and the digits that follow a leading 1: 1005 gives `.005`. */
  fraction(digits: number): void {
    const point = this.length;
    this.#whole(digits);
    this.buffer[point] = 0x2e;
  }

  /** Adds a phrase after a character, of which 0 is none. */
  phrase(before: number, { words, length }: Phrase): void {
    this.reserve(length + 9);
    const view = this.view;
    let start = this.length;
    if (before) view.setUint8(start++, before);
    if (length) view.setFloat64(start, words[0], true);
    for (let at = 8; at < length; at += 8) view.setFloat64(start + at, words[at >> 3], true);
    this.length = start + length;
  }

  /** Adds bytes as hex, each after a space. */
  hex(bytes: Uint8Array, start = 0, end = bytes.length): void {
    // One store does a byte, and the next overwrites its fourth part.
    this.reserve(3 * (end - start) + 1);
    const view = this.view;
    let length = this.length;
    for (let at = start; at < end; at++, length += 3) {
      view.setInt32(length, hexPairs[bytes[at]] << 8 | 0x20, true);
    }
    this.length = length;
  }

  /** Adds bytes up to the first that `stops` marks, and returns where that is. */
  bytesUntil(stops: Uint8Array, bytes: Uint8Array, start: number, end: number): number {
    this.reserve(end - start);
    const page = this.buffer;
    let at = start, length = this.length;
    while (at < end && !stops[bytes[at]]) page[length++] = bytes[at++];
    this.length = length;
    return at;
  }

  /** Copies characters from `lowest` to `~`, and returns how many there were. */
  #ascii(text: string, lowest: number): number {
    this.reserve(text.length);
    const page = this.buffer;
    const start = this.length;
    let at = 0;
    for (; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code < lowest || code > 0x7e) break;
      page[start + at] = code;
    }
    this.length += at;
    return at;
  }

  #plain(text: string, least: number): boolean {
    this.reserve(text.length);
    const page = this.buffer, start = this.length;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code > 0x7f || plain[code] < least) return false;
      page[start + at] = code;
    }
    this.length = start + text.length;
    return true;
  }

  #decimal(value: number): boolean {
    const size = Math.abs(value);
    if (!(size < 0x7fffffff && size >= 1e-6)) return false;
    const whole = size | 0;
    let scale = 1, fraction = 0;
    while ((whole * scale + fraction) / scale !== size) {
      scale *= 10;
      if (scale > 1e9 || size * scale >= 1e11) return false;
      fraction = Math.round(size * scale) - whole * scale;
    }
    if (value < 0) this.byte(0x2d);
    this.#whole(whole);
    if (scale > 1) this.fraction(scale + fraction | 0);
    return true;
  }

  #whole(value: number): void {
    this.reserve(11);
    this.length = putWhole(this.view, this.length, value);
  }
}

/** Stores three digits at a time, and returns where the number ends. */
function putWhole(view: DataView, at: number, value: number): number {
  if (value < 1000) return putLeading(view, at, value);
  const thousands = value / 1000 | 0;
  const last = thousands < 1000 ? putLeading(view, at, thousands) : putWhole(view, at, thousands);
  view.setInt32(last, triples[value - thousands * 1000], true);
  return last + 3;
}

/** Stores a number below 1000. Its digits are counted with no branch to mispredict. */
function putLeading(view: DataView, at: number, value: number): number {
  const count = 1 + (9 - value >>> 31) + (99 - value >>> 31);
  view.setInt32(at, triples[value] >> 24 - 8 * count, true);
  return at + count;
}
