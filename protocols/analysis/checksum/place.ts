/** Reads and writes a checksum at its place in one frame. */
import { hexDigit } from "../../checksums/inputs.ts";
import type { ChecksumPlace } from "./result.ts";

export type Value = number | bigint;
export type Slot = Pick<ChecksumPlace, "at" | "size" | "spelling">;
export type Range = Pick<ChecksumPlace, "from" | "to" | "self">;
type Order = ChecksumPlace["order"];

/** An offset as a distance from the start of a frame of this length. */
export function resolve(offset: number | "end", length: number): number {
  return offset === "end" ? length : offset < 0 ? length + offset : offset;
}

/** How many bytes the checksum has once it is read. */
export function valueSize({ size, spelling }: Slot): number {
  return spelling === "hex" ? size / 2 : size;
}

/** The checksum that a frame carries, unless it is too short or the spelling is wrong. */
export function storedValue(frame: Uint8Array, slot: Slot, order: Order): Value | undefined {
  const at = resolve(slot.at, frame.length);
  if (at < 0 || at + slot.size > frame.length) return;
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

/** A value as it is written in the frame. Hex is in capitals. */
export function spelled(value: Value, place: ChecksumPlace): Uint8Array {
  const digits = 2 * valueSize(place);
  const text = value.toString(place.spelling === "bcd" ? 10 : 16).padStart(digits, "0");
  const bytes = Uint8Array.fromHex(text.slice(-digits));
  if (place.order === "le") bytes.reverse();
  return place.spelling === "hex" ? new TextEncoder().encode(bytes.toHex().toUpperCase()) : bytes;
}

/** The bytes that a checksum covers, unless the frame is too short for that. */
export function coveredBytes(frame: Uint8Array, slot: Slot, range: Range): Uint8Array | undefined {
  const at = resolve(slot.at, frame.length);
  const end = resolve(range.to, frame.length);
  const { from, self } = range;
  const after = at + slot.size;
  if (at < 0 || after > frame.length || end > frame.length || from >= end) return;
  if (!self) return end <= at || from >= after ? frame.subarray(from, end) : undefined;
  if (at < from || after > end) return;
  const covered = frame.slice(from, end);
  if (self === "zero") return covered.fill(0, at - from, after - from);
  return covered.copyWithin(at - from, after - from).subarray(0, covered.length - slot.size);
}

/** Whether two checksums share a byte in a frame of this length. */
export function overlap(a: Slot, b: Slot, length: number): boolean {
  const [first, second] = [resolve(a.at, length), resolve(b.at, length)];
  return first < second + b.size && second < first + a.size;
}

/** Whether a range holds a checksum's first byte in a frame of this length. */
export function covers({ from, to }: Range, slot: Slot, length: number): boolean {
  const at = resolve(slot.at, length);
  return from <= at && at < resolve(to, length);
}
