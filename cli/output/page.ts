import { printable } from "./printable.ts";

const encoder = new TextEncoder();
const hexDigits = encoder.encode("0123456789abcdef");

/** Output that is being put together, as UTF-8, so that a whole batch takes one write. */
export class Page {
  #bytes = new Uint8Array(1 << 16);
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

  encoded(bytes: Uint8Array): void {
    this.#reserve(bytes.length);
    for (let at = 0; at < bytes.length; at++) this.#bytes[this.#length++] = bytes[at];
  }

  /** Adds bytes as hex, each after a space. */
  hex(bytes: Uint8Array, start = 0, end = bytes.length): void {
    this.#reserve(3 * (end - start));
    const page = this.#bytes;
    let length = this.#length;
    for (let at = start; at < end; at++) {
      page[length++] = 0x20;
      page[length++] = hexDigits[bytes[at] >> 4];
      page[length++] = hexDigits[bytes[at] & 15];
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

  #encode(text: string): void {
    this.#reserve(3 * text.length);
    this.#length += encoder.encodeInto(text, this.#bytes.subarray(this.#length)).written;
  }

  #reserve(more: number): void {
    if (this.#length + more <= this.#bytes.length) return;
    const larger = new Uint8Array(2 * (this.#length + more));
    larger.set(this.#bytes.subarray(0, this.#length));
    this.#bytes = larger;
  }
}
