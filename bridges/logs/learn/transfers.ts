/** Puts rows together: a direction from the line above, and a frame that is wrapped over lines. */
import type { Direction } from "../../../protocols/core/chunk.ts";
import type { Mark } from "../marks.ts";
import type { Doubts } from "./doubts.ts";
import type { Label, Line } from "./lines.ts";
import { statedCount } from "./numbers.ts";
import type { ReadLine, Row } from "./rows.ts";
import type { Reading } from "./runs.ts";
import { leadOf, type Shapes } from "./shapes.ts";

/** The bytes that a log shows as one read or write. */
export interface Transfer {
  first: Row;
  last: Row;
  rows: Uint8Array[];
  size: number;
  stamp: string;
  dir: Direction | null;
  mark?: Mark;
  isMarkLast: boolean;
  /** The line above it that gives its direction or its time. */
  header?: Header;
  as: Reading["as"];
  /** Those of its label, or of the caption above it. */
  words: string;
  /** The same for transfers that one statement of the logger wrote. */
  kind: string;
  /** A program wrote its label, and no person. */
  isLogged: boolean;
}

interface Header {
  line: Line;
  label: Label;
}

const largestTransfer = 1 << 20;
/** Dumps wrap at this many bytes or more, and terminals at this many characters or more. */
const [fullRow, fullLine] = [16, 72];

export class Transfers {
  readonly #shapes: Shapes;
  readonly #doubts: Doubts;
  readonly #headerDirections = new Set<Direction>();
  /** The last line with no data, while only rows have followed it. */
  #header: Header | undefined;
  /** The transfer on the line before. */
  #open: Transfer | undefined;
  /** Its rows so far have gone out. */
  #isGiven = false;

  constructor(shapes: Shapes, doubts: Doubts) {
    this.#shapes = shapes;
    this.#doubts = doubts;
  }

  /** The transfers that start in these lines. The last of those before may grow. */
  gather(lines: ReadLine[]): Transfer[] {
    const started: Transfer[] = [];
    const unanswered: Header[] = [];
    for (const { line, rows } of lines) {
      if (!rows.length) {
        if (!this.#open && this.#header?.label.mark?.isLast) unanswered.push(this.#header);
        this.#open = undefined;
        this.#header = { line, label: this.#shapes.heading(line) };
      }
      for (const row of rows) {
        const open = this.#open;
        if (!open || !continues(open, row)) started.push(this.#open = this.#begin(row));
        else if (this.#isGiven || open.size > largestTransfer) {
          const { bytes } = row.reading;
          started.push(this.#open = { ...open, last: row, rows: [bytes], size: bytes.length });
        } else {
          open.last = row;
          open.rows.push(row.reading.bytes);
          open.size += row.reading.bytes.length;
        }
        this.#isGiven = false;
      }
    }
    for (const transfer of started) this.#direct(transfer);
    directByIndent(started);
    this.#checkHeaders(unanswered, started);
    return started;
  }

  /** The last transfer has gone out, so that a row which continues it is one of its own. */
  lastWentOut(): void {
    this.#isGiven = true;
  }

  /** A mark with no bytes under it, where such marks have some, may stand above text. */
  #checkHeaders(unanswered: Header[], transfers: Transfer[]): void {
    if (!unanswered.length) return;
    const leads = new Set(transfers.map(({ header, mark }) => header && mark && leadOf(mark)));
    for (const header of unanswered) {
      const isLikeOthers = isMarkLine(header) && leads.has(leadOf(header.label.mark!));
      if (isLikeOthers && statedCount(header.line.text.slice(0, 200)) !== 0) {
        this.#doubts.add("unlike", header.line);
      }
    }
  }

  #begin(row: Row): Transfer {
    const { line, label, mark, reading: { as, bytes } } = row;
    const above = this.#header;
    // A logger's tags stand on both lines.
    const isUnder = above && !mark && label.own.every((word) => above.label.own.includes(word));
    const header = this.#header = isUnder ? above : undefined;
    if (header?.label.mark) this.#headerDirections.add(header.label.mark.dir);
    const { words } = isCaptioned({ header, first: row }) ? header!.label : label;
    const isFirst = this.#open === undefined;
    return {
      first: row,
      last: row,
      rows: [bytes],
      size: bytes.length,
      stamp: line.stamp || (header && (isFirst || header.label.mark) ? header.line.stamp : ""),
      dir: mark?.dir ?? null,
      mark,
      isMarkLast: mark?.isLast ?? true,
      header,
      as,
      words,
      kind: as === "hex" ? words : `${words}|${as}`,
      isLogged: line.stamp !== "" || label.own.length > 3 || words !== label.words,
    };
  }

  #direct(transfer: Transfer): void {
    const { header } = transfer;
    const mark = header?.label.mark;
    if (!header || !mark || transfer.mark) return;
    const hasBoth = this.#headerDirections.size === 2;
    const isLoggers = isCaptioned(transfer) && transfer.first.label.own.length && !mark.isWeak;
    if (!hasBoth && !isMarkLine(header) && !isLoggers) return;
    transfer.mark = mark;
    transfer.dir = mark.dir;
    transfer.kind = `${mark.head}${transfer.words && "|"}${transfer.kind}`;
    // The arrows of terminal programs go either way, and here no word says which.
    if (/^[→←]$/.test(mark.word)) this.#doubts.add("arrows", header.line);
  }
}

/** The hex dump of Wireshark's Follow Stream indents what the server sent by four blanks. */
function directByIndent(transfers: Transfer[]): void {
  const isDump = ({ dir, first: { run } }: Transfer) =>
    !dir && run.hasColumn && run.lead?.length === 8;
  if (!transfers.every(isDump)) return;
  const indents = [...new Set(transfers.map(({ first }) => first.line.indent))];
  if (indents.length !== 2 || Math.abs(indents[0] - indents[1]) !== 4) return;
  for (const transfer of transfers) {
    const dir = transfer.dir = transfer.first.line.indent === Math.min(...indents) ? "tx" : "rx";
    const word = dir === "tx" ? "no indent" : "indent";
    transfer.mark = { dir, word, head: "", isWeak: false, isContested: false, isLast: true };
    transfer.header = undefined;
    transfer.kind += dir;
  }
}

/** How many bytes the transfer's own line or its header says that it has. */
export function statedSize({ first: { line, run }, header }: Transfer): number | undefined {
  const around = `${line.text.slice(Math.max(0, run.start - 80), run.start)}|` +
    (run.hasColumn ? "" : line.text.slice(run.end, run.end + 80).split(" - ", 1)[0]);
  return statedCount(around) ?? (header?.label.mark && statedCount(header.line.text.slice(0, 200)));
}

function continues(open: Transfer, row: Row): boolean {
  const { first, last } = open;
  if (row.line.isPlain && (row.mark || last.line.isPlain && !open.header && !first.run.start)) {
    return false;
  }
  if (row.label.own.length && row.label.words !== last.label.words) return false;
  const [size, lastSize] = [row.reading.bytes.length, last.reading.bytes.length];
  const [offset, lastOffset] = [row, last].map(offsetOf);
  if (offset && lastOffset) {
    if (Math.abs(row.line.indent - last.line.indent) === 4 && offset.length === 8) return false;
    const gaps = [16, 10].map((radix) => parseInt(offset, radix) - parseInt(lastOffset, radix));
    if (gaps.includes(lastSize)) return lastSize % 8 === 0 || row.run.hasColumn === true;
    // Linux shows a hash in place of each address.
    if (Math.abs(gaps[0]) < 1 << 16 || !last.run.hasColumn) return false;
  }
  if (row.mark) return false;
  const isBare = !row.label.own.length && !row.line.stamp;
  const isFull = lastSize >= size && lastSize % 8 === 0;
  const isLabelled = first.label.words !== "" || first.line.stamp !== "";
  if (!isLabelled && !open.header && !last.run.hasColumn) return false;
  const stated = statedSize(open);
  if (stated !== undefined && (isBare || isFull)) return open.size + size <= stated;
  if (last.run.hasColumn) return isFull && (isBare || row.label.words === last.label.words);
  // A row that starts as the frame above does is the next frame.
  const [start, next] = [first, row].map(({ reading }) => reading.bytes);
  if (size > 2 && start[0] === next[0] && start[1] === next[1] && start[0] + start[1]) return false;
  const isWrapped = last === first || lastSize >= first.reading.bytes.length;
  if (isBare && !row.label.words && isLabelled && isWrapped) {
    const isSetOff = row.line.indent > first.line.indent || row.run.start > 1;
    return isSetOff || lastSize >= fullRow || last.line.text.length >= fullLine;
  }
  const isAnnounced = open.header !== undefined && isMarkLine(open.header) || isCaptioned(open);
  return isAnnounced && isFull && lastSize >= fullRow;
}

/** It says little else, or a logger wrote it. A title such as "Data sent by the meter" is none. */
function isMarkLine({ line, label: { mark, own } }: Header): boolean {
  if (!mark || mark.isWeak || mark.isContested) return false;
  return mark.isLast && own[0] === mark.word || line.stamp !== "" ||
    statedCount(line.text.slice(0, 200)) !== undefined;
}

/** A logger wrote `Frame:` above it. */
function isCaptioned({ header, first }: Pick<Transfer, "header" | "first">): boolean {
  return first.label.words !== "" && header?.line.text.endsWith(":") === true;
}

/** The number straight before the bytes, as in `0010: 01 02`. */
function offsetOf({ line, run }: Row): string | undefined {
  if (run.lead || run.start < 4) return run.lead;
  const before = line.text.slice(Math.max(0, run.start - 24), run.start);
  return /(?<![\w:.])((?:0x)?[\da-f]{2,16})h?[\]:|-] +$/i.exec(before)?.[1];
}
