/** Finds unknown CRCs: the polynomial is a common divisor of the frames' relations. */
import { crcCatalogue } from "../../../checksums/crc_catalogue.ts";
import type { Reading, Trial } from "../trial.ts";
import { solveConstants } from "./constants.ts";
import { divide, divisors, LongPolynomial } from "./polynomials.ts";
import {
  addCodeword,
  type Codewords,
  planRelations,
  type Relation,
  type RelationPlan,
  valueBytesOf,
  writeRelation,
} from "./relations.ts";

/** In bytes. */
const solvedSizes = [1, 2, 3, 4, 8];

/** The catalogue's polynomials with their top bits, by width. */
const knownPolynomials: ReadonlyMap<number, bigint[]> = new Map(
  [...Map.groupBy(crcCatalogue, ([width]) => width)].map(([width, rows]) => [
    width,
    [...new Set(rows.map(([, poly]) => 1n << BigInt(width) | BigInt(poly)))],
  ]),
);

/** The two usual ones come first. */
const reflections = [
  { refin: false, refout: false },
  { refin: true, refout: true },
  { refin: false, refout: true },
  { refin: true, refout: false },
];

/** The time grows with the square of the length, so long frames get fewer tries. */
export function areLong(pieces: Uint8Array[]): boolean {
  return pieces.filter(({ length }) => length > 256).length > pieces.length / 2;
}

/** How many attempts a place gets at first. */
export function usualAttempts({ pieces, effort }: Trial): number {
  return areLong(pieces) ? 2 : [2, 3, 5, 16][effort];
}

export class CrcSolver {
  /** Grows with the time spent, and is the same on every machine. */
  work = 0;
  readonly #plans = new Map<string, RelationPlan>();
  readonly #bytes: Uint8Array;
  readonly #common: LongPolynomial;
  readonly #other: LongPolynomial;
  readonly #spare: LongPolynomial;

  constructor(longestFrame: number) {
    const most = 2 * longestFrame + 32;
    this.#bytes = new Uint8Array(most);
    this.#common = new LongPolynomial(most);
    this.#other = new LongPolynomial(most);
    this.#spare = new LongPolynomial(most);
  }

  /** Each attempt starts from other frames, in case some are bad. The first `done` are left out. */
  search(trial: Trial, attempts = usualAttempts(trial), done = 0): void {
    const { size, pieces, readings, effort, allowance } = trial;
    if (pieces.length < 2 || allowance < 10 || !solvedSizes.includes(size)) return;
    const { all, attempts: possible } = this.#plan(pieces);
    const plan = { all, attempts: possible.slice(done, attempts) };
    const tried = effort >= 2 && !areLong(pieces) ? 4 : 2;
    for (let i = 0; i < tried; i++) {
      const { refin, refout } = reflections[i];
      for (const reading of readings) {
        const { order, values } = reading;
        const valueBytes = reading.bytes ??= valueBytesOf(reading, size);
        const words = { pieces, values, valueBytes, size, refin, refout };
        const polynomials = this.#polynomials(trial, words, plan);
        if (!polynomials.length) continue;
        for (const polynomial of new Set(polynomials)) {
          this.#complete(polynomial, words, trial, order);
        }
      }
    }
  }

  #plan(pieces: Uint8Array[]): RelationPlan {
    const lengths = pieces.map(({ length }) => length - pieces[0].length);
    const key = String.fromCharCode(...lengths);
    if (!this.#plans.has(key)) this.#plans.set(key, planRelations(lengths));
    return this.#plans.get(key)!;
  }

  #load(into: LongPolynomial, words: Codewords, relation: Relation): LongPolynomial {
    return into.load(this.#bytes, writeRelation(this.#bytes, words, relation));
  }

  #gcd(a: LongPolynomial, b: LongPolynomial): LongPolynomial {
    this.work += (Math.max(a.count, b.count) + 4) ** 2;
    return a.gcd(b);
  }

  #polynomials(
    { effort, allowance }: Trial,
    words: Codewords,
    plan: RelationPlan,
  ): bigint[] {
    const width = 8 * words.size;
    const found = effort === 3 && plan.all.length < 2 ? this.#known(words, plan) : [];
    if (effort >= 2 && plan.all.length < 2 && allowance > width) {
      found.push(...this.#withUsualConstants(words));
    }

    for (let i = 0; i < plan.attempts.length; i++) {
      const pair = plan.attempts[i];
      const common = this.#load(this.#common, words, pair[0]);
      if (this.#gcd(common, this.#load(this.#other, words, pair[1])).degree < width) continue;
      const agreeing = this.#narrow(words, plan);
      if (agreeing < Math.floor(plan.all.length / 3)) continue;
      found.push(...divisors(common.toBigInt(), width, effort >= 2 ? 10 : 6));
      // No frame is bad, so every other attempt would end at the same divisor.
      if (agreeing === plan.all.length) break;
    }
    return found;
  }

  /** Narrows the common divisor by every relation that agrees with it, and counts those. */
  #narrow(words: Codewords, plan: RelationPlan): number {
    let agreeing = 0;
    for (const relation of plan.all) {
      const other = this.#load(this.#other, words, relation);
      const narrower = this.#gcd(other, this.#spare.copy(this.#common));
      if (narrower.degree < 8 * words.size) continue;
      this.#common.copy(narrower);
      agreeing++;
    }
    return agreeing;
  }

  /** With too few relations for a common divisor, the catalogue's polynomials can still be tried. */
  #known(words: Codewords, { all: [relation] }: RelationPlan): bigint[] {
    const known = knownPolynomials.get(8 * words.size)!;
    if (!relation) return words.size <= 4 && words.refin === words.refout ? [...known] : [];
    if (areLong(words.pieces)) return [];
    const multiple = this.#load(this.#common, words, relation).toBigInt();
    return known.filter((polynomial) => !divide(multiple, polynomial).rest);
  }

  /** If init and xorout are all zeros or all ones, each frame is a relation by itself. */
  #withUsualConstants(words: Codewords): bigint[] {
    const { pieces, size } = words;
    return [[0, 0], [0, 0xff], [0xff, 0], [0xff, 0xff]].flatMap(([init, xorout]) => {
      this.#common.count = 0;
      pieces.forEach(({ length }, index) => {
        const bytes = this.#bytes.fill(0, 0, length + size).fill(xorout, 0, size);
        for (let i = 0; i < size; i++) bytes[length + i] ^= init;
        addCodeword(bytes, words, index, 0);
        this.#gcd(this.#common, this.#other.load(bytes, length + size));
      });
      return this.#common.degree < 8 * size ? [] : divisors(this.#common.toBigInt(), 8 * size, 8);
    });
  }

  #complete(polynomial: bigint, words: Codewords, trial: Trial, order: Reading["order"]): void {
    const width = 8 * words.size;
    // x^width + 1 makes a plain XOR, which goes by that name.
    if (polynomial === (1n << BigInt(width)) + 1n) return;
    const known = knownPolynomials.get(width)!.includes(polynomial);
    const base = (known ? 8 : width + 5) + (words.refin === words.refout ? 0 : 6);
    if (base + 2 > trial.allowance) return;
    this.work += 200 * width;
    for (const { parameters, cost } of solveConstants(polynomial, words, trial.needed)) {
      trial.found({ parameters, order, cost: base + cost, fitted: cost > 3 });
    }
  }
}
