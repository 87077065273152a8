/** The tag block of NMEA 4, which may stand before a sentence: `\s:station,c:1617253215*hh\`. */
import { checksumAlgorithm, custom, type DefaultedField } from "../../kit/mod.ts";

export const BACKSLASH = 0x5c;

/** A tag with any other code goes by that code. */
export type Tags = Record<string, string | number>;

const names = new Map(Object.entries({
  c: "time",
  d: "destination",
  g: "group",
  n: "line",
  r: "relativeTime",
  s: "source",
  t: "text",
}));
const codes = new Map([...names].map(([code, name]) => [name, code]));
const xor = checksumAlgorithm("XOR");

function checksumOf(text: string): string {
  return xor.compute(new TextEncoder().encode(text)).toString(16).toUpperCase().padStart(2, "0");
}

/** It takes the `$` or `!` after the block too. A sentence with no block has no value for it. */
export const tags: DefaultedField<Tags | undefined> = custom<Tags | undefined>({
  type: "tag block",
  read(cursor) {
    if (cursor.peek() !== BACKSLASH) return;
    let size = 1;
    while (cursor.peek(size) !== BACKSLASH) size++;
    const block = String.fromCharCode(...cursor.take(size + 2).subarray(1, size));
    const [, list, found] = /^(.*?)(?:\*([\da-f]{2}))?$/is.exec(block)!;
    const computed = checksumOf(list);
    if (!found) cursor.complain("no checksum");
    else if (found.toUpperCase() !== computed) {
      cursor.complain(`wrong checksum, found 0x${found}, computed 0x${computed}`);
    }
    return Object.fromEntries(
      list.split(",").map((tag) => {
        const [, code, value] = /^([^:]*):?(.*)$/s.exec(tag)!;
        const isNumber = /^[cnr]$/.test(code) && /^\d{1,15}$/.test(value);
        return [names.get(code) ?? code, isNumber ? Number(value) : value];
      }),
    );
  },
  write(given) {
    if (given && typeof given !== "object") {
      throw new Error("expected tags, as in {source=a time=1}");
    }
    const list = Object.entries(given ?? {}).map(([name, value]) =>
      `${codes.get(name) ?? name}:${value}`
    );
    if (list.some((tag) => /[^ -~]|[\\$!*,]/.test(tag))) {
      throw new Error("a tag is printable ASCII, with none of \\ $ ! * ,");
    }
    return new TextEncoder().encode(list.length ? `\\${list}*${checksumOf(`${list}`)}\\$` : "");
  },
}).default(undefined);
