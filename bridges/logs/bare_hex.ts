/**
 * A short input of hex and nothing else, as people paste it. The learner reads it in the same way,
 * but takes about 30 ms of CPU to load and start.
 */
import { spacedHex } from "./columns.ts";
import type { LineParser, LogOutput } from "./format.ts";

/** Three pairs or more, with a sign among the first nine that they are not decimal. */
const pairs = /^(?=(?:[1-9]\d ){0,8}(?:0|.?[a-f]))(?:[\da-f]{2} ){2,4096}[\da-f]{2}$/i;
/** Four bytes or more, which are neither a number nor a word. */
const packed = /^(?=.*\d)(?=.*[a-f])(?:[\da-f]{2}){4,}$/i;

/** Whether these lines, which are a whole input, can be read in only one way. */
export function isBareHex(lines: string[]): boolean {
  const filled = lines.filter(Boolean);
  const startsWithCount = (line: string) => parseInt(line) === (line.length - 2) / 3;
  return filled.length > 0 &&
    filled.every((line) => pairs.test(line) ? !startsWithCount(line) : packed.test(line));
}

export function bareHexParser(output: LogOutput): LineParser {
  output.note("read as a log of hex (no directions); --pattern reads it another way");
  return {
    line(text) {
      output.emit({ time: null, dir: null, bytes: spacedHex(text), boundary: true });
      return true;
    },
  };
}
