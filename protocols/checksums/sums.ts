import { reflectNumber } from "./crc.ts";
import type { ChecksumUnit, Compute, FletcherModel, SumModel } from "./model.ts";

/** How many bytes each unit takes from the frame. */
export const unitSizes: Record<ChecksumUnit, number> = {
  nibble: 1,
  byte: 1,
  u16le: 2,
  u16be: 2,
  u32le: 4,
  u32be: 4,
};

type Total = (bytes: Uint8Array, start: number, end: number) => number;

/** A sum or XOR. */
export function sum(model: SumModel): Compute {
  const { width, carry, negate, add = 0, modulus = 2 ** width, offset = 0, xorout = 0 } = model;
  const total = totalOf(model);
  const ones = 2 ** width - 1;
  return (bytes, start = 0, end = bytes.length) => {
    let value = total(bytes, start, end);
    if (carry && value > ones) value = (value - 1) % ones + 1;
    value = ((negate ? modulus - value % modulus : value) + add) % modulus;
    value = ((value + offset ^ xorout) & ones) >>> 0;
    return model.reflect ? reflectNumber(value, width) : value;
  };
}

/** The bare total, before anything is done to it. */
export function totalOf({ kind, unit = "byte", reflect }: Omit<SumModel, "width">): Total {
  if (unit === "byte" && !reflect) return kind === "xor" ? xorBytes : addBytes;
  const size = unitSizes[unit];
  const isBig = unit.endsWith("be") !== Boolean(reflect);
  const [isXor, inNibbles] = [kind === "xor", unit === "nibble"];
  return (bytes, start, end) => {
    let total = 0;
    for (let i = start; i < end; i += size) {
      let value = wordAt(bytes, i, end, size, isBig);
      if (reflect) value = reflectNumber(value, size * 8);
      if (inNibbles) value = isXor ? value >> 4 ^ value & 15 : (value >> 4) + (value & 15);
      total = isXor ? (total ^ value) >>> 0 : total + value;
    }
    return total;
  };
}

function addBytes(bytes: Uint8Array, start: number, end: number): number {
  let total = 0;
  for (let i = start; i < end; i++) total += bytes[i];
  return total;
}

function xorBytes(bytes: Uint8Array, start: number, end: number): number {
  let total = 0;
  for (let i = start; i < end; i++) total ^= bytes[i];
  return total;
}

function wordAt(bytes: Uint8Array, at: number, end: number, size: number, isBig: boolean): number {
  if (size === 1) return bytes[at];
  if (size === 2 && at + 1 < end) {
    return isBig ? bytes[at] << 8 | bytes[at + 1] : bytes[at + 1] << 8 | bytes[at];
  }
  let word = 0;
  for (let i = 0; i < size && at + i < end; i++) {
    word |= bytes[at + i] << 8 * (isBig ? size - 1 - i : i);
  }
  return word >>> 0;
}

/** Fletcher's and Adler's checksums. */
export function fletcher({ width, modulus, unit = "byte", init = 0 }: FletcherModel): Compute {
  const half = width / 2;
  const size = unitSizes[unit];
  const isBig = unit.endsWith("be");
  // The sums are reduced only after as many steps as keep them small integers.
  const run = size * (size === 1 ? 1024 : 64);
  return (bytes, start = 0, end = bytes.length) => {
    let low = init & (1 << half) - 1;
    let high = init >>> half;
    for (let i = start; i < end;) {
      for (const stop = Math.min(end, i + run); i < stop; i += size) {
        low += size === 1 ? bytes[i] : wordAt(bytes, i, end, size, isBig);
        high += low;
      }
      low %= modulus;
      high %= modulus;
    }
    return (high << half | low) >>> 0;
  };
}
