/** The start of a TCP or UDP payload that nothing decodes, for the end of a packet's line. */
import type { Layer } from "../../protocols/core/frame.ts";
import { Phrase } from "../../protocols/core/summary_writer.ts";
import { Page } from "./page.ts";

/** How many bytes are shown, as text and as hex. */
const [textBytes, hexBytes] = [120, 16];
const [SPACE, QUOTE, BACKSLASH] = [0x20, 0x22, 0x5c];
const dots = new Phrase("...");
const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });
/** The letter that follows a backslash for some bytes. */
const escapes = new Uint8Array(256);
for (const [byte, letter] of ["\tt", "\nn", "\rr", '""', "\\\\"]) {
  escapes[byte.charCodeAt(0)] = letter.charCodeAt(0);
}

/** Takes a frame's last layer. Writes a space and the start of its payload, if it has one. */
export function writePreview(page: Page, layer: Layer | undefined): void {
  const payload = payloadOf(layer);
  if (!payload) return;
  page.byte(SPACE);
  const start = page.length;
  const isText = writeTextStart(page, payload);
  if (!isText) {
    page.length = start;
    page.packedHex(payload, Math.min(payload.length, hexBytes));
  }
  if (payload.length > (isText ? textBytes : hexBytes)) page.phrase(0, dots);
}

const scratch = new Page(1024);

/** The same as a string. */
export function payloadPreview(layer: Layer | undefined): string {
  writePreview(scratch, layer);
  return scratch.length ? utf8.decode(scratch.take()) : "";
}

function payloadOf(layer: Layer | undefined): Uint8Array | undefined {
  if (layer?.protocol !== "tcp" && layer?.protocol !== "udp") return;
  const { payload } = layer.fields;
  return payload instanceof Uint8Array ? payload : undefined;
}

/** Returns whether the start is UTF-8 with no control codes but tabs and line ends. */
function writeTextStart(page: Page, bytes: Uint8Array): boolean {
  let end = Math.min(bytes.length, textBytes);
  // Some senders end their text with a zero, and the cut may be inside a character.
  if (end === bytes.length && end > 4 && bytes[end - 1] === 0) end--;
  for (let left = 3; left && end < bytes.length && bytes[end] >> 6 === 2; left--) end--;
  let allBits = 0;
  page.byte(QUOTE);
  const start = page.length;
  for (let at = 0; at < end; at++) {
    const byte = bytes[at];
    const letter = escapes[byte];
    if (letter) page.byte(BACKSLASH);
    else if (byte < 32 || byte === 127) return false;
    // In UTF-8, no byte that continues a character follows ASCII. This spares most decoding.
    else if (byte >> 6 === 2 && allBits < 0x80) return false;
    page.byte(letter || byte);
    allBits |= byte;
  }
  if (allBits > 0x7f) {
    const text = utf8.decode(page.take(start));
    if (text.includes("\ufffd")) return false;
    page.text(text.replace(/^\ufeff/, ""));
  }
  page.byte(QUOTE);
  return true;
}
