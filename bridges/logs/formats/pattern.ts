/** Reads a log by a regular expression that the user wrote. */
import type { Direction } from "../../../protocols/core/chunk.ts";
import { unescaped } from "../../../protocols/core/escapes.ts";
import { parseTypedHex } from "../../../protocols/core/hex.ts";
import { LogClock, stampPattern } from "../clock.ts";
import { type LineParser, type LogOutput, quoteLine } from "../format.ts";
import { findMark, wordsOf } from "../marks.ts";
import { byteGroups } from "../pattern.ts";
import { Sides } from "../sides.ts";

/** The groups that hold bytes, and how each is read. */
const spellings: Record<typeof byteGroups[number], (text: string) => Uint8Array> = {
  hex: (text) => parseTypedHex(text.replace(/(?<![\w\\'"])[\da-f](?![\w'"])/gi, "0$&")),
  dec: (text) => parseTypedHex(`[${(text.match(/(?<!\w)-\d+|\w+/g) ?? []).map(Number)},]`),
  text: unescaped,
};

/** A match with no bytes gives its direction and its time to the lines below it. */
export function patternParser(pattern: RegExp, output: LogOutput): LineParser {
  const clock = new LogClock();
  const sides = new Sides(output.warn);
  const stamp = new RegExp(stampPattern, "i");
  let above: { dir: Direction | null; time: number | null } = { dir: null, time: null };
  let [lines, matches, faults] = [0, 0, 0];
  let firstFault = "";
  let hasTimeFault = false;

  function timeOf(text: string): number | null {
    const time = clock.read(stamp.exec(text)?.[0] ?? text.trim());
    if (time === null && !hasTimeFault) {
      hasTimeFault = true;
      output.warn(`the group time holds "${text.slice(0, 40)}": neither 12:00:01.5 nor seconds`);
    }
    return time;
  }

  return {
    line(text, _indent, number) {
      lines++;
      const groups = pattern.exec(text)?.groups;
      if (!groups) return true;
      const dir = groups.dir
        ? findMark(wordsOf(groups.dir))?.dir ?? sides.direction(groups.dir)
        : above.dir;
      const time = groups.time ? timeOf(groups.time) : above.time;
      const name = byteGroups.find((name) => groups[name]);
      if (!name) {
        above = { dir, time };
        return true;
      }
      matches++;
      try {
        const bytes = spellings[name](groups[name]);
        if (bytes.length) output.emit({ time, dir, bytes, boundary: true });
      } catch (error) {
        if (!faults++) firstFault = `${(error as Error).message} (${quoteLine({ number, text })})`;
      }
      return true;
    },
    end() {
      if (!matches) throw new Error("the pattern finds bytes in no line");
      if (faults) output.warn(`${faults} of the pattern's matches were skipped: ${firstFault}`);
      output.note(`read ${matches - faults} of ${lines} lines by the pattern`);
    },
  };
}
