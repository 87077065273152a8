/** Reads the logs of other tools, and Lempo's own, as chunks. */
import type { Captured } from "../../protocols/core/chunk.ts";
import { bareHexParser, isBareHex } from "./bare_hex.ts";
import { type LogOutput, type LogReader, quoteLine } from "./format.ts";
import { tlogReader } from "./formats/tlog.ts";
import { parsers, type TextFormat } from "./parsers.ts";
import { quoteDepth, unquoted } from "./quoting.ts";
import { guessEncoding, headLines, LineSplitter, maxHead } from "./text.ts";

export { detectLog } from "./detect.ts";
export { rawReader } from "./raw.ts";
export { maxHead };

interface LogOptions extends Pick<LogOutput, "warn" | "note"> {
  /** The log's first bytes, which show how it was saved. They are pushed all the same. */
  head: Uint8Array;
  /** Whether nothing follows them. */
  isWhole: boolean;
  /** From `logPattern`. It reads the lines in place of the format's parser. */
  pattern?: RegExp;
}

/** A reader for one of `logFormats`. `warn` hears of what was skipped, mostly at the end. */
export async function logReader(format: string, options: LogOptions): Promise<LogReader> {
  const { warn, note, head, isWhole, pattern } = options;
  if (format === "tlog") return tlogReader(warn);
  const batch: Captured[] = [];
  const output: LogOutput = { emit: (captured) => void batch.push(captured), warn, note };
  const { whole, last } = headLines(head);
  const isShort = head.length < maxHead;
  const firstLines = isShort ? whole.concat(last) : whole;
  const parser = pattern
    ? (await import("./formats/pattern.ts")).patternParser(pattern, output)
    : format === "hex" && isWhole && isShort && isBareHex(firstLines)
    ? bareHexParser(output)
    : (await parsers[format as TextFormat]())(output);
  const depth = pattern ? 0 : await quoteDepth(firstLines);
  const splitter = new LineSplitter(guessEncoding(head));
  let number = 0;
  let understood = false;
  let skipped = 0;
  let example = "";

  function read(lines: string[]): void {
    for (const line of unquoted(lines, depth)) {
      number++;
      const text = (line.includes("\0") ? line.replaceAll("\0", "").trimEnd() : line).trimStart();
      if (!text) continue;
      if (parser.line(text, line.length - text.length, number)) understood = true;
      else if (!skipped++) example = quoteLine({ number, text });
    }
  }

  return {
    get holding() {
      return parser.holding;
    },
    push(bytes) {
      read(splitter.push(bytes));
      parser.pause?.();
      return batch.splice(0);
    },
    idle() {
      parser.idle?.();
      return batch.splice(0);
    },
    end() {
      read(splitter.end());
      if (skipped && !understood) {
        throw new Error(
          `no line is in the ${format} format; try another --format, or --pattern\n${example}`,
        );
      }
      parser.end?.();
      if (skipped) {
        const count = skipped === 1 ? "1 line was" : `${skipped} lines were`;
        warn(`${count} not understood as ${format}, and skipped (${example})`);
      }
      return batch.splice(0);
    },
  };
}
