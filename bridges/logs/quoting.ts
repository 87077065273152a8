/** The `>` that a mail program puts before each line. */
import { namedFormat } from "./signatures.ts";

const attribution = /\b(?:wrote|schrieb .*|écrit) ?:$/;
/** Another mark, a word in any script, or a time. */
const noBytes = /^\s*<|->|[g-wyz]{2}|[^\P{L}a-z]|\d\d:\d\d:\d\d[.\] ]/iu;
const longestLine = 200;

/** How many `>` quote these lines. As a mark, `>` stands before bytes only, and `<` answers it. */
export async function quoteDepth(all: string[]): Promise<number> {
  const lines = all.map((line) => line.trim().slice(0, longestLine));
  const quoted = lines.filter((line) => line[0] === ">");
  if (!quoted.length || namedFormat(quoted) === "interceptty") return 0;
  const { readLine } = await import("./learn/lines.ts");
  const bytesAt = (text: string) =>
    readLine({ text, indent: 0, number: 0 }).runs.find(({ isStrong }) => isStrong)?.start ??
      Infinity;
  const others = lines.filter((line) => line[0] !== ">");
  const isData = (line: string) => /^<|^[\da-f]{2}( |$)/i.test(line) || bytesAt(line) < Infinity;
  if (others.some((line) => isData(line) && !attribution.test(line))) return 0;
  const depth = quoted.reduce(
    (least, line) => Math.min(least, /^(?:> ?)+/.exec(line)![0].split(">").length - 1),
    Infinity,
  );
  const inner = unquoted(quoted, depth);
  const hasWords = inner.some((line) => {
    const start = line.slice(0, bytesAt(line)).split(/["'#]|\/\//)[0];
    return !line || line.includes('{"') ||
      noBytes.test(start) && !/^[\da-f]{2} /i.test(start);
  });
  const isMail = others.some((line) => attribution.test(line));
  return isMail || hasWords || namedFormat(inner) ? depth : 0;
}

export function unquoted(lines: string[], depth: number): string[] {
  if (!depth) return lines;
  const quote = new RegExp(`^\\s*(?:> ?){1,${depth}}`);
  return lines.map((line) => line.replace(quote, ""));
}
