/** Works out a CRC's init and xorout, once its polynomial is known. */
import { crc, reflect } from "../../../checksums/crc.ts";
import type { CrcModel } from "../../../checksums/model.ts";
import { constantCost } from "../evidence.ts";
import { Residues } from "./polynomials.ts";
import type { Codewords } from "./relations.ts";

export interface Solution {
  parameters: CrcModel;
  /** Of the two constants. */
  cost: number;
}

/** A frame says that `rest` = init × `shift` + xorout. */
interface Equation {
  shift: bigint;
  rest: bigint;
}

/** The simple pairs of constants that fit enough frames. */
export function solveConstants(polynomial: bigint, words: Codewords, needed: number): Solution[] {
  const { refin, refout } = words;
  const width = 8 * words.size;
  const ring = new Residues(polynomial, width);
  const poly = BigInt.asUintN(width, polynomial);
  const bare = crc({ width, poly, refin, refout: false });
  const fromOne = crc({ width, poly, init: 1, refin, refout: false });
  const turned = (value: bigint) => refout ? reflect(value, width) : value;
  const shifts = new Map<number, bigint>();
  const equations = words.pieces.map((piece, i) => {
    const value = BigInt(bare(piece));
    if (!shifts.has(piece.length)) shifts.set(piece.length, value ^ BigInt(fromOne(piece)));
    return { shift: shifts.get(piece.length)!, rest: value ^ turned(BigInt(words.values[i])) };
  });

  const narrowed = (value: bigint) => width > 32 ? value : Number(value);
  const solutions = new Map<string, Solution>();

  let fitsAll = false;
  for (const anchor of equations.slice(0, equations.length - needed + 1)) {
    if (fitsAll) break;
    for (const init of new Set(initsFor(anchor, equations, ring))) {
      if (init === undefined) continue;
      const products = new Map(shifts.values().map((shift) => [shift, ring.multiply(shift, init)]));
      const xorout = anchor.rest ^ products.get(anchor.shift)!;
      const fits = equations.filter(({ shift, rest }) => (rest ^ xorout) === products.get(shift));
      if (fits.length < needed) continue;
      fitsAll ||= fits.length === equations.length;
      const constants = { init: narrowed(init), refin, refout, xorout: narrowed(turned(xorout)) };
      const [start, end] = [constantCost(init, width), constantCost(constants.xorout, width)];
      // An odd init is more usual than an odd xorout, and both at once are rare.
      const cost = start + end + (end <= 2 ? 0 : start <= 2 ? 1 : 5);
      const parameters = { width, poly: narrowed(poly), ...constants };
      solutions.set(`${init} ${xorout}`, { parameters, cost });
    }
  }
  return [...solutions.values()];
}

function* initsFor(
  anchor: Equation,
  equations: Equation[],
  ring: Residues,
): Generator<bigint | undefined> {
  for (const usual of [0n, BigInt.asUintN(ring.width, -1n)]) {
    yield usual;
    yield ring.solve(anchor.shift, anchor.rest ^ usual);
  }
  for (const other of equations.filter(({ shift }) => shift !== anchor.shift).slice(-3)) {
    yield ring.solve(anchor.shift ^ other.shift, anchor.rest ^ other.rest);
  }
}
