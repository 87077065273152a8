/** What each kind of search is given, and what it gives back. */
import type { ChecksumExtra } from "../../checksums/extra.ts";
import type { ChecksumParameters } from "../../checksums/model.ts";
import type { Value } from "./place.ts";

/** The stored checksums in one byte order. */
export interface Reading {
  order: "le" | "be";
  values: Value[];
  /** The bytes of all values, the lowest of each first. The solver fills it in. */
  bytes?: Uint8Array;
}

/** One place, cut out of the frames that have room for it. */
export interface Trial {
  /** The bytes in a checksum's value. */
  size: number;
  /** The covered bytes of each frame. */
  pieces: Uint8Array[];
  readings: Reading[];
  /** How many pieces an answer must fit. */
  needed: number;
  /** The most that an answer may cost here and still be worth a mention. */
  allowance: number;
  /** From 0 to 3: likelier places get more kinds of checksum, and more attempts, in case of bad frames. */
  effort: number;
  /** Is called for each answer that fits at least `needed` pieces. */
  found(find: Find): void;
}

/** The most by which the cost of a find may drop when it is weighed, as for a sum in BCD. */
export const mostDiscount = 7;

export interface Find {
  parameters: ChecksumParameters;
  order: Reading["order"];
  /** Without the cost of the place. */
  cost: number;
  /** Whether a constant in it was worked out from the frames. */
  fitted: boolean;
  /** A table by id is left empty here, and filled when the answer is weighed. */
  extra?: ChecksumExtra;
}

/** The constants that occur often enough. A negative number stands for none. */
export function agreed(constants: number[], needed: number): number[] {
  const winners = [];
  for (let i = 0; i <= constants.length - needed; i++) {
    let count = 0;
    for (let j = i; j < constants.length; j++) if (constants[j] === constants[i]) count++;
    if (count >= needed && constants[i] >= 0 && constants.indexOf(constants[i]) === i) {
      winners.push(constants[i]);
    }
  }
  return winners;
}
