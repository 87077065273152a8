/** Turns text as people save it into clean lines. */
import { concatenate } from "../../protocols/core/bytes.ts";

/** A log is judged by this many of its first bytes. */
export const maxHead = 1 << 16;
/** A longer line is cut short and ends in `…`, so that no reader takes it for data. */
const maxLineLength = 1 << 22;

// deno-lint-ignore no-control-regex
const suspect = /[\x1a\x1b\u00a0-\uffff]/;
// Terminal codes (CSI, OSC, character sets), the end-of-file mark of DOS, and invisible marks.
const invisible =
  // deno-lint-ignore no-control-regex
  /\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b]*(?:\x07|\x1b\\)|[()][0-~]|[=>])|[\x1a\u200b-\u200f\u2060\ufeff]/g;
const boldBytes = /\*\*((?:0x)?[\da-f]{2}[\da-fx ,:.-]{0,200})\*\*/gi;
const wideSpace = /[\u00a0\u2000-\u200a\u202f\u3000]/g;

/** The encoding of a text that starts with these bytes. */
export function textEncoding(head: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  if (head[0] === 0xff && head[1] === 0xfe) return "utf-16le";
  if (head[0] === 0xfe && head[1] === 0xff) return "utf-16be";
  const units = Math.min(head.length >> 1, 8);
  let little = 0, big = 0;
  for (let i = 0; i < units; i++) {
    if (head[2 * i] && !head[2 * i + 1]) little++;
    if (!head[2 * i] && head[2 * i + 1]) big++;
  }
  return little > units / 2 ? "utf-16le" : big > units / 2 ? "utf-16be" : "utf-8";
}

/** Words for "sent" and "received", by which a legacy code page shows itself. */
const codePages = { "gbk": /[发收]/, "windows-1251": /Отправ|Получ|Приня|Переда|Запрос|Ответ/i };

/** The legacy code page of a log that Windows saved, or nothing if it is Unicode. */
export function guessEncoding(head: Uint8Array): string | undefined {
  head = head.subarray(0, maxHead);
  const decoded = (encoding: string) => new TextDecoder(encoding).decode(head, { stream: true });
  if (textEncoding(head) !== "utf-8") return undefined;
  const text = decoded("utf-8");
  if (!text.includes("\ufffd") || /[→←»«发收]/.test(text) || head[0] === 0xef) return undefined;
  const found = Object.entries(codePages).find(([encoding, words]) =>
    words.test(decoded(encoding))
  );
  return found?.[0] ?? (head.includes(0xef) ? undefined : "windows-1252");
}

/**
 * Splits bytes into lines as they arrive. Lines keep their indentation, and lose their ending,
 * trailing blanks and colour codes. Blank lines stay, so that lines can be numbered. Bytes that are
 * not UTF-8 become U+FFFD.
 */
export class LineSplitter {
  #decoder?: TextDecoder;
  #head: Uint8Array = new Uint8Array();
  #partial = "";
  #afterReturn = false;

  /** Without an encoding, the first bytes tell UTF-8 from UTF-16. */
  constructor(encoding?: string) {
    if (encoding) this.#decoder = new TextDecoder(encoding);
  }

  /** Returns the lines that these bytes complete. */
  push(bytes: Uint8Array): string[] {
    if (!this.#decoder) {
      const head = concatenate([this.#head, bytes]);
      bytes = this.#head = head;
      const shortLine = head.length > 3 && head.includes(0x0a) && !head.includes(0);
      if (head.length < 16 && !shortLine) return [];
      this.#decoder = new TextDecoder(textEncoding(head));
      this.#head = new Uint8Array();
    }
    return this.#split(this.#decoder.decode(bytes, { stream: true }));
  }

  /** Returns what is left, which includes a last line with no ending. */
  end(): string[] {
    this.#decoder ??= new TextDecoder(textEncoding(this.#head));
    const lines = this.#split(this.#decoder.decode(this.#head));
    if (this.#partial) lines.push(cleaned(this.#partial));
    return lines;
  }

  #split(text: string): string[] {
    if (!text) return [];
    if (this.#afterReturn && text[0] === "\n") text = text.slice(1);
    this.#afterReturn = text.endsWith("\r");
    const lines = text.includes("\r") ? text.split(/\r\n?|\n/) : text.split("\n");
    lines[0] = this.#partial.length > maxLineLength ? this.#partial : this.#partial + lines[0];
    this.#partial = lines.pop()!;
    return lines.map(cleaned);
  }
}

/** The lines at the start of a text, and the unfinished one after them. */
export function headLines(head: Uint8Array): { whole: string[]; last: string[] } {
  const splitter = new LineSplitter(guessEncoding(head));
  return { whole: splitter.push(head.subarray(0, maxHead)), last: splitter.end() };
}

function cleaned(line: string): string {
  if (line.length > maxLineLength) return `${line.slice(0, 40)}…`;
  if (suspect.test(line)) line = line.replace(invisible, "").replace(wideSpace, " ");
  // Markdown's marks for bold around some bytes, and for code at the ends of a line.
  if (line.includes("**")) line = line.replace(boldBytes, "$1");
  if (line.includes("```")) {
    line = line.replace(/^```(?=.*[^\w\s`+-]|.* \S)|(?<=[^\s`] ?)```\s*$/g, "");
  }
  return (line[0] === "`" ? line.replace(/^`([^`].*)`\s{0,8}$/, "$1") : line).trimEnd();
}
