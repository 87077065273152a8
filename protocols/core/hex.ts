import { TypedError, unescaped } from "./escapes.ts";

export { TypedError };

/** A character that is no hex digit, so the line may be text. */
export class NotHexError extends TypedError {}

const quoted = String.raw`"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'`;
const comments = new RegExp(String.raw`(${quoted})|/\*.*?\*/|(?://|#|(?<!\S);).*`, "g");
const stringLiterals = new RegExp(`(?<![\\w'"])(b?)(${quoted})`, "gi");
const wrappers = [
  /^[^"'{=]*=(?=\s*(?:[{["'(]|\w+\s*[(['"]|new\b))/i, // uint8_t frame[8] =
  /\b(?:new\s+)?(?:u?int8(?:_t|array)?|bytes?|bytearray|buffer)\b(?:\.\w+|\s*\[\d*\](?=\s*\{))?/gi,
];

/**
 * One line of bytes as people type them: `DE AD`, `dead`, `0xDE, 0xAD`, `0x1 0x3`, `de:ad`,
 * `0b-03`, `[01][03]`, `DEh`, `$DE`, `\xde\xad`, Python's `b'…'`, C's arrays and Java's signed
 * `[1, -60]`. A blank line or a comment gives no bytes. Anything else throws a {@link TypedError}
 * that has the column.
 */
export function parseTypedHex(line: string): Uint8Array {
  if (/^(?:[\da-f]{2} ?)*$/i.test(line)) return Uint8Array.fromHex(line.replaceAll(" ", ""));
  const code = wrappers.reduce((text, wrapper) => text.replace(wrapper, blank), uncommented(line));
  const isList = /[{[].*,/.test(code);
  const bytes: number[] = [];
  const literals = [...code.matchAll(stringLiterals)].filter(([, prefix, text]) =>
    prefix || text.includes("\\") || (isList && /^'.'$/.test(text) && code.includes("{"))
  );
  const outside = literals.reduce(
    (text, { 0: whole, index }) =>
      text.slice(0, index) + blank(whole) + text.slice(index + whole.length),
    code,
  );
  const words = [...outside.matchAll(/(?:\\x|\$|&h)?[^\s,:;.|_\-–−[\]{}()<>"'`\\$&]+|[\\$&]/gi)];
  // In a list that is valid C or Python, a bare number means what it does there.
  const isDecimal = isList && !/["']\w\w/.test(outside) &&
    words.every(([word]) => /^(?:0x\w+|0|[1-9]\d*)$/i.test(word));
  for (const match of [...words, ...literals].sort((a, b) => a.index - b.index)) {
    const { 0: text, 1: prefix, index } = match;
    const read = hasMinus(outside, index, isDecimal) ? negativeByte : wordBytes;
    const part = prefix === undefined
      ? read(text, index + 1, isDecimal)
      : unescaped(code, index + prefix.length + 1, index + text.length - 1);
    for (const byte of part) bytes.push(byte);
  }
  return Uint8Array.from(bytes);
}

/** The same for a single value. It gives nothing for a mistake, and for text that is all comment. */
export function tryTypedHex(text: string): Uint8Array | undefined {
  try {
    const bytes = parseTypedHex(text);
    return bytes.length || !text.trim() ? bytes : undefined;
  } catch {
    return undefined;
  }
}

/** The line with blanks in place of its comments, so that columns stay where they are. */
function uncommented(line: string): string {
  return line.replace(comments, (text, literal) => literal ?? blank(text));
}

function blank(text: string): string {
  return " ".repeat(text.length);
}

/** A dash between two bytes, or with blanks round it, only parts them. */
function hasMinus(code: string, index: number, isDecimal: boolean): boolean {
  const sign = isDecimal ? /(?<=[,[{()]\s*[-–−]\s*)/y : /(?<=(?:^|[\s,;[{(]|\(\s*\))[-–−])/y;
  sign.lastIndex = index;
  return sign.test(code);
}

function negativeByte(word: string, column: number, isDecimal: boolean): Iterable<number> {
  if (!/^0x[\da-f]+$/i.test(word) && !(isDecimal && /^\d+$/.test(word))) {
    // A word that is no number has a better complaint.
    if (!/^\d+$/.test(word)) wordBytes(word, column, false);
    const advice = "write signed bytes as a decimal list, such as [1, -60]";
    throw new TypedError(`"-${word}" has a minus sign: ${advice}`, column - 1);
  }
  if (Number(word) > 128) throw new TypedError(`-${word} does not fit in a byte`, column - 1);
  return [-Number(word) & 0xff];
}

function wordBytes(word: string, column: number, isDecimal: boolean): Iterable<number> {
  if (isDecimal && /^\d+$/.test(word)) {
    if (Number(word) > 255) throw new TypedError(`${word} does not fit in a byte`, column);
    return [Number(word)];
  }
  if (/^(?:0x[\da-f]{2}){2,}$/i.test(word)) return Uint8Array.fromHex(word.replace(/0x/gi, ""));
  const [, prefix, digits, suffix, rest] = /^(0x|\\x|\$|&h|)([\da-f]*)([hu]?)(.*)$/is.exec(word)!;
  const end = column + prefix.length + digits.length;
  if (rest || !digits || (/u/i.test(suffix) && !prefix)) {
    const [culprit] = suffix + rest;
    if (!culprit) throw new TypedError(`"${word}" has no hex digits after it`, column);
    throw new NotHexError(`"${culprit}" is not a hex digit`, end);
  }
  if (digits.length === 1 && (prefix || suffix)) return [parseInt(digits, 16)];
  if (suffix && /^0[a-f].$/i.test(digits)) return [parseInt(digits, 16)]; // 0DEh
  if (digits.length % 2 === 0) return Uint8Array.fromHex(digits);
  const shown = digits.length > 16 ? `…${digits.slice(-12)}` : digits;
  const advice = digits.length === 1 ? `write 0${digits}` : "a byte takes two";
  throw new TypedError(`odd number of hex digits in "${shown}": ${advice}`, end - 1);
}

/** Bytes as people read them: `01 03 c4`. */
export function spacedHex(bytes: Uint8Array): string {
  return bytes.toHex().replace(/..\B/g, "$& ");
}
