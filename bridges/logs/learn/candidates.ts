/** Chooses which runs of each line are its data. */
import type { Doubts } from "./doubts.ts";
import type { Label, Line } from "./lines.ts";
import type { Run } from "./runs.ts";
import { type Candidate, isPreposition, isSixPairs, type Shapes } from "./shapes.ts";

const mostShortRuns = 12;
/** Two or three bytes that are no decimal number and no word. */
export const shortBytes = /^(?=.*\d)(?=0|.*[a-f]|.* 0)(?:[\da-f]{2} ?){2,3}$/i;
/** What may follow a short run that is data: brackets, a count, a comment. */
const quietEnd = /^[^\p{L}\d:]*(?:\(\d+\))?$|^\W*\s(?:#|\/\/|;|<-)/u;

/** Learns from these lines. Returns for each no run, one, or a request and its reply. */
export function chooseRuns(lines: Line[], shapes: Shapes, doubts: Doubts): Candidate[][] {
  const best = shapes.learnRuns(lines);
  const chosen = lines.map((line, at) => candidatesOf(line, best[at], shapes, doubts));
  for (let at = 0; at < lines.length; at++) {
    if (countsNext(lines[at], chosen[at], chosen[at + 1])) chosen[at] = [];
    for (const candidate of chosen[at]) shapes.learnChosen(candidate);
  }
  return chosen;
}

function candidatesOf(
  line: Line,
  best: Candidate | undefined,
  shapes: Shapes,
  doubts: Doubts,
): Candidate[] {
  const exchange = exchangeIn(line, shapes);
  if (exchange) return exchange;
  if (best) {
    const { run, label } = best;
    // Where other bytes have no colons, six pairs with colons after words are an address.
    const isAddress = shapes.hasOtherBytes && !shapes.hasColons && isSixPairs(run, line) &&
      label.own.length && !label.mark?.isLast;
    return isAddress ? [] : [best];
  }
  return shortRun(line, shapes, doubts);
}

/** A short run is data where lines with its label have long ones, or where nothing else is said. */
function shortRun(line: Line, shapes: Shapes, doubts: Doubts): Candidate[] {
  for (const run of line.runs.slice(-mostShortRuns).reverse()) {
    const label = shapes.label(line, run);
    const shape = shapes.shapeOf(label);
    const isNumber = run.reading?.as !== "text";
    const isLast = quietEnd.test(line.blanked.slice(run.end, run.end + 80));
    const isList = line.text[run.start - 1] === "[" && line.text[run.end] === "]";
    const isLong = isNumber && run.reading && (isList || run.end - run.start > 3);
    const hasNote = isNumber && run.end - run.start === 2 && line.text.startsWith(" (", run.end);
    if (shape && label.words && (isLast || isLong || hasNote)) {
      if (isNumber || shape.proven.has("text") || run.other) return [{ run, label }];
    }
    const isDirect = label.mark ? label.mark.isLast || isValue(label, shapes) : !label.own.length;
    const text = line.text.slice(run.start, run.end);
    // `C;` is text.
    if (/^[a-f]$/i.test(text) && run.end < line.text.length) continue;
    // Short bytes with a remark after them.
    const isFirst = !run.start && line.text[run.end] !== ":";
    if (isFirst && run.reading?.as === "hex" && shortBytes.test(text)) return [{ run, label }];
    if (!isDirect || !isLast || label.mark && isPreposition(label.mark)) continue;
    // `'Voltage' >> 23` is a value, in a log whose bytes follow other words.
    const isElsewhere = label.mark && label.own.length > 1 && shapes.hasStrong &&
      !shapes.isDataMark(label.mark);
    if (isElsewhere && !shape && /^[1-9]\d*(?:\.\d+)?$/.test(text)) {
      if (/\w/.test(label.mark!.word)) doubts.add("unread", line);
      continue;
    }
    if (isNumber ? isSpelledAsBytes(run, text) : /^b/.test(text)) return [{ run, label }];
    const isUsual = shape ? run === line.runs[0] : label.mark && shapes.proven.has("decimal");
    if (isUsual && isNumber && run.reading) return [{ run, label }];
  }
  return [];
}

function isValue({ words }: Label, shapes: Shapes): boolean {
  return !shapes.hasStrong && / (?:value|data)$/.test(words);
}

/** `TX: 01 02 03  RX: 04 05 06`, or `>010203<0405>06` */
function exchangeIn(line: Line, shapes: Shapes): Candidate[] | undefined {
  if (line.runs.length < 2) return undefined;
  const touchesArrow = ({ start, reading }: Run) => reading && /[<>]/.test(line.text[start - 1]);
  const runs = line.runs.filter((run) => run.isStrong || touchesArrow(run));
  if (runs.length < 2) return undefined;
  const turns = runs.map((run, at) => ({
    run,
    label: at ? shapes.labels.between(line, runs[at - 1].end, run.start) : shapes.label(line, run),
  }));
  const isExchange = turns.every(({ label: { mark } }, at) =>
    mark && (!at || !mark.isWeak && mark.dir !== turns[at - 1].label.mark!.dir)
  );
  return isExchange ? turns : undefined;
}

/** In `Sent bytes: 11` above a line of bytes, the number is their count. */
function countsNext({ text }: Line, [own]: Candidate[], next: Candidate[] | undefined): boolean {
  if (!own || own.run.isStrong || !own.label.words || !next?.length || next[0].label.words) {
    return false;
  }
  const count = /^[1-9]\d*$/.test(text.slice(own.run.start, own.run.end))
    ? Number(text.slice(own.run.start, own.run.end))
    : 0;
  const size = next[0].run.reading?.bytes.length ?? 0;
  return size === count || size > 0 && size < count && size % 8 === 0;
}

/** `06`, `0x6` and `[6, 1]` are bytes, but `6` and `115200` are numbers. */
function isSpelledAsBytes({ reading }: Run, text: string): boolean {
  if (!reading) return /^[\da-f]{2} [\da-f ]+$|^(?=0|.*[a-f])(?:0x)?[\da-f]{5,}$/i.test(text);
  if (/^\d(?:\s+\d+)*$|^\d{3}$|^-/.test(text)) return false;
  return reading.as === "hex" || text.includes(",");
}
