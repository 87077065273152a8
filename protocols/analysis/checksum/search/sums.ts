/** Tries sums and XORs. The constant in one is whatever enough frames agree on. */
import { reflectNumber } from "../../../checksums/crc.ts";
import type { SumModel } from "../../../checksums/model.ts";
import { fletcher, totalOf } from "../../../checksums/sums.ts";
import { constantCost } from "../evidence.ts";
import { agreed, mostDiscount, type Trial } from "../trial.ts";

type Base = Pick<SumModel, "kind" | "unit" | "reflect">;
type Cut = [cost: number, cut?: Pick<SumModel, "modulus" | "carry">];

/** A sum without its constant. Its traits are repeated here, so that all forms have one shape. */
interface Form {
  model: SumModel;
  cost: number;
  width: number;
  modulus: number;
  negate: boolean;
  carry: boolean;
  reflect: boolean;
}

/** One way to add bytes up, and the ways to cut the total to size. */
interface Family {
  total: ReturnType<typeof totalOf>;
  forms: Form[];
}

function family(base: Base, ...cuts: Cut[]): (size: number) => Family {
  const { kind, ...traits } = base;
  return (size) => ({
    total: totalOf(base),
    forms: cuts.flatMap(([cost, cut]) =>
      (kind === "sum" ? [false, true] : [false]).map((negate) => ({
        model: { kind, width: 8 * size, ...traits, ...cut, ...(negate && { negate }) },
        cost: cost + Number(negate),
        width: 8 * size,
        modulus: cut?.modulus ?? 256 ** size,
        negate,
        carry: Boolean(cut?.carry),
        reflect: Boolean(base.reflect),
      }))
    ),
  });
}

const carry = { carry: true };
const modulo = (modulus: number) => ({ modulus });

/** By the checksum's size in bytes. */
const table = {
  0.5: [
    family({ kind: "sum", unit: "nibble" }, [2]),
    family({ kind: "sum", unit: "nibble", reflect: true }, [3]),
    family({ kind: "xor", unit: "nibble" }, [3]),
    family({ kind: "sum" }, [4]),
  ],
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
    family({ kind: "xor" }, [4.5], [7.5, modulo(128)], [10, modulo(64)]),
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

const familiesOfSize: ReadonlyMap<number, Family[]> = new Map(
  Object.entries(table).map(([size, makers]) => [+size, makers.map((make) => make(+size))]),
);

/** What is added to a narrow sum to make a character of it: a blank, `0` or `@`. */
const printableOffsets = [0x20, 0x30, 0x40];

export function searchSums(trial: Trial): void {
  const { pieces, readings, needed, effort } = trial;
  // Some forms are cheaper in some spellings, so they may exceed the allowance here.
  const highestCost = Math.min(trial.allowance + 6, effort ? Infinity : 7);
  // A form that is right gives the same constant for two of the first few frames.
  const probes = Math.min(pieces.length, pieces.length - needed + 2, effort > 1 ? Infinity : 5);
  const families = familiesOfSize.get(trial.size) ?? [];
  const constants: Constants = { xorout: [], add: [], offset: [] };
  for (let f = 0; f < families.length; f++) {
    const { total, forms } = families[f];
    if (forms[0].cost > highestCost) continue;
    const totals: number[] = [];
    const addUp = (count: number) => {
      for (let i = totals.length; i < count; i++) {
        totals.push(total(pieces[i], 0, pieces[i].length));
      }
    };
    addUp(probes);
    for (let k = 0; k < forms.length; k++) {
      const form = forms[k];
      for (let r = 0; r < readings.length && form.cost <= highestCost; r++) {
        const values = readings[r].values as number[];
        if (!solve(form, totals, values, probes, constants) && needed > 1) continue;
        addUp(pieces.length);
        solve(form, totals, values, pieces.length, constants);
        offerAgreed(trial, form, readings[r].order, constants);
      }
    }
  }
  if (trial.size === 2 && effort) searchFletcherStarts(trial);
}

/** For each frame and each kind of constant, the one that gives its stored value; or less than 0. */
type Constants = Record<"xorout" | "add" | "offset", number[]>;

/** Fills in the constants of the first `count` frames. Returns whether any two of them agree. */
function solve(
  { width, modulus, negate, carry, reflect }: Form,
  totals: number[],
  values: number[],
  count: number,
  { xorout: xored, add: added, offset: offsets }: Constants,
): boolean {
  let agree = false;
  for (let i = 0; i < count; i++) {
    let total = totals[i];
    if (carry && total >= modulus) total = (total - 1) % (modulus - 1) + 1;
    // The operator % is slow on numbers of over 31 bits.
    total -= modulus * Math.floor(total / modulus);
    if (negate && total) total = modulus - total;
    const stored = reflect ? reflectNumber(values[i], width) : values[i];
    const xor = xored[i] = (stored ^ total) >>> 0;
    const offset = offsets[i] = stored - total;
    const add = added[i] = stored >= modulus ? -1 : offset < 0 ? offset + modulus : offset;
    for (let j = 0; j < i && !agree; j++) {
      agree = xored[j] === xor || offsets[j] === offset || add >= 0 && added[j] === add;
    }
  }
  return agree;
}

function offerAgreed(trial: Trial, form: Form, order: "le" | "be", constants: Constants): void {
  const { model, width, modulus, cost } = form;
  const offer = (key: keyof Constants, surcharge: number) => {
    for (const constant of agreed(constants[key], trial.needed)) {
      if (!constant && key !== "xorout") continue;
      const isUsual = key === "offset" && printableOffsets.includes(constant);
      const price = isUsual ? 2 : constantCost(constant, width);
      if (cost + price + surcharge > trial.allowance + mostDiscount) continue;
      const parameters = constant ? { ...model, [key]: constant } : { ...model };
      trial.found({ parameters, order, cost: cost + price + surcharge, fitted: price > 2 });
    }
  };
  offer("xorout", 0);
  offer("add", model.kind === "xor" ? 3 : -0.25);
  if (modulus <= 2 ** (width - 1)) offer("offset", 0);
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
