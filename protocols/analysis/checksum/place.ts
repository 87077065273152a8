/** Reads and writes a checksum at its place in one frame. */
import type { ExtraById } from "../../checksums/extra.ts";
import { hexDigit } from "../../checksums/inputs.ts";
import { digitsBefore, nibbleShift, readSdi12, writeSdi12 } from "../../checksums/spelling.ts";
import type { ChecksumPlace } from "./result.ts";

export type Value = number | bigint;
export type Slot = Pick<ChecksumPlace, "at" | "size" | "spelling" | "unpadded" | "sdi12">;
export type Range = Pick<ChecksumPlace, "from" | "to" | "self">;
type Order = ChecksumPlace["order"];

/** An offset as a distance from the start of a frame of this length. */
export function resolve(offset: number | "end", length: number): number {
  return offset === "end" ? length : offset < 0 ? length + offset : offset;
}

/** The bytes that are not sent, where they depend on the id of the message. */
export function extraById({ extra }: ChecksumPlace): ExtraById | undefined {
  return Array.isArray(extra) ? undefined : extra;
}

/** How many bytes the checksum has once it is read. */
export function valueSize({ size, spelling, sdi12 }: Slot): number {
  if (spelling === "decimal") return 1;
  if (sdi12) return 2;
  return spelling === "hex" || nibbleShift(spelling) !== undefined ? size / 2 : size;
}

/** How many digits a decimal checksum has, counted back from where it ends. */
export function digitCount(frame: Uint8Array, { at, size }: Slot): number {
  return digitsBefore(frame, resolve(at, frame.length) + size, size);
}

/** The frame with zeros before a decimal checksum at its tail that is short of digits. */
export function padded(frame: Uint8Array, slot: Slot): Uint8Array {
  const count = digitCount(frame, slot);
  if (slot.at >= 0 || !count || count === slot.size) return frame;
  const start = frame.length + slot.at + slot.size - count;
  const longer = new Uint8Array(frame.length + slot.size - count).fill(0x30);
  longer.set(frame.subarray(0, start));
  longer.set(frame.subarray(start), start + slot.size - count);
  return longer;
}

/** Where a checksum starts in this frame. */
export function startIn(frame: Uint8Array, slot: Slot): number {
  return resolve(slot.at, (slot.unpadded ? padded(frame, slot) : frame).length);
}

/** The checksum that a frame carries, unless it is too short or the spelling is wrong. */
export function storedValue(frame: Uint8Array, slot: Slot, order: Order): Value | undefined {
  if (slot.unpadded) frame = padded(frame, slot);
  const at = resolve(slot.at, frame.length);
  if (at < 0 || at + slot.size > frame.length) return;
  const shift = nibbleShift(slot.spelling);
  if (shift !== undefined) return frame[at] >> shift & 15;
  if (slot.spelling === "decimal") {
    const digits = String.fromCharCode(...frame.subarray(at, at + slot.size));
    return /^\d+$/.test(digits) && Number(digits) < 256 ? Number(digits) : undefined;
  }
  if (slot.sdi12) return readSdi12(frame, at);
  const count = valueSize(slot);
  let value = 0;
  let wide = 0n;
  for (let i = 0; i < count; i++) {
    const index = order === "le" ? count - 1 - i : i;
    const byte = frame[at + index];
    if (slot.spelling === "hex") {
      const pair = hexDigit(frame[at + 2 * index]) << 4 | hexDigit(frame[at + 2 * index + 1]);
      if (pair < 0) return;
      value = value * 256 + pair;
    } else if (slot.spelling === "bcd") {
      if (byte >> 4 > 9 || (byte & 15) > 9) return;
      value = value * 100 + (byte >> 4) * 10 + (byte & 15);
    } else if (count > 4) wide = wide << 8n | BigInt(byte);
    else value = value * 256 + byte;
  }
  return count > 4 ? wide : value;
}

/** A value in the digits that the frame has it in, the highest first. */
export function digitsOf(value: Value, slot: Slot): string {
  if (slot.spelling === "decimal") {
    return String(value).padStart(slot.unpadded ? 1 : slot.size, "0");
  }
  return value.toString(slot.spelling === "bcd" ? 10 : 16).padStart(2 * valueSize(slot), "0");
}

/** A copy of a frame that has room for a checksum, with this one in it. */
export function withValue(
  frame: Uint8Array,
  value: Value,
  place: ChecksumPlace,
  lowerCase: boolean,
): Uint8Array {
  const at = resolve(place.at, frame.length);
  const own = spelled(value, place, frame[at], lowerCase);
  const copy = new Uint8Array(frame.length - place.size + own.length);
  copy.set(frame.subarray(0, at));
  copy.set(own, at);
  copy.set(frame.subarray(at + place.size), at + own.length);
  return copy;
}

/** Half a byte keeps the other half of the `old` one. */
function spelled(value: Value, place: ChecksumPlace, old: number, lowerCase: boolean): Uint8Array {
  const shift = nibbleShift(place.spelling);
  if (shift !== undefined) return Uint8Array.of(old & ~(15 << shift) | Number(value) << shift);
  if (place.sdi12) return writeSdi12(Number(value));
  const ascii = (text: string) => new TextEncoder().encode(text);
  if (place.spelling === "decimal") return ascii(digitsOf(value, place));
  const bytes = Uint8Array.fromHex(digitsOf(value, place).slice(-2 * valueSize(place)));
  if (place.order === "le") bytes.reverse();
  if (place.spelling !== "hex") return bytes;
  return ascii(lowerCase ? bytes.toHex() : bytes.toHex().toUpperCase());
}

/** The bytes that a checksum covers, unless the frame is too short for that. */
export function coveredBytes(frame: Uint8Array, slot: Slot, range: Range): Uint8Array | undefined {
  if (slot.unpadded) frame = padded(frame, slot);
  const at = resolve(slot.at, frame.length);
  const end = resolve(range.to, frame.length);
  const { from, self } = range;
  const after = at + slot.size;
  if (at < 0 || after > frame.length || end > frame.length || from >= end) return;
  if (!self) return end <= at || from >= after ? frame.subarray(from, end) : undefined;
  if (at < from || after > end) return;
  const shift = nibbleShift(slot.spelling);
  const skipped = self === "skip" && shift === undefined ? slot.size : 0;
  // The search calls this very often, and `subarray` is slow on a short array that is new.
  const covered = new Uint8Array(end - from - skipped);
  for (let i = from; i < at; i++) covered[i - from] = frame[i];
  if (shift !== undefined) covered[at - from] = frame[at] & ~(15 << shift);
  for (let i = after; i < end; i++) covered[i - from - skipped] = frame[i];
  return covered;
}

/** Whether two checksums share a byte in a frame of this length. */
export function overlap(a: Slot, b: Slot, length: number): boolean {
  const first = resolve(a.at, length), second = resolve(b.at, length);
  return first < second + b.size && second < first + a.size;
}

/** Whether a range holds any byte of a checksum in a frame of this length. */
export function covers({ from, to }: Range, slot: Slot, length: number): boolean {
  const at = resolve(slot.at, length);
  return from < at + slot.size && at < resolve(to, length);
}
