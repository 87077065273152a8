/**
 * Evidence is counted in bits: those of the stored checksums that an answer predicts, less those
 * that it takes to state the answer. The latter are its cost, and are high for what is rare.
 */
import { type ChecksumParameters, type CrcModel, isCrc } from "../../checksums/model.ts";
import { Check } from "./check.ts";
import { learnExtra } from "./unsent.ts";
import { coveredBytes, extraById, resolve, type Slot, type Value, valueSize } from "./place.ts";
import type { ChecksumPlace } from "./result.ts";

/** Chance reaches this less than once in 16,000 sets of frames. */
export const convincing = 14;

/** An answer before its evidence is counted. */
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
  if (value === (typeof value === "number" ? 2 ** width - 1 : (1n << BigInt(width)) - 1n)) {
    return 1.5;
  }
  const low = typeof value === "number" ? value & 0xff : Number(value & 0xffn);
  const isPattern = (low === 0x55 || low === 0xaa || low === 0x5a || low === 0xa5) &&
    /^(..)\1*$/.test(value.toString(16));
  return isPattern || Number(value) === 1 ? Math.min(7, width + 1) : width + 1;
}

/** The size in bits of these values, under a code that expects bytes to repeat, or to be 00 or ff. */
export function information(values: Value[], slot: Slot): number {
  const base = slot.spelling === "bcd" ? 100 : 256;
  const size = valueSize(slot);
  const counts = new Map<number, number>();
  let bits = 0;
  for (let column = 0, unit = 1; column < size; column++, unit *= base) {
    // The bits under three codes, which expect a new byte seldom, often and nearly always.
    let seldom = 0, often = 0, always = 0;
    for (let seen = 0; seen < values.length; seen++) {
      const value = values[seen];
      const byte = typeof value === "bigint"
        ? Number(value >> BigInt(8 * column) & 0xffn)
        : Math.floor(value / unit) % base;
      const count = counts.get(byte) ?? 0;
      counts.set(byte, count + 1);
      const usual = size < 1 ? 1 / 16 : byte === 0 ? 1 / 4 : byte === 0xff ? 1 / 32 : 1 / 256;
      seldom -= Math.log2((count + 0.1 * usual) / (seen + 0.1));
      often -= Math.log2((count + 2 * usual) / (seen + 2));
      always -= Math.log2((count + 1000 * usual) / (seen + 1000));
    }
    bits += Math.min(seldom, often, always);
    counts.clear();
  }
  return bits;
}

/** Tries a guess on frames. Frames with the same covered bytes count as one. */
export function weigh(guess: Guess & { check?: Check }, frames: Uint8Array[]): Candidate {
  const { parameters } = guess;
  let { place, check } = guess;
  let tableCost = 0;
  if (extraById(place)) {
    const extra = learnExtra(parameters as CrcModel, place, frames);
    [place, check] = [{ ...place, extra }, undefined];
    tableCost = 4 + 8 * Object.keys(extra.byId).length;
  }
  check ??= new Check(parameters, place);
  const fitting = frames.filter((frame) => check.fits(frame));
  const isLinear = isCrc(parameters) || parameters.kind === "shift" && !parameters.sum;
  const independence = isLinear && !tableCost ? new Independence() : undefined;
  const takesWords = "unit" in parameters && parameters.unit?.startsWith("u");
  const values = new Map<number, Value>();
  let implied = 0;
  for (const frame of fitting) {
    const covered = coveredBytes(frame, place, place)!;
    const key = hash(covered);
    if (values.has(key) || takesWords && isCopy(frame, covered, place)) continue;
    if (independence?.implies(covered)) implied++;
    else values.set(key, check.stored(frame)!);
  }
  // Among bytes that never change, some sum is always found.
  const isSteady = frames.length > 1 && new Set(values.values()).size === 1;
  if (isSteady && !isCrc(parameters)) values.clear();
  const stored = [...values.values()];
  // With a constant to choose, any byte that never changes fits as the high byte of a sum.
  const padded = guess.fitted && !isCrc(parameters) && valueSize(place) > 1 &&
    new Set(stored.map((value) => Number(value) >>> 8)).size === 1;
  const bits = Math.min(information(stored, place), stored.length * bitsOf(parameters)) +
    Math.min(2 * implied, 8) - (padded ? 6 : 0) - tableCost;
  const evidence = bits - guess.cost - misfitCost(frames.length, frames.length - fitting.length);
  return { ...guess, place, check, bits, evidence, fitting };
}

/**
 * Finds the frames that are the XOR of an odd number of earlier ones, as most values of a counter
 * are. Any CRC that fits those fits these too, so they show only that some linear rule holds.
 */
class Independence {
  readonly #byLength = new Map<number, bigint[]>();
  #count = 0;

  implies(covered: Uint8Array): boolean {
    // So many independent frames are proof enough, and the test grows slow.
    if (this.#count >= 32) return false;
    const basis = this.#byLength.get(covered.length) ?? [];
    this.#byLength.set(covered.length, basis);
    let rest = BigInt(`0x1${covered.toHex()}`);
    for (const row of basis) if ((rest ^ row) < rest) rest ^= row;
    if (!rest) return true;
    basis.push(rest);
    this.#count++;
    return false;
  }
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
  if (isCrc(parameters) && parameters.keep) {
    return parameters.keep.toString(2).replaceAll("0", "").length;
  }
  if (parameters.kind === "shift") return parameters.width;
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
