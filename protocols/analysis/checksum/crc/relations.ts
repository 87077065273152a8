/**
 * Polynomials that a CRC's own polynomial divides, whatever its init and xorout are.
 *
 * A frame of n bits with its CRC behind it is a polynomial r = init·x^n + xorout, modulo the CRC's.
 * So the constants cancel in r₁ + r₂ when two frames have one length. With three lengths they cancel
 * in r₁(x^n₂ + x^n₃) + r₂(x^n₁ + x^n₃) + r₃(x^n₁ + x^n₂).
 */
import { reflectNumber } from "../../../checksums/crc.ts";
import { commonDivisor } from "../../counting.ts";
import type { Value } from "../place.ts";
import type { Reading } from "../trial.ts";

/** The indexes of two frames of one length, or of three with rising lengths. */
export type Relation = number[];

/** The relations among all frames, and pairs of them from few frames, in case others are bad. */
export interface RelationPlan {
  all: Relation[];
  attempts: [Relation, Relation][];
}

function relationsAmong(indexes: number[], lengths: number[]): Relation[] {
  const relations = [];
  const unlike = [];
  const sorted = indexes.toSorted((a, b) => lengths[a] - lengths[b]);
  for (const [i, index] of sorted.entries()) {
    if (i && lengths[index] === lengths[sorted[i - 1]]) relations.push([sorted[i - 1], index]);
    else if (unlike.push(index) >= 3) relations.push(unlike.slice(-3));
  }
  return relations;
}

export function planRelations(lengths: number[]): RelationPlan {
  const count = lengths.length;
  const indexes = [...lengths.keys()].sort((a, b) => lengths[a] - lengths[b]);
  const attempts = new Map<string, [Relation, Relation]>();
  // Each attempt goes on where the last one stopped, so the first few share no frame.
  for (const step of [1, 2, 3]) {
    for (let round = 0, next = 0; round < count; round++) {
      const group = new Set<number>();
      let relations: Relation[] = [];
      for (let taken = 0; taken < count && relations.length < 2; taken++, next += step) {
        relations = relationsAmong([...group.add(indexes[next % count])], lengths);
      }
      if (relations.length < 2) continue;
      const key = [...group].sort().join();
      if (attempts.has(key)) next++;
      else attempts.set(key, [relations[0], relations[1]]);
    }
  }
  return { all: relationsAmong(indexes, lengths), attempts: [...attempts.values()] };
}

const plain = Uint8Array.from({ length: 256 }, (_, byte) => byte);
const reflected = plain.map((byte) => reflectNumber(byte, 8));

/** Frames and their stored values, as one kind of CRC would see them. */
export interface Codewords {
  pieces: Uint8Array[];
  values: Value[];
  valueBytes: Uint8Array;
  size: number;
  refin: boolean;
  refout: boolean;
}

/** The bytes of each value, the lowest first. */
export function valueBytesOf({ values }: Reading, size: number): Uint8Array {
  const bytes = new Uint8Array(values.length * size);
  for (let i = 0; i < bytes.length; i++) {
    const value = values[Math.floor(i / size)], shift = 8 * (i % size);
    bytes[i] = typeof value === "number" ? value >>> shift : Number(value >> BigInt(shift) & 0xffn);
  }
  return bytes;
}

/** Adds a frame's polynomial, times x to the power of `shift` bytes. The lowest byte is first. */
export function addCodeword(sum: Uint8Array, words: Codewords, index: number, shift: number): void {
  const { size, valueBytes, refout } = words;
  const piece = words.pieces[index];
  const table = words.refin ? reflected : plain;
  const top = shift + size + piece.length - 1;
  for (let i = 0; i < piece.length; i++) sum[top - i] ^= table[piece[i]];
  for (let i = 0; i < size; i++) {
    const byte = valueBytes[index * size + i];
    if (refout) sum[shift + size - 1 - i] ^= reflected[byte];
    else sum[shift + i] ^= byte;
  }
}

/** Writes a relation's polynomial, the lowest byte first, and returns how many bytes it has. */
export function writeRelation(sum: Uint8Array, words: Codewords, relation: Relation): number {
  const { pieces, size, valueBytes, refout } = words;
  const shortest = pieces[relation[0]].length;
  if (relation.length === 2) {
    // This is the commonest relation, so both frames are added in one pass.
    const first = pieces[relation[0]], second = pieces[relation[1]];
    const table = words.refin ? reflected : plain;
    for (let i = 0; i < shortest; i++) sum[size + shortest - 1 - i] = table[first[i] ^ second[i]];
    for (let i = 0; i < size; i++) {
      const byte = valueBytes[relation[0] * size + i] ^ valueBytes[relation[1] * size + i];
      if (refout) sum[size - 1 - i] = reflected[byte];
      else sum[i] = byte;
    }
    return shortest + size;
  }
  const middle = pieces[relation[1]].length - shortest,
    most = pieces[relation[2]].length - shortest;
  const length = shortest + size + middle + most;
  for (let i = 0; i < length; i++) sum[i] = 0;
  addCodeword(sum, words, relation[0], middle);
  addCodeword(sum, words, relation[0], most);
  addCodeword(sum, words, relation[1], 0);
  addCodeword(sum, words, relation[1], most);
  addCodeword(sum, words, relation[2], 0);
  addCodeword(sum, words, relation[2], middle);
  // Every factor above holds x^(8·step) + 1, which says nothing of the CRC: divide it out.
  const step = commonDivisor(middle, most);
  for (let i = step; i < length; i++) sum[i] ^= sum[i - step];
  return length;
}
