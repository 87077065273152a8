/** Numbers that follow one another with the same gap, and the columns around them that are no data. */
import type { Doubt } from "./doubts.ts";

interface Word {
  text: string;
  start: number;
  end: number;
  /** What parts it from the word before, as one character, or "" if they do not belong together. */
  gap: string;
  /** That gap is more than one blank. */
  isApart: boolean;
}

export interface Chain {
  words: Word[];
  /** " ", ",", ":", ".", "-" or "_" between its words, "]" for `[01][03]`, or "" for one word. */
  gap: string;
  /** Every word is two hex digits. */
  isPlain: boolean;
  /** The same bytes follow as text. */
  hasColumn?: boolean;
  /** An offset, a count or a time that stood before the bytes. */
  lead?: string;
  /** Its first word as a decimal number, where that could be such a count. */
  firstNumber?: number;
  /** Where something in it or next to it is neither a byte nor a remark. */
  slipAt?: number;
  doubt?: Doubt;
}

const numberWord =
  /(?<![\w\u00c0-\u052f])(?:(?:0x[\da-f]+)+u?|(?:\$|&h)?[\da-f]+|[\da-f]{1,3}h)(?![\w\u00c0-\u052f])/gi;
const gaps: [RegExp, string][] = [
  [/^[ \t]+$|^ *\| *$|^ +-{1,2} +$/, " "],
  [/^['"]? ?[,;]\s*['"]?$/, ","],
  [/^[\]>})] {0,4}[[<{(]$/, "]"],
  [/^[:._-]$/, "$&"],
];
const longestGap = 80;
const longestRow = 80;

export function isPair(text: string): boolean {
  return text.length === 2;
}

/** A word between two kinds of gap goes to the longer chain. */
export function* chains(line: string): Generator<Chain> {
  const words = numberWords(line);
  const reach = (from: number): number => {
    let to = from + 1;
    while (to < words.length && words[to].gap && words[to].gap === words[from + 1].gap) to++;
    return to;
  };
  let open: Chain | undefined;
  for (let from = 0, to; from < words.length; from = to) {
    to = reach(from);
    if (to - from > 1 && reach(to - 1) - (to - 1) > to - from) to--;
    const own = words.slice(from, to);
    const chain = { words: own, gap: own[1]?.gap ?? "", isPlain: arePairs(own) };
    // Pairs may come in groups: `01-02-03 04-05-06`.
    if (open?.isPlain && chain.isPlain && open.gap && open.gap === chain.gap && own[0].gap) {
      for (const word of own) open.words.push(word);
      continue;
    }
    if (open) yield open;
    open = chain;
  }
  if (open) yield open;
}

function arePairs(words: Word[]): boolean {
  return words.every(({ text }) => isPair(text) && !/^[$-]|h$/i.test(text));
}

function numberWords(line: string): Word[] {
  const words: Word[] = [];
  let last = -longestGap;
  numberWord.lastIndex = 0;
  for (let match; (match = numberWord.exec(line));) {
    let { 0: text, index: start } = match;
    const end = start + text.length;
    // "add" and "faced" are words.
    if (text.length > 2 && text.length % 2 && /^[a-f]+$/i.test(text)) continue;
    if (
      line[start - 1] === "-" && /[\s,[{(]/.test(line[start - 2]) && /^[1-9]\d*$|^0x/.test(text)
    ) {
      [text, start] = [`-${text}`, start - 1];
    }
    const between = start - last < longestGap && words.length ? line.slice(last, start) : "";
    let gap = between === " " || !between ? between : gapKind(between);
    // In a table, a long word is a cell of its own.
    const widths = [text.length, words.at(-1)?.text.length ?? 0];
    if (gap && gap !== " " && Math.max(...widths) > 5 && Math.min(...widths) < 4) gap = "";
    words.push({ text, start, end, gap, isApart: gap === " " && between !== " " });
    last = end;
  }
  return words;
}

function gapKind(between: string): string {
  const [pattern, kind] = gaps.find(([pattern]) => pattern.test(between)) ?? [];
  return pattern ? between.replace(pattern, kind!) : "";
}

/** Takes off what stands beside the bytes and looks like them: a text column, a count, an offset. */
export function trimColumns(chain: Chain, line: string): void {
  const { words } = chain;
  if (chain.gap === " " || !chain.gap) {
    if (!cutTextColumn(chain, line)) cutRemark(chain, line);
  }
  // A number after packed bytes is a column: `0103000000 12`.
  const [packed, last] = words.slice(-2);
  if (last && packed.text.length > 8 && /^\d{1,3}$|^-/.test(last.text)) {
    if (isPair(last.text)) chain.doubt = "lead";
    else words.pop();
  }
  if (words.length > 1) cutLead(chain, line, 0);
  if (words.length === 1) chain.gap = "";
  chain.isPlain = arePairs(words);
  if (words.length > 1 && words.every(({ text }) => /^[01]{8}$/.test(text))) chain.doubt = "bits";
  if (chain.hasColumn || words.length < 2) return;
  const [start, end] = [words[0].start, words.at(-1)!.end];
  const [before, after] = [line.slice(Math.max(0, start - 8), start), line.slice(end, end + 24)];
  // A slip such as `0G` or `xx` among bytes, or a byte that is cut in half.
  const slip =
    /^[ :.,-](?:(?:0x)?(?:\d[g-z]|[g-z]\d|xx|\?\?|--)(?!\w)|[a-z]{2}[ :.,-][\da-f]{2}\b(?! ?[a-z]))/i;
  const slipBefore = /\b[\da-f]{2}[ :.,-](?:\d[g-z]|[g-z]\d|xx|\?\?|--)[ :.,-]$/i;
  if (chain.isPlain && slip.test(after) && !/^ ?\ds/.test(after)) chain.slipAt = end + 1;
  else if (chain.isPlain && slipBefore.test(before)) chain.slipAt = start - 3;
  if (/^[ ,]{0,2}(?:\.\.\.|…)/.test(after)) chain.doubt = "shortened";
}

function cutTextColumn(chain: Chain, line: string): boolean {
  const { words } = chain;
  if (words.length > longestRow || line.length - words.at(-1)!.end > 4 * longestRow) return false;
  if (words.at(-1)!.end === line.length && words.length < 5 && !words.at(-1)!.isApart) return false;
  // An offset is the only other word that a dump has.
  const from = words.length > 1 && !isPair(words[0].text) && isPair(words[1].text) ? 1 : 0;
  let digits = "";
  for (let count = from + 1; count <= words.length; count++) {
    const { text, end } = words[count - 1];
    if (text.length % 2 || /[^\da-f]/i.test(text)) return false;
    digits += text;
    const size = digits.length / 2;
    const isApart = line[end] === "\t" || line[end + 1] === " " || line[end + 1] === "|";
    if (!isApart && (size < 4 || line.length - end - 1 !== size)) continue;
    const column = line.slice(end).trim();
    if (column && column.length <= size + 4 && shows(column, Uint8Array.fromHex(digits), isApart)) {
      words.length = count;
      return chain.hasColumn = true;
    }
  }
  return false;
}

/** Tools differ in what they print for bytes outside ASCII, so only letters and digits count. */
function shows(column: string, bytes: Uint8Array, isApart: boolean): boolean {
  const shown = String.fromCharCode(...bytes);
  const plain = (text: string) => text.replace(/[^\da-z]/gi, "").toLowerCase();
  if (plain(column) !== plain(shown)) return false;
  if (!isApart) return column.split(" ").length === shown.split(" ").length;
  return plain(column) !== "" || /^[^\s<=>#/-]/.test(column) && column.length >= bytes.length / 2;
}

function cutRemark({ words }: Chain, line: string): void {
  if (words.length < 3) return;
  // After a wide gap, only more bytes of the same width go on.
  const apart = words.findIndex(({ isApart, text }, at) =>
    at > 2 && isApart && !isPair(text) && arePairs(words.slice(at - 3, at)) &&
    (text.length % 2 === 1 || words[at].start - words[at - 1].end > 2) &&
    !/^ +[-|]/.test(line.slice(words[at - 1].end, words[at].start))
  );
  if (apart > 0 && words.length - apart < 4) words.length = apart;
  // A remark may start with "a" or "bad".
  const last = words.at(-1)!;
  const isWord = /^(?:a|[a-f]{4,})$/.test(last.text) || /^[A-F][a-f]+$/.test(last.text);
  if (isWord && /^ [a-z]/i.test(line.slice(last.end, last.end + 2))) words.pop();
}

function cutLead(chain: Chain, line: string, depth: number): void {
  const { words, gap } = chain;
  const count = leadWords(chain, line);
  if (count) {
    chain.lead = words.splice(0, count).at(-1)!.text;
    if (words.length > 1 && depth < 3) cutLead(chain, line, depth + 1);
  } else if (gap === " " && /^[1-9]\d$/.test(words[0].text)) {
    chain.firstNumber = Number(words[0].text);
  }
}

/** How many words at the start are a column of their own. */
function leadWords(chain: Chain, line: string): number {
  const { words } = chain;
  const { text, start } = words[0];
  const rest = words.slice(1);
  const before = line.slice(Math.max(0, start - 9), start);
  const isDecimal = /^\d+$/.test(text);
  const isCount = isDecimal && Number(text) === rest.length && text !== "01";
  if (isDecimal && /\b(?:len|length|size|count|dlc)\W{1,2}$/i.test(before)) {
    if (isCount || text.length !== 2) return 1;
    chain.doubt = "lead";
  }
  if (/^(?:a|[A-F][a-f]+)$/.test(text) && /[a-z] $/i.test(before)) return 1;
  if (text === "be" && /\b(?:should|must|to|can) $/.test(before)) return 1;
  const isPrefixed = rest.every(({ text }) => /^0x..?$/i.test(text));
  if (isPrefixed && chain.gap === " " && !/^0x..?$/i.test(text)) return 1;
  const isApart = rest[0].isApart && !rest[1]?.isApart;
  if (!arePairs(rest)) {
    // Two columns of numbers, as in `123 8 01 02`.
    const last = words.slice(0, 4).findLastIndex(({ text }) => !isPair(text));
    const tail = words.slice(last + 1);
    const isPadded = tail.length > 2 && arePairs(tail) && tail.some(({ text }) => text[0] === "0");
    if (isPadded && last > 0 && words[last].text.length % 2) return last + 1;
    if (/^0x/i.test(text) && rest.every(({ text }) => !/^0x/i.test(text)) && chain.gap === " ") {
      return 1;
    }
    if (rest.length === 1 && isDecimal && rest[0].text.length > 5) {
      if (
        text.length % 2 || isApart && text.length < 8 || Number(text) * 2 === rest[0].text.length
      ) return 1;
      if (text.length !== rest[0].text.length) chain.doubt = "lead";
    }
    const isTime = isDecimal && text.length > 4 && rest.every(({ text }) => text.length < 4);
    return isTime || isApart && isCount ? 1 : 0;
  }
  if (isPair(text) && !/^[$-]/.test(text)) {
    if (!isApart || !isDecimal) return 0;
    if (isCount || line[words[0].end] === "\t" || chain.hasColumn && /0$/.test(text)) return 1;
    chain.doubt = "lead";
    return 0;
  }
  const isPadded = rest.some(({ text }) => text[0] === "0");
  const isHex = isPadded || rest.some(({ text }) => /[a-f]/i.test(text));
  if (text.length === 1) return isApart || isCount && isHex || isPadded && isDecimal ? 1 : 0;
  if (/^0x..?$|^\$|h$|^-/i.test(text)) return 0;
  if (isApart || chain.hasColumn) return 1;
  if (text.length % 2) return isHex || text.length > 3 ? 1 : 0;
  if (rest.length < 2) return 0;
  if (/^0x|^00.*0$/i.test(text) || isDecimal && text.length > 4) return 1;
  chain.doubt = "lead";
  return 0;
}
