/** Reads any log that holds bytes, by the shape that its own lines show. */
import { concatenate } from "../../../protocols/core/bytes.ts";
import { LogClock } from "../clock.ts";
import type { LineParser, LogOutput } from "../format.ts";
import { joinArrays, type RawLine } from "./arrays.ts";
import { Doubts } from "./doubts.ts";
import { checkLeftovers } from "./leftovers.ts";
import { isComment, readLine } from "./lines.ts";
import { findRepeats, repeatReach } from "./repeats.ts";
import { readRows } from "./rows.ts";
import { Shapes } from "./shapes.ts";
import { Summary } from "./summary.ts";
import { statedSize, type Transfer, Transfers } from "./transfers.ts";
import { takeTurns } from "./turns.ts";

/** Lines are judged this many at a time, so that it does not matter how they arrive. */
const batchLines = 1000;
const batchLength = 1 << 20;
const portName = /\bCOM\d+\b|\btty[A-Z]+\d+\b/;

export class Learner implements LineParser {
  readonly summary = new Summary();
  readonly #output: LogOutput;
  readonly #clock = new LogClock();
  readonly #doubts = new Doubts();
  readonly #shapes = new Shapes();
  readonly #transfers = new Transfers(this.#shapes, this.#doubts);
  #lines: RawLine[] = [];
  #length = 0;
  /** The last transfers that went out, which later lines may repeat. */
  #given: Transfer[] = [];
  /** The last transfer of a batch, which the next may continue. */
  #waiting: Transfer[] = [];
  /** For each direction, the words up to the mark on its first line. */
  readonly #heads = new Map<string | null, string>();
  #port: string | undefined;
  #isTold = false;

  constructor(output: LogOutput) {
    this.#output = output;
  }

  get holding(): boolean {
    return this.#lines.length + this.#waiting.length > 0;
  }

  line(text: string, indent: number, number: number): boolean {
    if (isComment(text)) return true;
    this.#lines.push({ text, indent, number });
    this.#length += text.length;
    if (this.#lines.length >= batchLines || this.#length >= batchLength) this.#read("more");
    return true;
  }

  idle(): void {
    this.#read("idle");
  }

  end(): void {
    this.#read("end");
    if (this.summary.lines && !this.summary.rows) {
      throw new Error("no line of this log holds bytes; try another --format, or --pattern");
    }
  }

  #read(then: "more" | "idle" | "end"): void {
    const lines = readRows(joinArrays(this.#lines).map(readLine), this.#shapes, this.#doubts);
    checkLeftovers(lines, this.#shapes, this.#doubts);
    [this.#lines, this.#length] = [[], 0];
    const fresh = this.#waiting.concat(this.#transfers.gather(lines));
    this.#waiting = then === "more" ? fresh.splice(-1) : [];
    if (then === "idle") this.#transfers.lastWentOut();
    const kept = this.#choose(fresh);
    this.#given = this.#given.concat(kept.slice(-repeatReach)).slice(-repeatReach);

    this.summary.lines += lines.length;
    this.summary.damaged = this.#doubts.count("damaged");
    let before: Transfer | undefined;
    for (const transfer of kept) {
      if (growsFrom(before, transfer)) this.#doubts.add("growing", transfer.first.line);
      before = transfer;
      this.#check(transfer, then === "idle" && transfer === fresh.at(-1));
      this.summary.add(transfer);
    }
    if (takeTurns(kept)) this.#doubts.add("sides", kept[0].first.line);
    if (this.summary.areBareNumbers && kept.length) this.#doubts.add("numbers", kept[0].first.line);
    if (kept.length && !this.#isTold) {
      this.#isTold = true;
      this.#output.note(this.summary.describe(then === "end"));
    }
    const warning = this.#doubts.take();
    if (warning) this.#output.warn(warning);
    for (const { stamp, dir, rows } of kept) {
      const bytes = rows.length === 1 ? rows[0] : concatenate(rows);
      this.#output.emit({ time: this.#clock.read(stamp), dir, bytes, boundary: true });
    }
  }

  /** Leaves out repeats, and a few lines with no direction among many that have one. */
  #choose(fresh: Transfer[]): Transfer[] {
    const all = this.#given.concat(fresh, this.#waiting);
    const { repeats, suspect } = findRepeats(all, this.#given.length);
    if (suspect) this.#doubts.add("copy", suspect.first.line);
    const kept = fresh.filter((transfer) => !repeats.has(transfer));
    this.summary.repeats += fresh.length - kept.length;
    const undirected = kept.filter(({ dir }) => !dir).length;
    const directed = this.summary.directed + kept.length - undirected;
    // The first lines of a slow log went out before its marks were known.
    const hasMarks = directed > 0 || fresh.some(({ dir }) => dir);
    const early = hasMarks ? this.#given.find(({ dir }) => !dir) : undefined;
    if (early) this.#doubts.add("undirected", early.first.line);
    if (!directed || !undirected) return kept;
    return kept.filter(({ dir, first }) => {
      if (dir) return true;
      const isData = !first.label.own.length || 2 * undirected > directed;
      this.#doubts.add(isData ? "undirected" : "unread", first.line);
      return isData;
    });
  }

  #check(transfer: Transfer, mayGrow: boolean): void {
    const { dir, mark, first, header, size } = transfer;
    if (mark?.isContested) this.#doubts.add("marks", header?.line ?? first.line);
    const isPacked = first.run.end - first.run.start === 2 * size && size > 3;
    // Notes that people type differ from line to line; a logger's words come again.
    const head = mark?.head ?? (transfer.isLogged || isPacked ? transfer.words : "");
    const known = this.#heads.get(dir) ?? head;
    if (!this.#heads.has(dir)) this.#heads.set(dir, head);
    if (known !== head && !(dir && isSameKind(known, head))) {
      this.#doubts.add("kinds", first.line);
    }
    if (first.line.isPlain && !header) return;
    // In `/dev/ttyUSB0 <-- 01 02`, the bytes may go to the port or come from it.
    if (mark && /\b(?:tty|com|usb)\w* [-=<>]+$/.test(mark.head)) {
      this.#doubts.add("arrows", header?.line ?? first.line);
    }
    const stated = statedSize(transfer);
    if (stated !== undefined && stated !== size && !mayGrow) this.#doubts.add("count", first.line);
    const label = header?.line.text ?? first.line.text.slice(0, first.run.start);
    const [port] = portName.exec(label) ?? [];
    if (port && dir && port !== (this.#port ??= port)) this.#doubts.add("ports", first.line);
  }
}

/** A logger may show its buffer each time that more has come. */
function growsFrom(before: Transfer | undefined, { words, rows, size }: Transfer): boolean {
  if (before?.words !== words || before.size < 2 || before.size >= size) return false;
  return words.includes("buf") && before.rows[0].every((byte, at) => byte === rows[0][at]);
}

/** A mark may stand alone, and an arrow may follow whatever was printed before it. */
function isSameKind(...heads: string[]): boolean {
  return heads.every((head) => !head.includes(" ")) || heads.some((head) => /^[-=<>]+$/.test(head));
}
