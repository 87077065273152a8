/** Frames of text: a word that names the message, and fields between separators. */
import { latin1 } from "../../../kit/fields/text.ts";
import { markBytes } from "../../../kit/fields/bytes.ts";
import { isPrintable, prevailing, range, shareOf, tally } from "../../counting.ts";
import { call, type Code, object, quoted } from "../code.ts";
import { type Field, fieldOf, type Nature } from "./field.ts";

/** How the text of a protocol is divided. */
export interface Wording {
  separator: string;
  /** Whether the text before the first separator names the message. */
  isNamed: boolean;
}

const separators = /[,;:=|\t ]/;
const mostFields = 64;

export function textOf(bytes: Uint8Array): string {
  return latin1(bytes, 0, bytes.length);
}

export function isText(bodies: readonly Uint8Array[]): boolean {
  return shareOf(bodies, (body) => body.every(isPrintable)) >= 0.9;
}

export function findWording(bodies: readonly Uint8Array[]): Wording | undefined {
  if (!isText(bodies)) return;
  const texts = bodies.map(textOf);
  const firsts = texts.flatMap((text) => separators.exec(text.slice(1))?.[0] ?? []);
  const separator = prevailing(firsts, 0.7);
  if (!separator || firsts.length < 0.3 * texts.length) return;
  const words = texts.map((text) => text.split(separator, 1)[0]);
  const repeat = new Set(words).size <= Math.max(texts.length / 3, Math.min(texts.length - 1, 20));
  const shape = repeat ? /^\W?[a-z_].{0,23}$/i : texts.length < 200 ? /^\W?[A-Z]{3}\w*$/ : /^$/;
  const isNamed = shareOf(words, (word) => shape.test(word)) > 0.9;
  return isNamed || firsts.length > 0.9 * texts.length ? { separator, isNamed } : undefined;
}

export function spelled(text: string): string {
  return quoted(markBytes(text));
}

/** The fields of one kind. With a name, each body starts at the separator after it. */
export function textFields(bodies: readonly string[], { separator, isNamed }: Wording): Field[] {
  const rows = bodies.map((body) => body.split(separator));
  const counts = rows.map(({ length }) => length);
  const [least, most] = [Math.min(...counts), Math.max(...counts)];
  // Prose has spaces too, and a list of any length has no fixed places.
  if (most > mostFields || separator === " " && most > least) {
    return [fieldOf("text", 1, undefined, call("text"))];
  }
  return range(isNamed ? 1 : 0, most).map((at) => {
    const { nature, type, note } = readingOf(rows.flatMap((row) => row[at] || []), rows.length);
    const isFirst = at === 0;
    const own: Code = isFirst
      ? call(type, object([{ key: "before", value: spelled(separator) }]))
      : call("separated", spelled(separator), call(type));
    const isSure = isFirst || at < least && least === most && rows.length >= 4;
    return fieldOf(nature, at, undefined, isSure ? own : call("optional", own), note);
  });
}

/** Whether the bodies are blocks of several lines. */
export function areBlocks(bodies: readonly Uint8Array[]): boolean {
  return isText(bodies) &&
    shareOf(bodies, (body) => body.filter((byte) => byte === 0x0a).length > 1) > 0.9;
}

/** The fields of a block: each line is a label that never changes, and a value. */
export function blockFields(bodies: readonly string[]): Field[] {
  const rows = bodies.map((body) => body.split(/(?=\r\n|(?<!\r)\n)/));
  const labelOf = (line: string) => /^\r?\n?(?:[^\t(=]*[\t(=]|[^:]*:)?/.exec(line)![0];
  const labels = rows[0].map(labelOf);
  const isAlike = (row: string[]) =>
    row.length === labels.length && row.every((line, at) => labelOf(line) === labels[at]);
  if (labels.length > mostFields || rows.length < 4 || !rows.every(isAlike)) {
    return [fieldOf("text", 1, undefined, call("text"))];
  }
  const words = labels.map((label) => label.trim().toUpperCase().replace(/[:=]$/, ""));
  return labels.flatMap((label, index) => {
    const at = index + 1;
    const cells = rows.map((row) => row[index].slice(label.length));
    const { nature, type, note } = readingOf(cells.filter(Boolean), rows.length);
    const upTo = at < labels.length ? [object([{ key: "before", value: '"\\r\\n"' }])] : [];
    const value = fieldOf(nature, at, undefined, call(type, ...upTo), note);
    // Names in capitals clash with nothing that the kit or JavaScript reserves.
    const word = words[index];
    const isName = /^[A-Z]\w{0,23}$/.test(word) && words.indexOf(word) === words.lastIndexOf(word);
    const mark = fieldOf("constant", at, undefined, call("literal", spelled(label)));
    return [
      ...label ? [{ ...mark, name: `label${at}` }] : [],
      isName ? { ...value, name: word } : value,
    ];
  });
}

function readingOf(cells: string[], rows: number): { nature: Nature; type: string; note: string } {
  const seen = tally(cells).map(([cell]) => cell);
  if (!seen.length) return { nature: "text", type: "text", note: "always empty" };
  const isNumber = seen.every((cell) => /^ *[+-]?(\d{1,15}\.?\d*|\.\d+) *$/.test(cell));
  const type = isNumber && rows >= 4 ? "decimal" : "text";
  const shown = seen.slice(0, 6).map((cell) => spelled(cell.slice(0, 16)));
  if (seen.length === 1 && rows >= 4) return { nature: "constant", type, note: `always ${shown}` };
  if (isNumber) {
    const values = cells.map(Number);
    const step = prevailing(values.slice(1).map((value, index) => value - values[index]), 0.9);
    if (step && values.length >= 4) {
      return { nature: "counter", type, note: `steps by ${Number(step.toPrecision(6))}` };
    }
    return { nature: "number", type, note: `${Math.min(...values)} to ${Math.max(...values)}` };
  }
  return seen.length <= Math.min(6, cells.length / 4)
    ? { nature: "enum", type, note: `one of ${shown.join(", ").slice(0, 60)}` }
    : { nature: "text", type, note: `such as ${shown[0]}` };
}
