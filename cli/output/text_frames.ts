/** Frames of text protocols, which are shown as text in place of hex. */
import type { Frame } from "../../protocols/core/frame.ts";
import { printable } from "../../protocols/core/printable.ts";
import { Phrase } from "../../protocols/core/summary_writer.ts";
import type { Page } from "./page.ts";

const [STX, ETX, TAB, LF, CR, CTRL_Z, ESC] = [2, 3, 9, 10, 13, 0x1a, 0x1b];
/** So many printable bytes are rarely chance. */
const SURE_SIZE = 8;

const isUsualControl = new Uint8Array(0x80);
for (const control of [STX, ETX, TAB, LF, CR, CTRL_Z, ESC]) isUsualControl[control] = 1;
const escapes = Array.from({ length: 0x100 }, (_, byte) => {
  const text = spelledByte(byte);
  return text.length > 1 ? new Phrase(text) : undefined;
});

/** The bytes that have an escape, and those that have one in UTF-8. */
const escaped = Uint8Array.from(escapes, (escape) => escape ? 1 : 0);
const escapedInUtf8 = escaped.slice().fill(0, 0x80);

/** A byte as it stands between quotes. */
function spelledByte(byte: number): string {
  const character = String.fromCharCode(byte);
  if (byte > 0x7f) return `\\x${byte.toString(16)}`;
  return character === '"' || character === "\\" ? `\\${character}` : printable(character);
}

/** Whether a decoded frame is text. A short one needs a line end, or to have only text in its fields. */
export function isText({ bytes, layers }: Frame): boolean {
  let controls = 0, beyondAscii = false;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte >= 0x20 && byte < 0x7f) continue;
    if (byte > 0x7f) beyondAscii = true;
    else if (!isUsualControl[byte]) return false;
    else if (byte !== CR && byte !== LF) controls++;
  }
  if (!layers.length || controls * 4 > bytes.length) return false;
  const last = bytes[bytes.length - 1];
  if (beyondAscii) return (last === LF || last === CR) && isPrintableUtf8(bytes);
  if (bytes.length >= SURE_SIZE && !controls) return true;
  const { fields, framing = {} } = layers[0];
  const isLine = last === LF || last === CR || bytes[0] === STX && last === ETX;
  const isBinary = (value: unknown) => typeof value === "number" || value instanceof Uint8Array;
  return isLine && !controls && !isBinary(Object.values(framing)[0]) ||
    isLine && bytes.length >= SURE_SIZE || ![fields, framing].flatMap(Object.values).some(isBinary);
}

function isPrintableUtf8(bytes: Uint8Array): boolean {
  const text = new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes).replace(
    /[\0-\x7f]/g,
    "",
  );
  return !text.includes("\ufffd") && printable(text) === text;
}

/** Writes bytes as they stand between quotes. With `isUtf8`, those beyond ASCII stay as they are. */
export function writeText(
  page: Page,
  bytes: Uint8Array,
  start: number,
  end: number,
  isUtf8: boolean,
): void {
  const stops = isUtf8 ? escapedInUtf8 : escaped;
  for (let at = start; (at = page.bytesUntil(stops, bytes, at, end)) < end; at++) {
    page.phrase(0, escapes[bytes[at]]!);
  }
}
