/** Tells the format of a log from its first bytes. */
import { hexLine, isComment } from "./formats/hex.ts";
import { isTlog } from "./formats/tlog.ts";
import { LineSplitter, textEncoding } from "./text.ts";
import { textFormats } from "./text_formats.ts";

const maxHead = 1 << 16;
/** Text that shows no sign of a log in so many lines is the traffic itself. */
const maxPreamble = 50;
const maxSignatureLine = 1 << 12;

// NMEA, AT commands and their results, and Modbus ASCII.
const wireText = /^[$!][A-Z][A-Z\d]{2,},|^AT([+&#$]|[A-Z]\d?$|$)|^\+[A-Z]+: |^:([\dA-F]{2}){3,}$/;
// deno-lint-ignore no-control-regex
const control = /[\x00-\x06\x0e-\x1a\x1c-\x1f]/;

/**
 * Names the format of a log that starts with `head`, which is all of it if `complete`. "more" asks
 * for a longer head, and undefined means that these are the bytes of the wire themselves.
 */
export function detectLog(head: Uint8Array, complete: boolean): string | "more" | undefined {
  const final = complete || head.length >= maxHead;
  const tlog = head.length > 0 && isTlog(head, final);
  if (tlog === true) return "tlog";

  const splitter = new LineSplitter();
  const start = head.subarray(0, maxHead);
  const whole = splitter.push(start);
  const last = splitter.end();
  const ended = complete && head.length <= maxHead;
  // A line that fills the head is judged by its start.
  const partial = final && !whole.some((line) => hexLine(line)) ? last.map(wholeBytes) : [];
  const lines = whole.concat(ended ? last : partial).map((line) => line.trim()).filter(Boolean);

  const binaryAt = lines.findIndex((line) => control.test(line));
  const named = namedFormat(binaryAt < 0 ? lines : lines.slice(0, binaryAt));
  if (named) return named;
  if (tlog === "more") return tlog;
  // Until the encoding is clear, half a UTF-16 character looks like a zero byte.
  if (!final && head.length < 4 && textEncoding(head) === "utf-8" && head[0] >= 9) return "more";
  if (binaryAt >= 0 || last.some((line) => control.test(line))) return undefined;
  return hexOrRaw(lines.filter((line) => !isComment(line)), final);
}

function wholeBytes(line: string): string {
  return /^.*[\s,]|^.{0,64}/.exec(line.slice(0, maxSignatureLine))![0];
}

function namedFormat(lines: string[]): string | undefined {
  const formats = Object.entries(textFormats);
  for (const line of lines) {
    const start = line.slice(0, maxSignatureLine);
    const found = formats.find(([, { signature }]) => signature.test(start));
    if (found) return found[0];
  }
}

function hexOrRaw(lines: string[], final: boolean): string | undefined {
  const read = lines.map((line) => hexLine(line));
  const hex = lines.filter((_, i) => read[i]);
  if (lines.filter((line) => wireText.test(line)).length > hex.length / 2) return undefined;
  if (!hex.length) return final || lines.length >= maxPreamble ? undefined : "more";
  if (read.some((line) => line?.dir && line.bytes.length > 1)) return "hex";

  // A title may stand above the frames, and a caption between them.
  const others = lines.length - read.findIndex(Boolean) - hex.length;
  const numbers = hex.every((line) => /^[1-9]\d*$|^\d\d?$|^\d+([,;:-] ?\d+)+$/.test(line));
  if (!numbers && others <= hex.length) return "hex";
  if (!final && lines.length < maxPreamble) return "more";
  if (others > 2 * hex.length && (numbers || others > 10 * hex.length)) return undefined;
  throw new Error(
    `the format is ambiguous: "${hex[0].slice(0, 40)}" could be hex, or text from the wire; ` +
      "say which with --format hex or --format raw",
  );
}
