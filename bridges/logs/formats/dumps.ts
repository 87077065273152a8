/** Dumps of a file: an offset, bytes, and their text. They have neither time nor direction. */
import { Block } from "../block.ts";
import { showsBytes, spacedHex } from "../columns.ts";
import type { LineParser, LogOutput } from "../format.ts";

const maxRepeat = 1 << 26;
const radixes = [16, 8, 10];

interface Row {
  /** As it is written. */
  offset: string;
  bytes: Uint8Array;
}

/** `hexdump -C`, `od -tx1`, and the dumps of Wireshark and tshark. */
export function hexdumpParser(output: LogOutput): LineParser {
  return dumpParser(output, hexdumpRow);
}

/** xxd, with any grouping and width, and `tcpdump -X`. */
export function xxdParser(output: LogOutput): LineParser {
  return dumpParser(output, xxdRow);
}

function hexdumpRow(text: string): Row | undefined {
  if (/^[\da-f]{7}( [\da-f]{4})+$/i.test(text)) {
    throw new Error(
      "this dump shows 16-bit words, whose byte order is ambiguous; make it with hexdump -C",
    );
  }
  const match = /^([\da-f]{4,16}):?((?:\s+[\da-f]{2}(?=\s|$)){0,256})(\s.*)?$/i.exec(text);
  if (!match) return undefined;
  const [, offset, digits, column = ""] = match;
  const bytes = spacedHex(digits);
  if (/^\s+[|>].*[|<]$/.test(column)) return { offset, bytes };
  // A text column with no bars around it may start with what looks like hex.
  const pairs = digits.trim().split(/\s+/);
  for (let count = bytes.length; count > 0; count--) {
    const own = bytes.slice(0, count);
    if (showsBytes(pairs.slice(count).join("") + column, own)) return { offset, bytes: own };
  }
  return /^$|^\s+[|>]/.test(column) ? { offset, bytes } : undefined;
}

function xxdRow(text: string): Row | undefined {
  const match = /^(?:0x)?([\da-f]{4,16}): ?((?: (?:[\da-f]{2})+)+)(?:(?:\t| \s)(.*))?$/i.exec(text);
  if (!match) return undefined;
  const [, offset, groups, column] = match;
  const bytes = spacedHex(groups);
  if (column && !showsBytes(column, bytes)) {
    const swapped = groups.split(" ").flatMap((group) => [...spacedHex(group).reverse()]);
    if (showsBytes(column, Uint8Array.from(swapped))) {
      throw new Error("this dump shows little-endian words; make it without xxd's -e");
    }
  }
  return { offset, bytes };
}

function dumpParser(output: LogOutput, read: (text: string) => Row | undefined): LineParser {
  const block = new Block(output);
  let last: Row | undefined;
  let repeats = false;
  let holes = 0;
  /** The radixes in which the offsets have added up so far. */
  let possible = radixes;

  function fillGap(previous: Row, row: Row): void {
    const fitting = possible.filter((radix) => {
      const gap = gapBetween(previous, row, radix);
      return repeats ? gap > 0 && gap % previous.bytes.length === 0 : gap === 0;
    });
    if (fitting.length) possible = fitting;
    // Seven digits are od's, which counts in octal or decimal.
    const radix = row.offset.length === 7 && possible.find((radix) => radix < 16) || possible[0];
    const gap = gapBetween(previous, row, radix);
    if (repeats && gap > 0 && gap % previous.bytes.length === 0) {
      if (gap > maxRepeat) throw new Error("a * line of the dump stands for more than 64 MiB");
      for (let done = 0; done < gap; done += previous.bytes.length) block.add(previous.bytes);
    } else if (gap !== 0) {
      block.close();
      if (/[^0]/.test(row.offset)) holes++;
    }
  }

  return {
    line(text) {
      if (text === "*") return repeats = last !== undefined;
      const row = read(text);
      // The last line has only an offset, and no stray number may pass for it.
      if (!row || (!row.bytes.length && !repeats && !continues(last, row))) return false;
      if (last) fillGap(last, row);
      block.add(row.bytes);
      last = row;
      repeats = false;
      return true;
    },
    pause: () => block.flush(),
    end() {
      block.flush();
      if (repeats) holes++;
      if (holes) output.warn(`the dump's offsets show bytes missing in ${holes} place(s)`);
    },
  };
}

function gapBetween(previous: Row, row: Row, radix: number): number {
  const valueOf = ({ offset }: Row) =>
    [...offset].every((digit) => parseInt(digit, 16) < radix) ? parseInt(offset, radix) : NaN;
  return valueOf(row) - valueOf(previous) - previous.bytes.length;
}

function continues(last: Row | undefined, row: Row): boolean {
  return last !== undefined && radixes.some((radix) => gapBetween(last, row, radix) === 0);
}
