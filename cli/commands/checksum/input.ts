/** The frames that `checksum` is given: as arguments, as lines of text, or in a log or a capture. */
import { readAtMost } from "../../../bridges/files/input.ts";
import { textEncoding } from "../../../bridges/logs/text.ts";
import { checksumLimits } from "../../../protocols/analysis/checksum/mod.ts";
import type { Sender } from "../../../protocols/analysis/senders.ts";
import { unescaped } from "../../../protocols/core/escapes.ts";
import { NotHexError, parseTypedHex, TypedError } from "../../../protocols/core/hex.ts";
import { printable } from "../../../protocols/core/printable.ts";
import { UsageError } from "../../base/command.ts";
import { capturePlan, type CaptureValues, readChunks } from "../../pipeline/capture.ts";

type Warn = (message: string) => void;

export async function readSenders(
  path: string,
  options: CaptureValues,
  warn: Warn,
): Promise<Sender[]> {
  const chunks = await readChunks(capturePlan(path, options), checksumLimits.totalSize, warn);
  // Lines without times are mostly whole frames, and then no decoder needs to be loaded.
  if (chunks.every(({ boundary, time }) => boundary && time === null)) {
    return [...Map.groupBy(chunks, ({ dir }) => dir)].map(([name, own]) => ({
      name,
      cuttings: [{ frames: own.map(({ bytes }) => bytes) }],
      conversation: name ? chunks : undefined,
    }));
  }
  const { sendersIn } = await import("../../../protocols/analysis/senders.ts");
  return await sendersIn(chunks, warn);
}

/** Every line is a frame, unless the lines make telegrams. */
export async function readText(path: string): Promise<Sender> {
  const { totalSize } = checksumLimits;
  const bytes = await readAtMost(path, totalSize);
  if (!bytes) {
    throw new Error(`the text is over ${totalSize >> 20} MiB; a few dozen frames are enough`);
  }
  const chunks = [{ time: null, dir: null, bytes }];
  return { name: null, cuttings: [{ frames: textFrames(bytes) }], chunks };
}

/** The mistake, then the text around it with a mark beneath. */
function pointedAt(where: string, text: string, error: TypedError): string {
  const { message, column } = error;
  const start = Math.max(0, column - 50);
  const shown = (end: number) => printable(`${start ? "…" : ""}${text.slice(start, end)}`);
  const mark = `${" ".repeat(shown(column - 1).length)}^`;
  const hint = error instanceof NotHexError ? "\nfor frames that are text, add --text" : "";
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

function isFile(path: string): boolean {
  try {
    return !Deno.statSync(path).isDirectory;
  } catch {
    return false;
  }
}

/** An argument that names a file is refused if it is no frame, and else gets a warning. */
export function noteFileNames(
  words: string[],
  asText: boolean,
  warn: Warn,
): void {
  const path = words.find(isFile);
  if (path === undefined) return;
  try {
    argumentFrame(path, asText, path);
  } catch {
    throw new UsageError(`"${path}" is a file; to read it, put -f before it`);
  }
  warn(`"${path}" is taken as a frame; to read the file of that name, put -f before it`);
}

/** Each argument is a frame; but single bytes, as in an unquoted `DE AD BE EF`, make one frame. */
export function argumentFrames(words: string[], asText: boolean): Uint8Array[] {
  const lines = words.flatMap((word) => asText ? word : word.split(/\r?\n/));
  const frames = lines.map((word, i) => argumentFrame(word, asText, `frame ${i + 1}`))
    .filter(({ length }) => length);
  const areBytes = !asText && frames.length > 1 && frames.every(({ length }) => length === 1);
  return areBytes ? [argumentFrame(lines.join(" "), false, "frame 1")] : frames;
}

/** A frame per line, as text. Blanks stay, since a checksum may be one. */
export function textFrames(bytes: Uint8Array): Uint8Array[] {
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
      return unescaped(line);
    } catch (error) {
      throw error instanceof TypedError
        ? new Error(pointedAt(`line ${index + 1}`, line, error))
        : error;
    }
  });
}
