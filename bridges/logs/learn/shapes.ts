/** What the lines of a log have shown so far: their labels, marks and spellings. */
import type { Mark } from "../marks.ts";
import { type Label, Labels, type Line } from "./lines.ts";
import { statedCount } from "./numbers.ts";
import type { Reading, Run } from "./runs.ts";

/** What the lines with one label have shown. */
class Shape {
  /** How many had a strong run. */
  strong = 0;
  /** The spellings that some line could have in no other way. */
  readonly proven = new Set<Reading["as"]>();
  /** How the first of them was read. */
  usual?: Reading["as"];
  /** How many had a count or a number straight before their bytes. */
  leads = 0;
  /** The first numbers that equal the count of the bytes after them. */
  readonly counts = new Set<number>();
  /** How many had no such number. */
  uncounted = 0;
}

/** A run that may be the data of its line, and the words before it. */
export interface Candidate {
  run: Run;
  label: Label;
}

const mostShapes = 1 << 14;

export class Shapes {
  readonly labels = new Labels();
  readonly #shapes = new Map<string, Shape>();
  /** The spellings of numbers that the whole log has proven. */
  readonly proven = new Set<Reading["as"]>();
  readonly #directions = new Set<string>();
  readonly #prepositions = new Set<string>();
  /** The words before each mark that the bytes follow at once. */
  readonly #leads = new Set<string>();
  /** Some line has a strong run. */
  hasStrong = false;
  /** Some strong run is no MAC address. */
  hasOtherBytes = false;
  /** Some of those have colons between their bytes. */
  hasColons = false;
  /** Some data has a mark that is not weak. */
  hasMarks = false;
  /** Without a `<-` after some stamp, the `->` after the others is only a serial monitor's. */
  #hasBackArrow = false;

  /** Learns from the best run of each line, and returns those runs. */
  learnRuns(lines: Line[]): (Candidate | undefined)[] {
    lines.forEach((line, at) => at && this.#countFrom(lines[at - 1], line));
    this.#hasBackArrow ||= lines.some(({ stampArrow }) => stampArrow?.text === "<-");
    return lines.map((line) => this.#learn(line));
  }

  /** Learns from a run that was chosen as data. */
  learnChosen({ run, label: { mark } }: Candidate): void {
    if (!this.hasStrong && run.reading?.as === "hex" && !run.other) this.proven.add("hex");
    if (!mark) return;
    if (isPreposition(mark)) this.#prepositions.add(mark.dir);
    else this.#directions.add(mark.dir);
    this.hasMarks ||= !mark.isWeak;
  }

  /** Under `Received 2 bytes:`, a run of two bytes is data, however short it is. */
  #countFrom(above: Line, line: Line): void {
    if (line.isPlain || !above.text.endsWith(":") || bestRun(line)) return;
    const count = this.heading(above).mark && statedCount(above.text.slice(0, 200));
    const run = line.runs.findLast(({ reading, start, end }) =>
      reading?.as === "hex" && reading.bytes.length === count && end - start === 3 * count - 1
    );
    if (run) run.isStrong = true;
  }

  #learn(line: Line): Candidate | undefined {
    const run = bestRun(line);
    if (!run) return undefined;
    const label = this.label(line, run);
    if (this.#shapes.size === mostShapes) this.#shapes.clear();
    let shape = this.#shapes.get(label.words);
    if (!shape) {
      this.#shapes.set(label.words, shape = new Shape());
      if (label.mark?.isLast && this.#leads.size < mostShapes) this.#leads.add(leadOf(label.mark));
    }
    this.hasStrong = true;
    if (!isSixPairs(run, line) || !label.own.length) {
      this.hasOtherBytes = true;
      this.hasColons ||= line.text[run.start + 2] === ":";
    }
    shape.strong++;
    shape.usual ??= run.reading?.as;
    if (run.reading && !run.other) {
      shape.proven.add(run.reading.as);
      if (run.reading.as !== "text") this.proven.add(run.reading.as);
    }
    if (run.lead && run.lead.length !== 4 && /^\d+ $/.test(leadText(line, run))) shape.leads++;
    else if (isCounted(run)) shape.counts.add(run.firstNumber!);
    else shape.uncounted++;
    return { run, label };
  }

  /** All the words of a line that has no data. */
  heading(line: Line): Label {
    return this.labels.between(line, this.#start(line), Math.min(line.text.length, 200));
  }

  shapeOf({ words }: Label): Shape | undefined {
    return this.#shapes.get(words);
  }

  /** Whether lines with data have these words before it. */
  hasLabel(words: string): boolean {
    return this.#shapes.has(words);
  }

  /** Whether they have the words that stand before this run. */
  hasDataLabel(line: Line, run: Run): boolean {
    const { words } = this.label(line, run);
    return words !== "" && this.hasLabel(words);
  }

  /** Whether lines with data have the same words before their mark. */
  isDataMark(mark: Mark): boolean {
    return this.#leads.has(leadOf(mark));
  }

  /** The mark, unless it is weak and the log has no opposite. */
  trusted(mark: Mark | undefined): Mark | undefined {
    if (!mark?.isWeak) return mark;
    // `updated to 01 02` is no direction, unless other bytes come "from" somewhere.
    const directions = isPreposition(mark) ? this.#prepositions : this.#directions;
    return directions.size === 2 ? mark : undefined;
  }

  #start({ stampArrow }: Line): number {
    return stampArrow && !this.#hasBackArrow ? stampArrow.end : 0;
  }

  label(line: Line, run: Run): Label {
    return this.labels.between(line, this.#start(line), run.start);
  }
}

/** The longest strong run. Numbers beat a quoted copy, in which a logger may have lost bytes. */
function bestRun({ runs, text }: Line): Run | undefined {
  if (runs.length === 1) return runs[0].isStrong ? runs[0] : undefined;
  let best: Run | undefined;
  let most = -Infinity;
  for (const run of runs) {
    if (!run.isStrong) continue;
    const size = run.reading?.bytes.length ?? (run.end - run.start) / 3;
    // A MAC address or a time in milliseconds may stand before the data.
    const isId = run !== runs.at(-1) &&
      (size === 6 && run.end - run.start === 17 ||
        /^\d{8,13}$/.test(text.slice(run.start, run.end)));
    const worth = run.isCounted
      ? 4 * size
      : isId
      ? 1
      : run.reading?.as === "text"
      ? size / 2
      : size;
    if (worth > most) [best, most] = [run, worth];
  }
  return best;
}

export function isPreposition({ word }: Mark): boolean {
  return word === "to" || word === "from";
}

export function isSixPairs({ start, end }: Run, { text }: Line): boolean {
  return end - start === 17 && text[start + 2] === ":";
}

/** The words before a mark. */
export function leadOf({ head, word }: Mark): string {
  return head.slice(0, -word.length);
}

export function isCounted({ firstNumber, reading }: Run): boolean {
  return reading !== undefined && firstNumber === reading.bytes.length - 1;
}

function leadText(line: Line, { start, lead = "" }: Run): string {
  return line.text.slice(Math.max(0, start - lead.length - 1), start);
}
