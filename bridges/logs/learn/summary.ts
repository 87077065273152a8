import type { Row } from "./rows.ts";
import type { Transfer } from "./transfers.ts";

const mostMarks = 4;

/** How a log was read. */
export class Summary {
  lines = 0;
  /** The lines that gave data. */
  rows = 0;
  /** The transfers that have a direction. */
  directed = 0;
  /** The transfers whose bytes could be nothing else. */
  strong = 0;
  /** Those of them that are more than one word. */
  spaced = 0;
  /** The transfers that have words before them. */
  labelled = 0;
  /** The bytes of all transfers. */
  size = 0;
  /** The number of the first line that gave data. */
  firstLine = 0;
  /** The lines whose bytes have a slip in them. */
  damaged = 0;
  /** Some bytes are spelled with a letter, and so are no numbers. */
  hasLetters = false;
  repeats = 0;
  /** All transfers are decimal numbers with no direction, such as a sensor prints. */
  areBareNumbers = true;
  readonly #spellings = new Set<string>();
  readonly #marks = new Map<string, string>();
  readonly #traits = new Set<string>();

  add({ as, dir, mark, header, first, rows, size, stamp }: Transfer): void {
    const { run, line, label } = first;
    if (!this.rows) this.firstLine = line.number;
    this.size += size;
    this.rows += rows.length;
    if (dir) this.directed++;
    if (run.isStrong) this.strong++;
    const isSpaced = line.isPlain || /\W/.test(line.text.slice(run.start + 1, run.start + 6));
    if (run.isStrong && isSpaced) this.spaced++;
    this.areBareNumbers &&= !dir && areNumbers(first);
    if (label.own.length) this.labelled++;
    this.hasLetters ||= /[a-f]/i.test(line.text.slice(run.start, run.end));
    this.#spellings.add(as === "text" ? "quoted text" : as);
    if (mark && this.#marks.size < mostMarks && !this.#marks.has(mark.word)) {
      const place = header && !first.mark ? " above" : "";
      this.#marks.set(mark.word, `"${mark.word}"${place} is ${dir}`);
    }
    if (stamp) this.#traits.add("with times");
    if (rows.length > 1) this.#traits.add("wrapped lines joined");
    if (run.hasColumn) this.#traits.add("text column left out");
  }

  /** One line for the user. Only a log that has ended has counts. */
  describe(hasEnded: boolean): string {
    const share = hasEnded && this.rows < this.lines
      ? ` in ${this.rows} of ${this.lines} lines`
      : "";
    const mayBeQuoted = this.rows > 1 && this.directed === this.rows && this.#marks.size === 1 &&
      this.#marks.has(">");
    const parts = [
      this.#marks.size ? [...this.#marks.values()].join(", ") : "no directions",
      ...mayBeQuoted ? ["it could also be a mail's quote"] : [],
      ...this.#traits,
      ...this.repeats ? ["bytes logged twice taken once"] : [],
    ];
    const what = `${[...this.#spellings].join(" and ")}${share}`;
    return `read as a log of ${what} (${parts.join("; ")}); --pattern reads it another way`;
  }
}

/** Whether a row could be numbers that a device prints. Alone on a line, `10 20` and `[1, 2]` are bytes. */
function areNumbers({ line, run, label, reading: { as } }: Row): boolean {
  const isList = (!label.own.length || /\b(?:buffer|bytes)\b/.test(label.words)) &&
    /[[{]\W?$/.test(line.text.slice(0, run.start).slice(-2));
  const isWhole = (!run.start || line.stamp) && run.end === line.text.length && !label.own.length;
  const text = line.text.slice(run.start, run.end);
  const isDecimal = as === "decimal" ||
    /^(?:[1-9]\d*|0)(?:\W+(?:[1-9]\d*|0))*$/.test(text.slice(0, 200)) &&
      (!isWhole || /\b\d\b/.test(text)) && !run.hasColumn && !run.lead;
  return isDecimal && !isList;
}
