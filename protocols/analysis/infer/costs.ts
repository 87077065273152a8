/** How many bits it takes to state some values. The guess that saves most bits wins. */
import { sum } from "../counting.ts";

/**
 * The size in bits of the values under an adaptive code, which starts from these chances. Of a code
 * that adapts fast and one that adapts slowly, the shorter counts.
 */
export function learningCost(
  values: readonly number[],
  chanceOf: (value: number) => number,
): number {
  const counts = new Map<number, number>();
  let [fast, slow] = [0, 0];
  for (let seen = 0; seen < values.length; seen++) {
    const count = counts.get(values[seen]) ?? 0;
    const chance = chanceOf(values[seen]);
    fast -= Math.log2((count + 0.5 * chance) / (seen + 0.5));
    slow -= Math.log2((count + 16 * chance) / (seen + 16));
    counts.set(values[seen], count + 1);
  }
  return Math.min(fast, slow);
}

/** The bits that a list of frame sizes costs. */
export function sizesCost(sizes: readonly number[]): number {
  return learningCost(sizes, (size) => 1 / (6 * (size + 8)));
}

/** How often each byte occurs in a capture. A structure must predict the bytes better than this. */
export class Background {
  readonly #chances = new Float64Array(256).fill(1);
  readonly #costs: Float64Array;
  readonly #counts = new Uint32Array(256);

  constructor(runs: readonly Uint8Array[]) {
    for (const bytes of runs) for (const byte of bytes) this.#chances[byte]++;
    const total = sum(runs, ({ length }) => length) + 256;
    this.#chances = this.#chances.map((count) => count / total);
    this.#costs = this.#chances.map((chance) => -Math.log2(chance));
  }

  chance(byte: number): number {
    return this.#chances[byte];
  }

  cost(bytes: ArrayLike<number>): number {
    let bits = 0;
    for (let at = 0; at < bytes.length; at++) bits += this.#costs[bytes[at]];
    return bits;
  }

  /** The bits that an adaptive code saves on these bytes, which are from one offset of many frames. */
  saving(bytes: readonly number[]): number {
    if (bytes.length < 2) return 0;
    // This is `learningCost` with a table for the counts and few logarithms, as it is the hot loop.
    const [counts, chances] = [this.#counts, this.#chances];
    let [fast, slow, fastOdds, slowOdds] = [0, 0, 1, 1];
    for (let seen = 0; seen < bytes.length; seen++) {
      const ratio = counts[bytes[seen]]++ / chances[bytes[seen]];
      fastOdds *= (ratio + 0.5) / (seen + 0.5);
      slowOdds *= (ratio + 16) / (seen + 16);
      if (seen % 16 < 15 && seen < bytes.length - 1) continue;
      fast += Math.log2(fastOdds);
      slow += Math.log2(slowOdds);
      fastOdds = slowOdds = 1;
    }
    for (const byte of bytes) counts[byte] = 0;
    return Math.max(0, fast - 2, slow - 2);
  }
}

/** Whether bytes take about as many values as random ones would. */
export function looksRandom(bytes: readonly number[]): boolean {
  return new Set(bytes).size >= 0.75 * 256 * (1 - (255 / 256) ** bytes.length);
}
