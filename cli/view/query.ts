import { describeEvent } from "../../bridges/lines/events.ts";
import { parseTypedHex } from "../../protocols/core/hex.ts";
import { unescaped } from "../../protocols/core/escapes.ts";
import { frameSummary } from "../output/summary.ts";
import { isFrame, type Row } from "./history/rows.ts";

/** What a search looks for: words in a summary, text in the bytes, and hex if it reads as such. */
export class Query {
  readonly text: string;
  /** Finds the text in a summary, ignoring case. */
  readonly pattern: RegExp;
  readonly #needles: Uint8Array[];

  constructor(text: string) {
    this.text = text;
    this.pattern = new RegExp(`(${RegExp.escape(text)})`, "i");
    this.#needles = [unescaped, parseTypedHex].flatMap((parse) => {
      try {
        return [parse(text)].filter(({ length }) => length);
      } catch {
        // The text is not of this form.
        return [];
      }
    });
  }

  matches(row: Row): boolean {
    if (!isFrame(row)) return this.pattern.test(describeEvent(row));
    return this.#needles.some((needle) => indexOf(needle, row.bytes, 0) >= 0) ||
      this.pattern.test([frameSummary(row), ...row.errors].join(" "));
  }

  /** The offsets of the bytes that it finds. */
  offsetsIn(bytes: Uint8Array): Set<number> {
    const offsets = new Set<number>();
    for (const needle of this.#needles) {
      for (let at = 0; (at = indexOf(needle, bytes, at)) >= 0;) {
        for (const end = at + needle.length; at < end; at++) offsets.add(at);
      }
    }
    return offsets;
  }
}

/** `Buffer` can do this, but loading it takes memory in every view. */
function indexOf(needle: Uint8Array, bytes: Uint8Array, from: number): number {
  for (let at = from; (at = bytes.indexOf(needle[0], at)) >= 0; at++) {
    if (needle.every((byte, offset) => bytes[at + offset] === byte)) return at;
  }
  return -1;
}
