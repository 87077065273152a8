/** Judges the first lines of a text by what the parsers make of them. */
import type { Captured } from "../../protocols/core/chunk.ts";
import type { LineParser, LogOutput } from "./format.ts";
import { Learner } from "./learn/learner.ts";
import { isComment } from "./learn/lines.ts";
import type { Summary } from "./learn/summary.ts";
import { parsers } from "./parsers.ts";
import { isWireText, type NamedFormat } from "./signatures.ts";

/** Live text that shows no sign of a log in so many lines is the traffic itself. */
const maxPreamble = 50;

interface Trial {
  /** How many bytes it read with a direction, and in all. */
  directed: number;
  size: number;
  hasWarned: boolean;
}

function tryParser(parserFor: (output: LogOutput) => LineParser, lines: string[]): Trial {
  const trial = { directed: 0, size: 0, hasWarned: false };
  const emit = (captured: Captured) => {
    if (!("bytes" in captured)) return;
    trial.size += captured.bytes.length;
    if (captured.dir) trial.directed += captured.bytes.length;
  };
  const parser = parserFor({ emit, warn: () => trial.hasWarned = true, note() {} });
  feed(parser, lines);
  parser.end?.();
  return trial;
}

function feed(parser: LineParser, lines: string[]): void {
  lines.forEach((line, at) => parser.line(line.trim(), line.length - line.trimStart().length, at));
}

export function learn(lines: string[]): Summary {
  const learner = new Learner({ emit() {}, warn() {}, note() {} });
  feed(learner, lines);
  learner.idle();
  return learner.summary;
}

/** Other logs have lines like this format's, with directions or bytes that its parser would miss. */
export async function isLearnedBetter(format: NamedFormat, lines: string[]): Promise<boolean> {
  const parser = await parsers[format]();
  try {
    const named = tryParser(parser, lines);
    const learned = tryParser((output) => new Learner(output), lines);
    if (learned.hasWarned && named.directed) return learned.directed > 2 * named.directed;
    const isSounder = named.hasWarned && !learned.hasWarned && learned.size >= named.size;
    return learned.directed > named.directed || isSounder && !lines.includes("*");
  } catch {
    return false;
  }
}

/** Whether text of no named format is a log. The result is as for `detectLog`. */
export function hexOrRaw(all: string[], final: boolean): "hex" | "more" | undefined {
  const lines = all.filter((line) => !isComment(line.trim()));
  const summary = learn(lines);
  const { rows, strong, spaced, directed, labelled, size, firstLine, areBareNumbers } = summary;
  if (lines.filter((line) => isWireText(line.trim())).length > rows / 2) return undefined;
  const undecided = final || lines.length >= maxPreamble ? undefined : "more";
  if (!rows) return 4 * summary.damaged > lines.length ? "hex" : undecided;
  if (directed) return strong || lines.length <= 10 * rows ? "hex" : undecided;
  // A device may well print a few numbers on each line.
  if (areBareNumbers && size < 6 * rows) return rows > 2 ? undefined : undecided;

  // A title may stand above the frames, and a caption between them.
  const others = lines.length - firstLine - rows;
  const data = lines.slice(firstLine).map((line) => line.trim());
  const numbers = data.filter((line) => /^[1-9]\d*$|^\d\d?$|^\d+([,;:-] ?\d+)+$/.test(line));
  if (numbers.length < rows || areBareNumbers || summary.hasLetters) {
    if (spaced) return others <= 10 * rows || spaced > 4 ? "hex" : undecided;
    // Among words, a packed word may well be an address or a hash.
    const isMost = labelled ? lines.length <= 2 * rows : others <= rows;
    return isMost || strong > 4 && size > 5 * rows ? "hex" : undecided;
  }
  if (undecided) return undecided;
  if (others > 2 * rows) return undefined;
  throw new Error(
    `the format is ambiguous: "${numbers[0].slice(0, 40)}" could be hex, or text from the wire; ` +
      "say which with --format hex or --format raw",
  );
}
