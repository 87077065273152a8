/** Tries checksums that shift or rotate a register for each byte, but not in the way of a CRC. */
import { crcCatalogue } from "../../../checksums/crc_catalogue.ts";
import type { ShiftModel } from "../../../checksums/model.ts";
import { shift, shifter } from "../../../checksums/shift.ts";
import { reflectNumber } from "../../../checksums/crc.ts";
import { constantCost } from "../evidence.ts";
import { agreed, type Trial } from "../trial.ts";

interface Variant {
  model: ShiftModel;
  cost: number;
}

/** Every 8-bit variant that XORs its bytes. Each is also tried with the byte first. */
function narrowVariants(): Variant[] {
  const variants: Variant[] = [];
  const base = { kind: "shift", width: 8 } as const;
  for (let shifts = 1; shifts < 8; shifts++) {
    variants.push({ model: { ...base, shifts }, cost: shifts === 1 || shifts === 7 ? 9 : 11 });
  }
  const known = new Set(crcCatalogue.filter(([width]) => width === 8).map(([, poly]) => poly));
  for (let left = 2; left < 256; left++) {
    // With many zeros at the end of its polynomial, a register soon forgets a byte.
    for (const shifts of left & 1 ? [1, 8] : left & 2 ? [1] : []) {
      const cost = known.has(left) ? 12 : 16;
      const right = reflectNumber(left, 8);
      variants.push({ model: { ...base, poly: left, shifts }, cost });
      variants.push({ model: { ...base, poly: right, shifts, right: true }, cost: cost + 1 });
    }
  }
  return variants;
}

/** The few that are tried one by one: those that add their bytes, and those of 16 bits. */
function otherVariants(width: number): Variant[] {
  const base = { kind: "shift", width } as const;
  const rotations = [false, true].flatMap((right) =>
    [false, true].flatMap((byteFirst) =>
      (width === 8 ? [true] : [false, true]).map((sum) => ({ ...base, right, byteFirst, sum }))
    )
  );
  const polynomials = (width === 8 ? [] : [0x1021, 0x8005])
    .flatMap((poly) => [1, 8].map((shifts) => ({ ...base, poly, shifts })));
  return [...rotations, ...polynomials].map((model) => ({ model, cost: 12 }));
}

/** How many frames a variant is first tried on, and how many of those must agree. */
const probing = { frames: 4, agreeing: 3 };

/** It keeps the tables that it builds, for the next trial. */
export class ShiftSearch {
  #narrow?: { variants: Variant[]; tables: Uint8Array };
  /** For each number of zeros, the registers after ff and those zeros. */
  readonly #starts = new Map<number, Uint8Array>();

  search(trial: Trial): void {
    if (trial.allowance < 10) return;
    if (trial.size === 1) this.#searchNarrow(trial);
    if (trial.size < 1 || trial.effort < 3) return;
    for (const variant of otherVariants(8 * trial.size)) complete(variant, trial);
  }

  #searchNarrow(trial: Trial): void {
    const { variants, tables } = this.#narrow ??= withTables(narrowVariants());
    const { pieces, readings: [{ values }], allowance } = trial;
    const probes = [...pieces.keys()].sort((a, b) => pieces[a].length - pieces[b].length)
      .slice(0, probing.frames);
    const stored = probes.map((index) => values[index] as number);
    const registers = probes.map((index) => registersAfter(pieces[index], tables));
    // A register is linear: a start from ff adds what zeros make of ff.
    const starts = probes.map((index) => this.#startAfter(pieces[index].length - 1, tables));
    // For each probe, the stored value XOR the computed one: from 00 and from ff, and byte first.
    const rests = new Uint8Array(4 * probing.frames);
    for (let v = 0; v < variants.length; v++) {
      const variant = variants[v];
      if (variant.cost > allowance) continue;
      const table = 256 * v;
      for (let p = 0; p < probes.length; p++) {
        const start = tables[table + starts[p][v]];
        rests[4 * p] = stored[p] ^ registers[p][v];
        rests[4 * p + 1] = rests[4 * p] ^ start;
        rests[4 * p + 2] = stored[p] ^ tables[table + registers[p][v]];
        rests[4 * p + 3] = rests[4 * p + 2] ^ start;
      }
      const count = probes.length;
      if (agree(rests, 0, count) || agree(rests, 1, count)) complete(variant, trial);
      // Eight shifts after each byte make a plain CRC.
      if (variant.model.shifts !== 8 && (agree(rests, 2, count) || agree(rests, 3, count))) {
        complete({ model: { ...variant.model, byteFirst: true }, cost: variant.cost + 1 }, trial);
      }
    }
  }

  #startAfter(zeros: number, tables: Uint8Array): Uint8Array {
    if (!this.#starts.has(zeros)) {
      this.#starts.set(zeros, registersAfter(new Uint8Array(1 + zeros).fill(0xff, 0, 1), tables));
    }
    return this.#starts.get(zeros)!;
  }
}

/** Each variant's register after some bytes. Four at a time take about as long as one. */
function registersAfter(bytes: Uint8Array, tables: Uint8Array): Uint8Array {
  const registers = new Uint8Array(tables.length >> 8);
  for (let v = 0; v < registers.length; v += 4) {
    const table = 256 * v;
    let a = 0, b = 0, c = 0, d = 0;
    for (let i = 0; i < bytes.length; i++) {
      const byte = bytes[i];
      a = tables[table + a] ^ byte;
      b = tables[table + 256 + b] ^ byte;
      c = tables[table + 512 + c] ^ byte;
      d = tables[table + 768 + d] ^ byte;
    }
    registers[v] = a, registers[v + 1] = b, registers[v + 2] = c, registers[v + 3] = d;
  }
  return registers;
}

function withTables(variants: Variant[]): { variants: Variant[]; tables: Uint8Array } {
  const tables = new Uint8Array(256 * (variants.length + 3 & ~3));
  variants.forEach(({ model }, index) => {
    const [shifted, start] = [shifter(model), 256 * index];
    for (let bit = 1; bit < 256; bit <<= 1) {
      const entry = shifted(bit);
      for (let i = start; i < start + bit; i++) tables[i + bit] = entry ^ tables[i];
    }
  });
  return { variants, tables };
}

/** Whether enough probes have the same rest in this column. */
function agree(rests: Uint8Array, column: number, count: number): boolean {
  for (let first = 0; first <= count - probing.agreeing; first++) {
    let same = 0;
    for (let p = first; p < count; p++) {
      if (rests[4 * p + column] === rests[4 * first + column]) same++;
    }
    if (same >= probing.agreeing) return true;
  }
  return false;
}

/** Finds the constants of a variant, and offers it if they fit enough frames. */
function complete({ model, cost }: Variant, { pieces, readings, needed, found }: Trial): void {
  const { width } = model;
  const offer = (order: "le" | "be", init: number, xorout: number) => {
    const constants = constantCost(init, width) + constantCost(xorout, width);
    const given = Object.entries({ ...model, init, xorout })
      .filter(([key, value]) => value && !(key === "shifts" && value === 1));
    const parameters = Object.fromEntries(given) as unknown as ShiftModel;
    found({ parameters, order, cost: cost + constants + (xorout && 1), fitted: constants > 3 });
  };
  for (const init of [0, (1 << width) - 1]) {
    const compute = shift({ ...model, init });
    const computed: number[] = [];
    for (const { order, values } of readings) {
      const restOf = (piece: Uint8Array, i: number) =>
        (computed[i] ??= compute(piece) as number) ^ values[i] as number;
      // Two of the first few frames agree, if enough of all do.
      const probes = pieces.slice(0, pieces.length - needed + 2);
      if (!agreed(probes.map(restOf), Math.min(needed, 2)).length) continue;
      for (const xorout of agreed(pieces.map(restOf), needed)) offer(order, init, xorout);
    }
  }
}
