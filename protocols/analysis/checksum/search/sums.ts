/** Tries sums and XORs. The constant in one is whatever enough frames agree on. */
import { reflectNumber } from "../../../checksums/crc.ts";
import type { SumModel } from "../../../checksums/model.ts";
import { fletcher, totalOf } from "../../../checksums/sums.ts";
import { constantCost } from "../evidence.ts";
import type { Trial } from "./trial.ts";

/** One way to add bytes up, and the ways to cut the total to size, each with its cost. */
interface Family {
  base: Omit<SumModel, "width">;
  total: ReturnType<typeof totalOf>;
  cuts: [cost: number, cut?: Pick<SumModel, "modulus" | "carry">][];
}

function family(base: Family["base"], ...cuts: Family["cuts"]): Family {
  return { base, total: totalOf(base), cuts };
}

const carry = { carry: true };
const modulo = (modulus: number) => ({ modulus });

const familiesOfSize: Record<number, Family[]> = {
  1: [
    family(
      { kind: "sum" },
      [3],
      [7, carry],
      [6.5, modulo(128)],
      [8, modulo(255)],
      [8, modulo(100)],
      [8, modulo(64)],
      [10, modulo(16)],
    ),
    family({ kind: "xor" }, [3.5], [7.5, modulo(128)], [10, modulo(64)]),
    family({ kind: "sum", reflect: true }, [7]),
    family({ kind: "sum", unit: "nibble" }, [8], [8, modulo(16)]),
    family({ kind: "xor", unit: "nibble" }, [9]),
  ],
  2: [
    family({ kind: "sum" }, [5], [11, modulo(10000)]),
    ...(["u16be", "u16le"] as const).flatMap((unit) => [
      family({ kind: "sum", unit }, [7], [8, carry], [9, modulo(65535)]),
      family({ kind: "xor", unit }, [7]),
    ]),
  ],
  3: [family({ kind: "sum" }, [11])],
  4: [
    family({ kind: "sum" }, [8]),
    ...(["u16be", "u16le"] as const).map((unit) => family({ kind: "sum", unit }, [11])),
    ...(["u32be", "u32le"] as const).flatMap((unit) => [
      family({ kind: "sum", unit }, [8], [11, carry]),
      family({ kind: "xor", unit }, [8]),
    ]),
  ],
};

export function searchSums(trial: Trial): void {
  for (const { base, total, cuts } of familiesOfSize[trial.size] ?? []) {
    const dearest = Math.min(trial.allowance, trial.effort ? Infinity : 7);
    if (cuts[0][0] > dearest) continue;
    const totals = trial.pieces.map((piece) => total(piece, 0, piece.length));
    for (const [cost, cut] of cuts) {
      if (cost > dearest) continue;
      const { kind, ...rest } = base;
      const model = { kind, width: 8 * trial.size, ...rest, ...cut };
      finish(trial, model, totals, cost);
      if (kind === "sum") finish(trial, { ...model, negate: true }, totals, cost + 1);
    }
  }
  if (trial.size === 2 && trial.effort) searchFletcherStarts(trial);
}

/** Looks for the constant that makes the stored values of these totals. */
function finish(trial: Trial, model: SumModel, totals: number[], cost: number): void {
  const { width, modulus = 2 ** width, negate, carry, reflect, kind } = model;
  const ones = 2 ** width - 1;
  const cut = totals.map((total) => {
    if (carry && total > ones) total = (total - 1) % ones + 1;
    return negate ? (modulus - total % modulus) % modulus : total % modulus;
  });
  for (const { order, values } of trial.readings) {
    const stored = values as number[];
    const wanted = reflect ? stored.map((value) => reflectNumber(value, width)) : stored;
    const vote = (key: string, extra: number, constantOf: (value: number, i: number) => number) => {
      for (const constant of agreed(wanted.map(constantOf), trial.needed)) {
        if (!constant && key !== "xorout") continue;
        const price = constantCost(constant, width);
        const parameters = constant ? { ...model, [key]: constant } : model;
        trial.found({ parameters, order, cost: cost + price + extra, fitted: price > 2 });
      }
    };
    vote("xorout", 0, (value, i) => (value ^ cut[i]) >>> 0);
    const extra = kind === "xor" ? 3 : -0.25;
    vote("add", extra, (value, i) => value < modulus ? (value - cut[i] + modulus) % modulus : -1);
    if (modulus <= 128) vote("offset", 0, (value, i) => value - cut[i]);
  }
}

/** Fletcher's two sums, started from something other than zero. */
function searchFletcherStarts({ pieces, readings, needed, found }: Trial): void {
  for (const modulus of [256, 255]) {
    const model = { kind: "fletcher", width: 16, modulus } as const;
    const compute = fletcher(model);
    const bare = pieces.map((piece) => compute(piece) as number);
    const reduce = (value: number) => (value % modulus + modulus) % modulus;
    for (const { order, values } of readings) {
      const starts = (values as number[]).map((value, i) => {
        const low = reduce((value & 0xff) - (bare[i] & 0xff));
        return reduce((value >> 8) - (bare[i] >> 8) - low * pieces[i].length) << 8 | low;
      });
      for (const init of agreed(starts, needed).filter(Boolean)) {
        const cost = 9 + constantCost(init, 16);
        found({ parameters: { ...model, init }, order, cost, fitted: true });
      }
    }
  }
}

/** The constants that occur often enough. A negative one is no constant. */
function agreed(constants: number[], needed: number): number[] {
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
