/** Dumps of a file: an offset, bytes, and their text. They have neither time nor direction. */
import { Block } from "../block.ts";
import { showsBytes, spacedHex } from "../columns.ts";
import type { LineParser, LogOutput, TextFormat } from "../format.ts";

const maxRepeat = 1 << 26;

interface Row {
  offset: number;
  bytes: Uint8Array;
}

/** `hexdump -C`, and `od -Ax -tx1z`. */
export const hexdump: TextFormat = {
  signature:
    /^[\da-f]{6,16}(\s+[\da-f]{2}){1,32}\s+[|>].*[|<]$|^0{6,16}(\s+[\da-f]{2})+$|^0{7}( [\da-f]{4})+$/i,
  parser: (output) => dumpParser(output, hexdumpRow),
};

/** xxd, with any grouping and width. */
export const xxd: TextFormat = {
  signature: /^[\da-f]{7,16}: ([\da-f]{2})+(\s|$)/i,
  parser: (output) => dumpParser(output, xxdRow),
};

function hexdumpRow(text: string): Row | undefined {
  if (/^[\da-f]{7}( [\da-f]{4})+$/i.test(text)) {
    throw new Error(
      "this dump shows 16-bit words, whose byte order is ambiguous; make it with hexdump -C",
    );
  }
  const match = /^([\da-f]{6,16})((?:\s+[\da-f]{2})*)(?:\s+[|>].*)?$/i.exec(text);
  return match ? { offset: parseInt(match[1], 16), bytes: spacedHex(match[2]) } : undefined;
}

function xxdRow(text: string): Row | undefined {
  const match = /^([\da-f]{7,16}):((?: (?:[\da-f]{2})+)+)(?:(?:\t| \s)(.*))?$/i.exec(text);
  if (!match) return undefined;
  const [, offset, groups, column] = match;
  const bytes = spacedHex(groups);
  if (column && !showsBytes(column, bytes)) {
    const swapped = groups.split(" ").flatMap((group) => [...spacedHex(group).reverse()]);
    if (showsBytes(column, Uint8Array.from(swapped))) {
      throw new Error("this dump shows little-endian words; make it without xxd's -e");
    }
  }
  return { offset: parseInt(offset, 16), bytes };
}

function dumpParser(output: LogOutput, read: (text: string) => Row | undefined): LineParser {
  const block = new Block(output);
  let last: Row | undefined;
  let repeats = false;
  let holes = 0;

  function bridgeGap(previous: Row, offset: number): void {
    const gap = offset - previous.offset - previous.bytes.length;
    if (repeats && gap > 0 && gap % previous.bytes.length === 0) {
      if (gap > maxRepeat) throw new Error("a * line of the dump stands for more than 64 MiB");
      for (let done = 0; done < gap; done += previous.bytes.length) block.add(previous.bytes);
    } else if (gap) {
      block.close();
      if (offset) holes++;
    }
  }

  return {
    line(text) {
      if (text === "*") return repeats = last !== undefined;
      const row = read(text);
      // The last line has only an offset, and no stray number may pass for it.
      if (!row || (!row.bytes.length && !repeats && !continues(last, row))) return false;
      if (last) bridgeGap(last, row.offset);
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

function continues(last: Row | undefined, row: Row): boolean {
  return last !== undefined && last.offset + last.bytes.length === row.offset;
}
