/** Signs that text which is taken for the traffic itself may be a log. */
import { findMark, wordsOf } from "./marks.ts";
import { isWireText } from "./signatures.ts";

// Pairs with gaps, packed digits with a letter among them, escapes, and lists of numbers.
const hexRun = new RegExp(
  String
    .raw`\b(?:[\da-f]{2}[ :.-]){3}[\da-f]{2}\b(?<!\d\d[-.]\d\d \d\d:\d\d|\d\d \d\d:\d\d:\d\d|\d\d(?::\d\d){2}\.\d\d)|` +
    String
      .raw`\b(?=\d{0,64}[a-f])(?=[a-f]{0,64}\d)[\da-f]{8}|\b0\d{11}|(?:(?:0x|\\x)[\da-f]{1,2}(?:\W{0,3}|\W.{0,6})){3}|` +
    String
      .raw`\b(?=[\d,]{0,9}[a-f])(?:[\da-f]{2}, ?){3}[\da-f]{2}\b|\[(?:-?\d{1,3}, ?){3}|(?:[[<][\da-f]{2}[\]>]){3}`,
  "i",
);
/** A line of DSMR, in which the meter's id and its messages are hex. */
const meterLine = /^\d-\d+:\d+\.\d+\.\d+(?:\*\d+)?\(.*/gm;
const mostMarkedLines = 200;

/** A warning, if the text has hex or marks of direction. */
export function signOfLog(text: string, mayHaveMarks: boolean): string | undefined {
  const taken = "this text is taken for the traffic itself, although";
  const wayOut = "--format raw says that it is not";
  text = text.replace(meterLine, "");
  const match = hexRun.exec(text);
  if (!match) {
    const [mark] = mayHaveMarks ? marksOfLog(text) : [];
    return mark && `${taken} its lines have marks such as "${mark}"; if it is a log, ` +
        `read it with --pattern and the groups dir and text; ${wayOut}`;
  }
  const [example] = /^[ -~]{0,24}/.exec(text.slice(match.index))!;
  return `${taken} it holds hex ("${example}"); if it is a log, ` +
    `read it with --format hex or --pattern; ${wayOut}`;
}

/** A mark after a time, or both directions before text, as in `TX: AT` or `Sending 'AT'`. */
function marksOfLog(text: string): string[] {
  const marks = new Map<string, string>();
  for (const line of text.split("\n", mostMarkedLines)) {
    const start = line.slice(0, 160);
    if (isWireText(start) || /<\/|\/>|^<\w.*>/.test(start)) continue;
    const said = findMark(wordsOf(start.replace(/ ->/, "")));
    if (said && !said.isWeak && !/[<>]/.test(said.word)) {
      if (/^.{0,24}\d\d:\d\d:\d\d/.test(start)) return [said.word];
      if (/['"]/.test(start)) marks.set(said.dir, said.word);
    }
    const [label] = /^.*?(?:\p{L}\]?:|[<>←→«»][-=<>]*|[TR]X\]?)(?= ?\S)/u.exec(start) ?? [];
    const mark = label ? findMark(wordsOf(label)) : undefined;
    if (mark?.isLast) marks.set(mark.dir, mark.word);
  }
  return marks.size === 2 ? [...marks.values()] : [];
}
