/** Works out the bytes that a CRC covers after its range, and that are not sent. */
import { crc } from "../../checksums/crc.ts";
import { type ExtraById, idOf } from "../../checksums/extra.ts";
import type { CrcModel } from "../../checksums/model.ts";
import { coveredBytes, storedValue } from "./place.ts";
import type { ChecksumPlace } from "./result.ts";
import { spread } from "../counting.ts";

/** For a CRC of 8 or 16 bits whose input and output are reflected alike. */
export class UnsentBytes {
  /** What a byte makes of an empty register. */
  readonly #table = new Uint16Array(256);
  /** The index of the entry that has this byte at the end where bytes are shifted in. */
  readonly #indexes = new Uint8Array(256);
  readonly #isReflected: boolean;
  readonly #xorout: number;
  /** The bits of the register below its highest byte. */
  readonly #below: number;

  constructor({ width, poly, refin = false, xorout = 0 }: CrcModel) {
    [this.#isReflected, this.#xorout, this.#below] = [refin, Number(xorout), width - 8];
    const compute = crc({ width, poly, refin });
    for (let bit = 1; bit < 256; bit <<= 1) {
      const entry = compute(Uint8Array.of(bit)) as number;
      for (let lower = 0; lower < bit; lower++) {
        this.#table[bit + lower] = entry ^ this.#table[lower];
        this.#indexes[this.#newestByte(this.#table[bit + lower])] = bit + lower;
      }
    }
  }

  #newestByte(register: number): number {
    return this.#isReflected ? register >> this.#below : register & 0xff;
  }

  /** The `count` bytes that lead from one CRC to another, as a big-endian number; or -1. */
  solve(from: number, to: number, count: number): number {
    const [table, reflected] = [this.#table, this.#isReflected];
    const ones = (256 << this.#below) - 1;
    // Each byte picks an entry of the table. Going back from the end shows which.
    let picked = 0;
    for (let i = 0, register = to ^ this.#xorout; i < count; i++) {
      const index = this.#indexes[this.#newestByte(register)];
      picked = picked << 8 | index;
      register = reflected ? (register ^ table[index]) << 8 : (register ^ table[index]) >> 8;
    }
    let bytes = 0;
    let register = from ^ this.#xorout;
    for (let i = 0; i < count; i++, picked >>= 8) {
      bytes = bytes << 8 | (picked ^ (reflected ? register : register >> this.#below)) & 0xff;
      register = table[picked & 0xff] ^ (reflected ? register >> 8 : register << 8 & ones);
    }
    return (register ^ this.#xorout) === to ? bytes : -1;
  }
}

/** How far into a frame the id of its message is looked for. */
const header = 16;

interface Solved {
  frame: Uint8Array;
  byte: number;
}

/** Solves the unsent byte of each frame, and finds the id that it depends on. */
export function learnExtra(model: CrcModel, place: ChecksumPlace, frames: Uint8Array[]): ExtraById {
  const [compute, unsent] = [crc(model), new UnsentBytes(model)];
  const solved = frames.flatMap((frame) => {
    const covered = coveredBytes(frame, place, place);
    const stored = storedValue(frame, place, place.order);
    if (!covered || stored === undefined) return [];
    const byte = unsent.solve(compute(covered) as number, stored as number, 1);
    return byte < 0 ? [] : { frame, byte };
  });
  const sample = spread(solved, 1000);
  let best = { at: 0, size: 1, cost: Infinity };
  for (const size of [1, 2]) {
    for (let at = 0; at < header; at++) {
      const byId = tableOf(sample, { at, size });
      const wrong = sample.filter(({ frame, byte }) => byId[idOf(frame, { at, size })] !== byte);
      // A length may tell these messages apart as well as their id does, but not other messages.
      const isLength = new Set(sample.map(({ frame }) => frame.length - frame[at])).size === 1;
      const cost = Object.keys(byId).length + 3 * wrong.length + (isLength ? 0.5 : 0);
      if (cost < best.cost) best = { at, size, cost };
    }
  }
  const { at, size } = best;
  return { at, size, byId: tableOf(solved, best) };
}

/** The commonest byte of each id. */
function tableOf(solved: Solved[], id: Omit<ExtraById, "byId">): Record<number, number> {
  const byId: Record<number, number> = {};
  const votes = new Map<number, number>();
  for (const { frame, byte } of solved) {
    const key = idOf(frame, id);
    if (Number.isNaN(key)) continue;
    const count = (votes.get(key << 8 | byte) ?? 0) + 1;
    votes.set(key << 8 | byte, count);
    if (!(key in byId) || count > votes.get(key << 8 | byId[key])!) byId[key] = byte;
  }
  return byId;
}
