import { hexDigit } from "../../checksums/inputs.ts";
import { reject } from "../schema/check.ts";
import { markBytes, type Run, runCodec, runNode } from "./bytes.ts";
import type { Compilers } from "./codec.ts";
import { Field } from "./field.ts";
import { NumberField, rangeOf } from "./numbers.ts";
import type { Reader } from "./reader.ts";
import type { Writer } from "./writer.ts";

/** How `text` spells and fills its bytes. */
export interface TextOptions {
  /** By default each byte is one character, which loses nothing. */
  encoding?: "latin1" | "utf-8";
  /** What fills up a fixed size: NUL by default, which also ends the text. */
  pad?: string;
  /** The last byte comes first. */
  reversed?: boolean;
  /** Bytes that are no characters, or are control codes other than tab, CR and LF, do not fit it. */
  printable?: boolean;
}

export function latin1(bytes: Uint8Array, start: number, end: number): string {
  // Measured: for short text, adding characters beats TextDecoder and its subarray.
  let text = "";
  if (end - start <= 12) {
    for (let at = start; at < end; at++) text += String.fromCharCode(bytes[at]);
    return text;
  }
  for (let at = start; at < end; at += 4096) {
    const part = bytes.subarray(at, Math.min(at + 4096, end));
    text += String.fromCharCode.apply(null, part as unknown as number[]);
  }
  return text;
}

/** A string. Without a size, all the bytes that are left. */
export function text(size?: Run, options: TextOptions = {}): Field<string> {
  const pad = (options.pad ?? "\0").charCodeAt(0) || 0;
  const encoding = options.encoding === "utf-8" ? "utf-8" : "latin1";
  const { reversed, printable } = options;
  return new Field({ kind: "text", size: runNode(size), encoding, pad, reversed, printable });
}

function notANumber(bytes: Uint8Array, start: number, end: number, reader: Reader): number {
  reader.complain(`${JSON.stringify(latin1(bytes, start, end))} is not a number`);
  return NaN;
}

function tooLarge(bytes: Uint8Array, start: number, end: number, reader: Reader): number {
  reader.complain(`${latin1(bytes, start, end)} is too large for an exact number; read it as text`);
  return NaN;
}

function readDecimal(bytes: Uint8Array, start: number, end: number, reader: Reader): number {
  // Measured: digit by digit is several times as fast as Number(), and exact up to 15 digits.
  let digits = 0, value = 0, over = 0, at = start;
  if (bytes[at] === 0x2d) at++;
  for (; at < end; at++) {
    const digit = bytes[at] - 0x30;
    if (digit >= 0 && digit <= 9) {
      value = value * 10 + digit;
      over *= 10;
      digits++;
    } else if (digit === -2 && !over) over = 1;
    else break;
  }
  if (at === end && digits > 0 && digits <= 15) {
    return (bytes[start] === 0x2d ? 0 - value : value) / (over || 1);
  }
  const spelled = latin1(bytes, start, end);
  if (!/^ *[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)? *$/i.test(spelled)) {
    return notANumber(bytes, start, end, reader);
  }
  // A measurement may lose its last digits, but a serial number may not.
  const isHeld = /[.e]/i.test(spelled) ? Number.isFinite : Number.isSafeInteger;
  return isHeld(Number(spelled)) ? Number(spelled) : tooLarge(bytes, start, end, reader);
}

function wholeDigits(writer: Writer, value: number, base: number, width = 0): string {
  if (!Number.isSafeInteger(value) || value < 0) writer.expected("a whole number", value);
  const digits = value.toString(base).toUpperCase().padStart(width, "0");
  if (width && digits.length > width) writer.expected(`at most ${width} digits`, value);
  return digits;
}

/** Spells a number without an exponent, which devices do not read. */
function plainDigits(value: number): string {
  if (!String(value).includes("e")) return String(value);
  return value.toLocaleString("en-US", { useGrouping: false, maximumFractionDigits: 100 });
}

/** How `decimal` spells a number. Reading takes any spelling. */
export interface DecimalOptions {
  /** The least number of digits before the point. */
  digits?: number;
  /** The number of digits after the point. */
  places?: number;
}

/** A number in ASCII digits, with an optional sign and point. */
export function decimal(size?: Run, { digits = 0, places }: DecimalOptions = {}): NumberField {
  return new NumberField({ kind: "decimal", size: runNode(size), digits, places });
}

/** A whole number in ASCII hex digits, written in capitals. */
export function hexadecimal(size?: Run): NumberField {
  return new NumberField({ kind: "hexadecimal", size: runNode(size) });
}

/** A whole number in binary-coded decimal, two digits to a byte. If `signed`, a highest digit of F is a minus. */
export function bcd(
  size: number,
  order: "be" | "le" = "be",
  { signed }: { signed?: boolean } = {},
): NumberField {
  return new NumberField({ kind: "bcd", size, order: order === "le" ? "le" : "be", signed });
}

const unprintable = /(?![\t\r\n])[\p{Cc}\ufffd]/u;

export const textCompilers: Compilers<"text" | "decimal" | "hexadecimal" | "bcd"> = {
  text({ size, encoding, pad, reversed, printable }, place) {
    const utf8 = encoding === "utf-8" ? new TextDecoder("utf-8", { ignoreBOM: true }) : null;
    const about = { type: "text", kind: "string" } as const;
    return runCodec(about, size, place, (bytes, start, end, reader) => {
      if (reversed) [bytes, start, end] = [bytes.subarray(start, end).toReversed(), 0, end - start];
      if (typeof size === "number") {
        if (pad === 0) {
          for (let at = start; at < end; at++) if (bytes[at] === 0) end = at;
        }
        while (end > start && bytes[end - 1] === pad) end--;
      }
      const value = utf8 ? utf8.decode(bytes.subarray(start, end)) : latin1(bytes, start, end);
      if (printable && unprintable.test(value)) reader.complain("it is not printable text");
      return value;
    }, (writer, value: string, fixed) => {
      if (typeof value !== "string") writer.expected("text", value);
      if (!utf8 && /[\u0100-\uffff]/.test(value)) writer.expected("Latin-1 text", value);
      const bytes = utf8 ? new TextEncoder().encode(value) : markBytes(value);
      if (printable && unprintable.test(value)) writer.expected("printable text", value);
      const padded = new Uint8Array(Math.max(fixed ?? 0, bytes.length)).fill(pad);
      padded.set(bytes);
      return reversed ? padded.reverse() : padded;
    });
  },

  decimal({ size, digits, places }, place) {
    const about = { type: "decimal", kind: "number" } as const;
    return runCodec(about, size, place, readDecimal, (writer, value: number, fixed = 0) => {
      if (!Number.isFinite(value)) writer.expected("a number", value);
      const sign = value < 0 ? "-" : "";
      const spelled = places === undefined
        ? plainDigits(Math.abs(value))
        : Math.abs(value).toFixed(places);
      const padded = spelled.replace(/^\d+/, (whole) => whole.padStart(digits, "0"));
      return markBytes(sign + padded.padStart(fixed - sign.length, "0"));
    });
  },

  hexadecimal({ size }, place) {
    const about = { type: "hexadecimal", kind: "number" } as const;
    const codec = runCodec(about, size, place, (bytes, start, end, reader) => {
      let value = start < end ? 0 : NaN;
      for (let at = start; at < end; at++) {
        const digit = hexDigit(bytes[at]);
        value = digit < 0 ? NaN : value * 16 + digit;
      }
      if (value > Number.MAX_SAFE_INTEGER) return tooLarge(bytes, start, end, reader);
      return Number.isNaN(value) ? notANumber(bytes, start, end, reader) : value;
    }, (writer, value: number, fixed) => markBytes(wholeDigits(writer, value, 16, fixed)));
    return {
      ...codec,
      range: codec.size && codec.size <= 12 ? rangeOf(codec.size * 4) : undefined,
    };
  },

  bcd({ size, order, signed }, place) {
    if (!(size >= 1 && size <= 7)) reject(place, "bcd takes 1 to 7 bytes");
    const inOrder = (bytes: Uint8Array) => order === "le" ? bytes.toReversed() : bytes;
    const about = { type: "bcd", kind: "number" } as const;
    return runCodec(
      about,
      size,
      place,
      (bytes, start, end, reader) => {
        const digits = inOrder(bytes.subarray(start, end)).toHex();
        if (/^\d+$/.test(digits)) return Number(digits);
        if (signed && /^f\d+$/.test(digits)) return 0 - Number(digits.slice(1));
        reader.complain(`${digits} is not BCD`);
        return NaN;
      },
      (writer, value: number) =>
        inOrder(
          Uint8Array.fromHex(
            signed && value < 0
              ? `f${wholeDigits(writer, -value, 10, size * 2 - 1)}`
              : wholeDigits(writer, value, 10, size * 2),
          ),
        ),
    );
  },
};
