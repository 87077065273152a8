/** Reads the data of each line: its bytes and its direction. */
import { findMark, type Mark, wordsOf } from "../marks.ts";
import { chooseRuns } from "./candidates.ts";
import type { Doubts } from "./doubts.ts";
import type { Label, Line } from "./lines.ts";
import type { Reading, Run } from "./runs.ts";
import { type Candidate, isCounted, type Shapes } from "./shapes.ts";

/** The data of a line. */
export interface Row extends Candidate {
  line: Line;
  reading: Reading;
  /** Its own, not one from the line above. */
  mark?: Mark;
}

export interface ReadLine {
  line: Line;
  rows: Row[];
}

/** Headings such as "Feed" are spelled in hex digits. */
const heading = /^[A-F][a-f]{2,}\b/;
/** Among lines with marks, one without is a remark if it is only words, a number or a time. */
const remark = /^[a-f]{3,}(?:\W+[a-f]+)*\W*$|^\d{3,}$|^\d\d:\d\d$/i;

/** Learns from these lines, and then reads them. */
export function readRows(lines: Line[], shapes: Shapes, doubts: Doubts): ReadLine[] {
  const chosen = chooseRuns(lines, shapes, doubts);
  return lines.map((line, at) => ({ line, rows: rowsOf(line, chosen[at], shapes, doubts) }));
}

function rowsOf(line: Line, candidates: Candidate[], shapes: Shapes, doubts: Doubts): Row[] {
  const rows: Row[] = [];
  for (const { run, label } of candidates) {
    if (!run.reading) {
      doubts.add("damaged", line, line.indent + (run.slipAt ?? run.start) + 1);
      continue;
    }
    if (run.start === 0 && heading.test(line.text)) continue;
    if (!label.mark && shapes.hasMarks && remark.test(line.text)) {
      doubts.add("unread", line);
      continue;
    }
    const mark = shapes.trusted(label.mark) ?? markAfter(line, run, shapes);
    rows.push({ line, run, label, mark, reading: readingOf(line, run, label, shapes, doubts) });
  }
  // Three bytes with colons look like a time.
  if (shapes.hasColons && line.text === line.stamp) doubts.add("unread", line);
  return rows;
}

/** `"01 02 03" received` */
function markAfter(line: Line, { end, hasColumn }: Run, shapes: Shapes): Mark | undefined {
  if (hasColumn || end === line.text.length) return undefined;
  const tail = line.text.slice(end, end + 200);
  if (tail.length < 3 || /\s(?:#|\/\/)/.test(tail)) return undefined;
  const named = /\bdir(?:ection)?\W{1,4}(\w+)/i.exec(tail);
  if (named) return findMark(wordsOf(named[1]));
  const start = end + tail.lastIndexOf('"') + 1;
  const { mark, own } = shapes.labels.between(line, start, end + tail.length);
  const words = own.filter((word) => /\p{L}/u.test(word));
  return words.length === 1 && mark?.word === words[0] && !mark.isWeak ? mark : undefined;
}

/** The spelling that other lines have proven, without a count that looks like a first byte. */
function readingOf(line: Line, run: Run, label: Label, shapes: Shapes, doubts: Doubts): Reading {
  const shape = shapes.shapeOf(label);
  let reading = run.reading!;
  const { other } = run;
  if (other) {
    const said = /\bdec(?:imal)?\b/.test(label.words) ? new Set(["decimal"]) : undefined;
    const proven = [shape?.proven, said, other.as === "text" ? undefined : shapes.proven]
      .find((spellings) => spellings && spellings.has(reading.as) !== spellings.has(other.as));
    if (proven ? proven.has(other.as) : !run.isStrong && shape?.usual === other.as) {
      reading = other;
    }
    // `Received: 49` is how a sketch prints a byte in decimal.
    const isLone = !shapes.hasStrong && label.own.length > 0 && run.end - run.start === 2;
    if (!proven && (run.isAmbiguous || isLone)) {
      doubts.add([reading.as, other.as].includes("text") ? "quoted" : "radix", line);
    }
  }
  if (run.doubt) doubts.add(run.doubt, line);
  if (!shape || run.lead || run.firstNumber === undefined || reading.as !== "hex") return reading;
  // A count or a line number of two digits looks like a byte. Other lines tell.
  const isColumn = shape.leads ? isCounted(run) || !shape.counts.size : !shape.uncounted;
  if (!isColumn) return reading;
  if (shape.leads || shape.counts.size > 1) return { as: "hex", bytes: reading.bytes.slice(1) };
  if (shape.strong > 1 || label.words) doubts.add("lead", line);
  return reading;
}
