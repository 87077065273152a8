/** Tells the format of a log from its first bytes. */
import { isBareHex } from "./bare_hex.ts";
import { isTlog } from "./formats/tlog.ts";
import { quoteDepth, unquoted } from "./quoting.ts";
import { isWireText, looseFormats, maxSignatureLine, namedFormat } from "./signatures.ts";
import { headLines, maxHead, textEncoding } from "./text.ts";

/** Only text that may be a log needs the learner. */
const trials = () => import("./trials.ts");

// deno-lint-ignore no-control-regex
const control = /[\x00-\x06\x0e-\x1a\x1c-\x1f]/;

/** Text that holds traffic in a form that Lempo cannot read, and the way out. */
const textContainers: [RegExp, string][] = [
  [
    /BEGIN:BTSNOOP_LOG_SUMMARY/,
    "a Bluetooth summary from an Android bug report; unpack it with Android's btsnooz.py",
  ],
  [
    /^[\da-f]{8,16} \d+ [SCE] [CZIB][io]:\d+:\d+/,
    "usbmon's text format, which cuts transfers short; record with: lempo pcap usbmon1 -w FILE",
  ],
  [/^\$(?:timescale|enddefinitions)\b/, "a VCD file; export the signals as CSV"],
];

/** `open`: more is coming. `quiet`: a pipe has paused. `ended`: there is no more. */
type HeadState = "open" | "quiet" | "ended";

/**
 * Names the format of a log that starts with `head`. "more" asks for a longer head, and undefined
 * means that these are the bytes of the wire themselves.
 */
export async function detectLog(
  head: Uint8Array,
  state: HeadState,
): Promise<string | "more" | undefined> {
  const final = state === "ended" || head.length >= maxHead;
  const tlog = head.length > 0 && isTlog(head, final);
  if (tlog === true) return "tlog";

  const { whole, last } = withoutStrayZeros(headLines(head));
  const ended = state === "ended" && head.length <= maxHead;
  // A line that fills the head is judged by its start.
  const isLong = final && last.some(({ length }) => length > maxSignatureLine);
  const all = whole.concat(ended ? last : isLong ? last.map(wholeBytes) : []);
  const binaryAt = all.findIndex((line) => control.test(line));
  const text = binaryAt < 0 ? all : all.slice(0, binaryAt);
  const lines = unquoted(text, await quoteDepth(text)).filter((line) => line.trim());
  const isBinary = binaryAt >= 0 || last.some((line) => control.test(line));
  const mayGoOn = !final && state === "open" && !isBinary;

  refuseTextContainer(lines);
  const named = namedFormat(lines);
  if (named) {
    const isLoose = looseFormats.includes(named);
    if (mayGoOn && (isLoose || text.some((line) => /^\s*>/.test(line)))) return "more";
    return isLoose && await (await trials()).isLearnedBetter(named, lines) ? "hex" : named;
  }
  if (tlog === "more") return tlog;
  // Until the encoding is clear, half a UTF-16 character looks like a zero byte.
  if (!final && head.length < 4 && textEncoding(head) === "utf-8" && head[0] >= 9) return "more";
  if (isBinary) {
    if (!lines.length || lines.some(isWireText)) return undefined;
    // A text column may hold a control code, but only after lines that are clearly a log's.
    const { directed, spaced } = (await trials()).learn(lines);
    return directed && spaced > 1 ? "hex" : undefined;
  }
  if (mayGoOn) return "more";
  if (ended && isBareHex(all)) return "hex";
  if (lines.length && lines.every(isWireText)) return undefined;
  return (await trials()).hexOrRaw(lines, final);
}

/** A terminal program saves the zero byte that a reset puts on the line. Many of them are binary. */
function withoutStrayZeros(head: { whole: string[]; last: string[] }): typeof head {
  const marked = head.whole.filter((line) => line.includes("\0")).length;
  if (!marked || 4 * marked > head.whole.length) return head;
  return { ...head, whole: head.whole.map((line) => line.replaceAll("\0", "")) };
}

function refuseTextContainer(lines: string[]): void {
  for (const [signature, message] of textContainers) {
    if (lines.some((line) => signature.test(line.trim().slice(0, 200)))) {
      throw new Error(`this is ${message}\n--format raw takes its bytes for the traffic`);
    }
  }
}

/** The start of a long line, cut between two bytes, with its quote closed. */
function wholeBytes(line: string): string {
  const start = line.slice(0, maxSignatureLine)
    .replace(/(?<!\w)\w+$/, (word) => word.length > 64 ? word.slice(0, 64) : "")
    .replace(/\\$/, "").trimEnd();
  const quotes = start.match(/(?<!\\)['"]/g) ?? [];
  return quotes.filter((quote) => quote === quotes[0]).length % 2 ? start + quotes[0] : start;
}
