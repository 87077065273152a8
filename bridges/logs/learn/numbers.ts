/** Blanks out the numbers in a line that are known to be no data: times, dates, counts and ids. */
import { stampPattern } from "../clock.ts";

/** Stands in for each character that was blanked, so that columns stay where they are. */
export const filler = "\x01";

const month = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec";
const clock = String.raw`\d\d?:[0-5]\d:[0-6]\d`;
const byteUnit = String.raw`(?:bytes?|octets?|chars?|characters|байт\S{0,2}|字节)`;
const pattern = String.raw;
const isoDate = pattern`\d{4}[-/.]\d\d?[-/.]\d\d?`;
const dayFirst = pattern`\d\d?[-/.]\d\d?`;
const dateBefore = pattern`${isoDate}|${dayFirst}(?:[-/.]\d{2,4})?|(?:${month}) {1,2}\d\d?|\d{8}`;
const countWord = "len|length|size|count|dlc";
const notData = new RegExp(
  [
    // A time, with whatever date stands before it. More pairs around it make it hex with colons.
    pattern`(?<![\da-f]|(?<!\w)[\da-f]{2}:)(?:(?:${dateBefore})[ T_,:]{1,2})?(?<time>${clock})` +
    pattern`(?:\.\d+|[,:]\d{3,9})?(?:Z|[+-]\d\d:?\d\d)?(?!\d|:[\da-f]{2}\b(?! ))`,
    // A time with dots or dashes, or with no seconds.
    pattern`(?<![\w.-])[0-2]\d(?:[.-][0-5]\d){2}(?:\.\d{3,}\b|(?=\]| +\S|\t))`,
    pattern`(?<![\w:])\d\d?:[0-5]\d(?= [\da-f]{2} )`,
    pattern`(?<![\w.:/-])(?:(?=19|20)${isoDate}|${dayFirst}[-/.](?:19|20)\d\d)\b(?![-.]\w)`,
    pattern`\b[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}`,
    // The device's address in a prompt or a tag.
    pattern`\[(?:[\da-f]{2}:){5}[\da-f]{2}\](?=\[| \S)`,
    // An IP address, a fraction or a version. Only dots between pairs can be bytes.
    pattern`(?<![\w.])(?!(?:\d\d\.){2,}\d\d\b|\d\d\.\d\d(?:$| \())` +
    pattern`(?:\d\d?:)?\d+(?:\.\d+){1,3}(?: ?[mµu]?s\b|(?!\d|\.[\da-f]|[a-f]\b))`,
    pattern`(?<![\w.:-])-?\d+ ?(?:${byteUnit}|[mµu]?s|sec|bits?|baud|dbm)(?![a-z])`,
    pattern`\b(?:${countWord}|id|handle|addr|port|seq|fd|ch) ?= ?(?:0x)?[\da-f]+\b`,
    pattern`\b(?:${countWord}):? {1,3}\d+$`,
    // A pointer, and the number of a port or of a node.
    pattern`(?<= )(?:at 0x[\da-f]{6,16}|port \d{1,5}$|(?<=(?:from|to) )[\da-f]{8}$)`,
    // What Java puts before a byte, and the character that avrdude puts before each: `0 [30]`.
    pattern`(?<gap>\(byte\) ?|(?<= )\S(?= \[[\da-f]{2}\](?: . \[|$)))`,
  ].join("|"),
  "gi",
);
const stamp = new RegExp(stampPattern, "i");
const seconds = /^\W{0,2}(1\d{9}\.\d+)|^\[ *(\d+\.\d{3,})\]/;
const count = new RegExp(
  pattern`(?<![\w.]|expect\w{0,3} )(\d{1,6}) ?${byteUnit}|` +
    pattern`\b(?:(?:len|length|size) ?[=: ]|bytes:(?= ?[1-9]\d*$)) ?(\d{1,6})\b`,
  "i",
);

interface Blanked {
  text: string;
  /** The line's first time, as `LogClock` reads it, or "". */
  stamp: string;
  /** Where that time ends. */
  stampEnd: number;
}

export function blankNumbers(line: string): Blanked {
  const result = { text: line, stamp: "", stampEnd: 0 };
  result.text = line.replace(notData, (found: string, time?: string, gap?: string, at = 0) => {
    if (gap) return " ".repeat(found.length);
    if (time) {
      // `>>> 01:03:00` is three bytes.
      const isLast = found === time && at + found.length === line.length;
      if (isLast && (result.stamp || /(?:[<>]|[tr]x:) ?$/i.test(line.slice(0, at)))) return found;
      if (!result.stamp) {
        result.stamp = stamp.exec(found.replace(/^(\d{4})\.(\d\d)\./, "$1-$2-"))?.[0] ?? "";
        result.stampEnd = at + found.length;
      }
    }
    return filler.repeat(found.length);
  });
  // The format `0x%2x` pads with a blank.
  if (line.includes("0x ")) result.text = result.text.replace(/\b0x (?=[\da-f]\b)/gi, "0x0");
  if (!result.stamp) {
    const [found = "", epoch, uptime] = seconds.exec(line) ?? [];
    [result.stamp, result.stampEnd] = [epoch ?? uptime ?? "", found.length];
  }
  return result;
}

/** How many bytes a text says that there are. */
export function statedCount(text: string): number | undefined {
  const match = count.exec(text);
  return match ? Number(match[1] ?? match[2]) : undefined;
}
