/** Frames as people type them, in arguments and in files. */
import { hexLine } from "../../bridges/logs/formats/hex.ts";
import { textEncoding, textLines } from "../../bridges/logs/text.ts";
import { unescaped } from "../../bridges/typed/escapes.ts";
import { parseTypedHex, TypedError } from "../../bridges/typed/hex.ts";
import { parseStatement, PlacedError, statements } from "../../bridges/typed/lines.ts";
import type { Direction } from "../../protocols/frame.ts";
import { printable } from "../output/printable.ts";
import { UsageError } from "../program/command.ts";

export interface TypedFrame {
  dir: Direction | null;
  bytes: Uint8Array;
}

/** The mistake, then the text around it with a mark beneath. */
function pointedAt(where: string, text: string, { message, column }: TypedError): string {
  const start = Math.max(0, column - 50);
  const shown = (end: number) => printable(`${start ? "…" : ""}${text.slice(start, end)}`);
  const mark = `${" ".repeat(shown(column - 1).length)}^`;
  const hint = /not a hex digit/.test(message) ? "\nfor frames that are text, add --text" : "";
  return `${where}, column ${column}: ${message}\n${shown(column + 20)}\n${mark}${hint}`;
}

/** One frame from the command line. `where` names it in an error. */
export function argumentFrame(word: string, asText: boolean, where: string): Uint8Array {
  try {
    return asText ? unescaped(word) : parseTypedHex(word);
  } catch (error) {
    throw error instanceof TypedError ? new UsageError(pointedAt(where, word, error)) : error;
  }
}

/** Each argument is a frame; but single bytes, as in an unquoted `DE AD BE EF`, make one frame. */
export function argumentFrames(words: string[], asText: boolean): Uint8Array[] {
  const lines = words.flatMap((word) => asText ? word : word.split(/\r?\n/));
  const frames = lines.map((word, i) => argumentFrame(word, asText, `frame ${i + 1}`))
    .filter(({ length }) => length);
  const areBytes = !asText && frames.length > 1 && frames.every(({ length }) => length === 1);
  return areBytes ? [argumentFrame(lines.join(" "), false, "frame 1")] : frames;
}

/** Whether most of a line is hex bytes, so that it is a frame with a slip in it and no caption. */
export function looksLikeHex(line: string): boolean {
  const words = line.match(/[\p{L}\d]+/gu) ?? [];
  const hex = words.filter((word) =>
    /^(0?x[\da-z]*|[\da-f]{1,2}|(?=.*\d)[\da-f]*.?[\da-f]*|[\da-f]{6,})$/i.test(word)
  );
  return hex.join("").length > words.join("").length / 2;
}

/** A frame per line, in hex, with or without a time and a direction. Captions are skipped. */
export function hexFrames(bytes: Uint8Array, warn: (message: string) => void): TypedFrame[] {
  const lines = textLines(bytes);
  const frames: TypedFrame[] = [];
  const captions: number[] = [];
  for (const statement of statements(lines)) {
    const text = statement.text.trim();
    const marked = text.includes("\n") ? undefined : hexLine(text);
    try {
      const frame = marked ?? { dir: null, bytes: parseStatement(statement) };
      if (!marked && /:$|^[A-F][a-f]{2,}$/.test(text)) captions.push(statement.line);
      else if (frame.bytes.length) frames.push(frame);
    } catch (error) {
      if (!(error instanceof PlacedError)) throw error;
      const labelled = afterLabel(statement.text, statement.line, lines);
      if (labelled) frames.push(labelled);
      else if (!looksLikeHex(text)) captions.push(statement.line);
      else throw new Error(pointedAt(`line ${error.line}`, lines[error.line - 1], error));
    }
  }
  if (captions.length) {
    const count = captions.length === 1 ? "a line that is" : `${captions.length} lines that are`;
    warn(`skipped ${count} not hex (line ${captions[0]}: ${lines[captions[0] - 1].slice(0, 60)})`);
  }
  return frames;
}

/** Reads `power on: a1 a3 4d`. With a slip after the label, it points at that. */
function afterLabel(text: string, line: number, lines: string[]): TypedFrame | undefined {
  const label = /^.*?[g-wyz].*?(?::|=|->|>)\s/i.exec(text)?.[0];
  if (!label || !looksLikeHex(text.slice(label.length))) return;
  try {
    const bytes = parseStatement({ text: text.replace(label, " ".repeat(label.length)), line });
    return bytes.length > 1 ? { dir: hexLine(`${label}00`)?.dir ?? null, bytes } : undefined;
  } catch (error) {
    if (!(error instanceof PlacedError)) throw error;
    throw new Error(pointedAt(`line ${error.line}`, lines[error.line - 1], error));
  }
}

/** A frame per line, as text. Blanks stay, since a checksum may be one. */
export function textFrames(bytes: Uint8Array, escapes: boolean): Uint8Array[] {
  const encoding = textEncoding(bytes);
  const text = new TextDecoder(encoding).decode(bytes);
  // Text in a legacy code page keeps its bytes.
  const isLegacy = encoding === "utf-8" && text.includes("\ufffd");
  const lines = (isLegacy ? Array.from(bytes, (byte) => String.fromCharCode(byte)).join("") : text)
    .split(/\r\n?|\n/);
  return lines.flatMap((line, index) => {
    if (!line.trim()) return [];
    if (isLegacy) return Uint8Array.from(line, (character) => character.charCodeAt(0));
    try {
      return escapes ? unescaped(line) : new TextEncoder().encode(line);
    } catch (error) {
      throw error instanceof TypedError
        ? new Error(pointedAt(`line ${index + 1}`, line, error))
        : error;
    }
  });
}
