/**
 * Evidence is counted in bits: those of the stored checksums that an answer predicts, less those
 * that it takes to state the answer. The latter are its cost, and are high for what is rare.
 */
import { isCrc } from "../../checksums/model.ts";
import type { ChecksumParameters } from "../../checksums/model.ts";
import { Check } from "./check.ts";
import { coveredBytes, resolve, type Slot, type Value, valueSize } from "./place.ts";
import type { ChecksumPlace } from "./result.ts";

/** Chance reaches this less than once in 16,000 sets of frames. */
export const convincing = 14;

/** An answer before it is weighed. */
export interface Guess {
  parameters: ChecksumParameters;
  place: ChecksumPlace;
  cost: number;
  /** Whether a constant in it was worked out from the frames. */
  fitted: boolean;
}

/** An answer, weighed on some frames that all differ. */
export interface Candidate extends Guess {
  check: Check;
  /** What it predicts, before any cost. */
  bits: number;
  evidence: number;
  /** The frames that it fits. */
  fitting: Uint8Array[];
}

/** The least evidence that is worth a mention beside a better answer. */
export function leastEvidence(frames: number, misfits = 0): number {
  return frames === 1 ? -7 : frames === 2 ? -4 : frames === 3 && !misfits ? 0 : 3;
}

/** The least evidence that is worth a mention by itself. Few frames cannot give much. */
export function leastEvidenceOfBest(frames: number): number {
  return frames <= 2 ? -1 : frames === 3 ? 2 : 3;
}

/** What it takes to say which frames are bad. */
function misfitCost(frames: number, misfits: number): number {
  let cost = misfits && 2 + Math.log2(misfits * (misfits + 1));
  for (let i = 0; i < misfits; i++) cost += Math.log2((frames - i) / (i + 1));
  return cost;
}

/** What it takes to state a constant. People choose some far more often than others. */
export function constantCost(value: Value, width: number): number {
  if (!value) return 1;
  if (BigInt(value) === (1n << BigInt(width)) - 1n) return 1.5;
  return /^(1|(55|aa|5a|a5)\2*)$/.test(value.toString(16)) ? Math.min(7, width + 1) : width + 1;
}

/** How many bits these values hold for someone who expects bytes to repeat, or to be 00 or ff. */
export function information(values: Value[], slot: Slot): number {
  const base = slot.spelling === "bcd" ? 100 : 256;
  let bits = 0;
  for (let column = 0; column < valueSize(slot); column++) {
    const bytes = values.map((value) =>
      typeof value === "bigint"
        ? Number(value >> BigInt(8 * column) & 0xffn)
        : Math.floor(value / base ** column) % base
    );
    bits += Math.min(
      ...[0.1, 2, 1000].map((novelty) => surprise(bytes, novelty, valueSize(slot) < 1)),
    );
  }
  return bits;
}

function surprise(bytes: number[], novelty: number, areNibbles: boolean): number {
  const counts = new Map<number, number>();
  let bits = 0;
  bytes.forEach((byte, seen) => {
    const count = counts.get(byte) ?? 0;
    const usual = areNibbles ? 1 / 16 : byte === 0 ? 1 / 4 : byte === 0xff ? 1 / 32 : 1 / 256;
    bits -= Math.log2((count + novelty * usual) / (seen + novelty));
    counts.set(byte, count + 1);
  });
  return bits;
}

/** Tries a guess on frames. Frames with the same covered bytes count as one. */
export function weigh(guess: Guess & { check?: Check }, frames: Uint8Array[]): Candidate {
  const { parameters, place } = guess;
  const check = guess.check ?? new Check(parameters, place);
  const fitting = frames.filter((frame) => check.fits(frame));
  const values = new Map<number, Value>();
  for (const frame of fitting) {
    const covered = coveredBytes(frame, place, place)!;
    if (isCrc(parameters) || !isCopy(frame, covered, place)) {
      values.set(hash(covered), check.stored(frame)!);
    }
  }
  // Among bytes that never change, some sum is always found.
  const isSteady = frames.length > 1 && new Set(values.values()).size === 1;
  if (isSteady && !isCrc(parameters)) values.clear();
  const stored = [...values.values()];
  // With a constant to choose, any steady neighbour passes for the high byte of a sum.
  const padded = guess.fitted && !isCrc(parameters) && valueSize(place) > 1 &&
    new Set(stored.map((value) => Number(value) >>> 8)).size === 1;
  const bits = Math.min(information(stored, place), stored.length * bitsOf(parameters)) -
    (padded ? 6 : 0);
  const evidence = bits - guess.cost - misfitCost(frames.length, frames.length - fitting.length);
  return { ...guess, check, bits, evidence, fitting };
}

/** A sum of words that repeat, or of a single word, gives that word again. */
function isCopy(frame: Uint8Array, covered: Uint8Array, slot: ChecksumPlace): boolean {
  if (slot.size === 1 || slot.spelling) return false;
  // The bytes on its two sides make a single word.
  if (slot.self && covered.length <= (slot.self === "zero" ? 2 : 1) * slot.size) return true;
  const at = resolve(slot.at, frame.length);
  const [first, second] = [frame[at], frame[at + 1]];
  const last = covered.length - 2;
  const near = [0, last, last + 2 - slot.size];
  return first !== second && near.some((i) => covered[i] === first && covered[i + 1] === second) &&
    (slot.size === 2 || covered.length <= 2 * slot.size);
}

/** How many bits of a checksum can change. */
export function bitsOf(parameters: ChecksumParameters): number {
  if (isCrc(parameters) && !(BigInt(parameters.poly) & 1n)) return parameters.width - 1;
  if (isCrc(parameters) || parameters.kind === "fletcher") return parameters.width;
  if (parameters.kind === "xor" && parameters.unit === "nibble") return 4;
  return parameters.modulus ? Math.log2(parameters.modulus) : parameters.width;
}

function hash(bytes: Uint8Array): number {
  let value = 0x811c9dc5;
  for (let i = 0; i < bytes.length; i++) value = Math.imul(value ^ bytes[i], 0x01000193);
  return value;
}
