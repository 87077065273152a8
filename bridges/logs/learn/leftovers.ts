/** Looks at what the reading of a log left out, and doubts it where that may have been traffic. */
import { shortBytes } from "./candidates.ts";
import { isPair } from "./chains.ts";
import type { Doubts } from "./doubts.ts";
import type { Line } from "./lines.ts";
import { statedCount } from "./numbers.ts";
import type { ReadLine, Row } from "./rows.ts";
import type { Run } from "./runs.ts";
import type { Shapes } from "./shapes.ts";

/** Bytes that were read within so many lines are not missing: the log shows them twice. */
const reach = 8;
/** A MAC address, an id, or the number of a line. */
const identifier = /^(?:[\da-f]{2}:){5}[\da-f]{2}$|^(?:0x)?[\da-f]{8}$|^\d{3,}$/i;
const shortByte = /^(?:0x[\da-f]{2}|0[\da-f]|\d[a-f]|[a-f]\d)$/i;
const namedField =
  /\b(?:crc(?:8|16|32)?|lrc|bcc|fcs|checksum|chk|cs|fc|func|header|hdr) ?[:=] ?(?:0x)?([\da-f]{2})[\da-f]{0,6}\b/gi;
/** The name of a control code, or a byte that the logger could not read. */
const otherByte = /[<[](?:STX|ETX|SOH|EOT|DLE|CR|LF)[>\]]|(?<!\S)\?\?(?!\S)/;
/** Bytes in a spelling that is not known show as many short runs. */
const manyBytes = 5;
const encoder = new TextEncoder();

export function checkLeftovers(lines: ReadLine[], shapes: Shapes, doubts: Doubts): void {
  lines.forEach(({ line, rows }, at) => {
    if (line.isPlain && rows.length) return;
    const near = lines.slice(Math.max(0, at - reach), at + reach + 1).flatMap(({ rows }) => rows);
    const unread = rows.length ? besideData(line, rows) : inSkippedLine(line, near, shapes);
    if (isScattered(line, rows) || unread.some((run) => !isShownAgain(run, line, rows, near))) {
      doubts.add("unread", line);
    } else if (rows.length) checkFields(rows[0], doubts);
    else if (!unread.length) checkSkipped(line, near, shapes, doubts);
  });
}

function textOf(run: Run, line: Line): string {
  return line.text.slice(run.start, run.end);
}

/** One byte may be among others by chance, so only its own line can show it again. */
function isShownAgain(run: Run, line: Line, own: Row[], near: Row[]): boolean {
  const spellings = [run.reading?.bytes, run.other?.bytes, encoder.encode(textOf(run, line))];
  // A short run that touches the data may be the rest of it, which the next frame has too.
  const rows = own.length && !run.isStrong ? own : near;
  const shown = rows.map(({ reading }) => reading.bytes.toHex()).join("");
  return spellings.some((bytes) =>
    bytes && (bytes.length > 1 || own.length) && shown.includes(bytes.toHex())
  );
}

function isScattered(line: Line, rows: Row[]): boolean {
  if (line.runs.length < manyBytes || rows.some(({ run }) => run.isStrong)) return false;
  const bytes = line.runs.map((run) => textOf(run, line)).filter((text) =>
    /^(?:0x)?..$/.test(text)
  );
  return bytes.length >= manyBytes && (rows.length > 0 || bytes.some((text) => /^0|\D/.test(text)));
}

/** The other runs of a line that gave data, if they are long or touch it. */
function besideData(line: Line, rows: Row[]): Run[] {
  const [{ run: own, reading }] = rows;
  return line.runs.slice(0, 64).filter((run) => {
    if (rows.some((row) => row.run === run)) return false;
    const text = textOf(run, line);
    if (run.start < own.start && identifier.test(text)) return false;
    if (Number(text) === reading.bytes.length) return false;
    if (run.reading?.as === "text" && reading.as !== "text") return false;
    if (run.isStrong) return true;
    if (run.reading?.as !== "hex") return false;
    const between = run.start < own.start
      ? line.blanked.slice(run.end, own.start)
      : line.blanked.slice(own.end, run.start);
    const size = run.reading.bytes.length;
    if (/^\] ?$/.test(between) && /^(?:0x)?(?=.?[a-f])..$/i.test(text)) return true;
    // Several bytes belong to the data behind any sign, and one only behind a gap.
    if (size > 1 && /^ ?[^\w\s\p{Cc}:]{1,3} ?$/u.test(between)) {
      if (run.start > own.end || /^0\d |[a-f]/i.test(text)) return true;
    }
    return (size > 1 || isPair(text) && between !== " ") &&
      (/^[ ,;.|_-]{1,3}$/.test(between) || between === ": " && /[a-f]/i.test(text));
  });
}

/** `01 02 crc=c40b` and `<STX> 01 02` have more bytes than their runs. */
function checkFields({ line, run, reading }: Row, doubts: Doubts): void {
  const before = line.text.slice(Math.max(0, run.start - 200), run.start);
  const after = run.hasColumn
    ? ""
    : line.text.slice(run.end, run.end + 200).split(/\s(?:#|\/\/)/)[0];
  const isApart = [...`${before}|${after}`.matchAll(namedField)]
    .some(([, first]) => !reading.bytes.includes(parseInt(first, 16)));
  if (isApart || otherByte.test(`${before.slice(-6)} ${after.slice(0, 6)}`)) {
    doubts.add("fields", line);
  }
  // `<38FA6900#>` and `$GP,0A1B2C3D*55` are frames of text.
  const touchesText = /^(?:#\W|[*!]\w)/.test(after) || /\$[A-Z]{4}\S*$|\w#$/.test(before);
  if (touchesText && reading.as === "hex") doubts.add("text", line);
}

/** A run of a skipped line that stands where data does, or that ends it and is spelled as bytes. */
function inSkippedLine(line: Line, near: Row[], shapes: Shapes): Run[] {
  const labelled = line.runs.slice(0, 8).find((run) =>
    isPair(textOf(run, line)) && run.reading && shapes.hasDataLabel(line, run)
  );
  if (labelled) return [labelled];
  const last = line.runs.at(-1);
  if (!last || /[\p{L}\d'"]/u.test(line.blanked.slice(last.end, last.end + 80))) return [];
  const text = textOf(last, line);
  if (!last.isStrong && text.includes(" ") && shortBytes.test(text)) return [last];
  // `Received status 0x06`
  const { mark, words } = shapes.heading(line);
  const isMarked = mark && (shapes.isDataMark(mark) || !mark.isWeak && /^\w+$/.test(mark.word));
  // `Received: 230` beside `Received: 17`
  const isAlike = mark && /^\d{1,3}$/.test(text) && !near.some(({ run }) => run.isStrong) &&
    near.some(({ label }) => label.words === words);
  return isAlike || isMarked && shortByte.test(text) ? [last] : [];
}

/** `TX: hello` among lines such as `TX: 01 02 03`, or `Read 8 bytes` with no such bytes near it. */
function checkSkipped(line: Line, near: Row[], shapes: Shapes, doubts: Doubts): void {
  if (/message repeated \d+ times/.test(line.text)) doubts.add("shortened", line);
  const { words, mark } = shapes.heading(line);
  // After the whole label of a data line, text may stand in place of the bytes.
  const hasText = ({ label }: Row) =>
    label.mark && label.words !== label.mark.head && words.startsWith(`${label.words} `);
  if (near.some(hasText)) doubts.add("unlike", line);
  if (!mark) return;
  if (mark.isWeak) {
    // `CMD <z>` beside `CMD <01 02>`
    const isAlike = near.some((row) =>
      row.mark?.head === mark.head && mark.word.length > 2 && /\w/.test(mark.word)
    );
    if (isAlike) doubts.add("unlike", line);
    return;
  }
  const isAnnounced = line.text.toLowerCase().split(mark.word)[1]?.match(/^\]?[:,;] ?[^\s0]/);
  const isSentence = /^(?:is|are|was|and|means)\b/.test(words.slice(mark.head.length + 1));
  if (
    shapes.hasLabel(mark.head) && words !== mark.head && !isSentence ||
    isAnnounced && shapes.isDataMark(mark)
  ) {
    doubts.add("unlike", line);
  }
  const stated = statedCount(line.text.slice(0, 200));
  const isShown = near.some(({ line: { number }, reading }) =>
    reading.bytes.length === stated || number > line.number && number <= line.number + 2
  );
  if (stated && mark.isLast && !isShown) doubts.add("missing", line);
}
