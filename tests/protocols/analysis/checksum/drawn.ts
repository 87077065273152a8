/** Seeded draws of checksums, places and frames. They are built here, without the analyser's code. */
import { checksumAlgorithm } from "../../../../protocols/checksums/algorithm.ts";
import type { ChecksumModel } from "../../../../protocols/checksums/model.ts";
import { namedChecksums } from "../../../../protocols/checksums/names.ts";

export class Dice {
  constructor(private state: number) {}

  /** Mulberry32. */
  below(limit: number) {
    let value = this.state = this.state + 0x6d2b79f5 | 0;
    value = Math.imul(value ^ value >>> 15, value | 1);
    value ^= value + Math.imul(value ^ value >>> 7, value | 61);
    return Math.floor(((value ^ value >>> 14) >>> 0) / 2 ** 32 * limit);
  }

  pick<T>(choices: readonly T[]) {
    return choices[this.below(choices.length)];
  }

  bytes(length: number) {
    return Uint8Array.from({ length }, () => this.below(256));
  }

  bits(width: number) {
    return BigInt(`0x${this.bytes(width / 8).toHex()}`);
  }

  crc(width: number) {
    const refin = this.below(2) === 1;
    const [poly, init, xorout] = [this.bits(width) | 1n, this.bits(width), this.bits(width)];
    return { width, poly, init, refin, refout: refin, xorout };
  }

  sum() {
    const width = this.pick([8, 16]);
    const kind = this.pick(["sum", "sum", "xor"] as const);
    const words = ["u16le", "u16be"] as const;
    const unit = width === 8
      ? "byte"
      : this.pick(kind === "xor" ? words : [...words, "byte"] as const);
    const constant = {
      [kind === "xor" ? "xorout" : this.pick(["add", "xorout"])]: this.below(2 ** width),
    };
    return { kind, width, unit, negate: kind === "sum" && this.below(2) === 1, ...constant };
  }

  model(): ChecksumModel {
    return this.pick([
      () => this.pick(namedChecksums).name,
      () => this.crc(this.pick([8, 16, 24, 32, 64])),
      () => this.sum(),
    ])();
  }
}

/** A frame is `head`, the checksum, `tail`. This gives the bytes that the checksum covers. */
export type Cover = (head: number[], own: number[], tail: number[]) => number[];

export interface Scheme {
  model: ChecksumModel;
  cover: Cover;
  order?: "le" | "be";
  hex?: boolean;
}

export function sealed(
  { model, cover, order, hex }: Scheme,
  head: Iterable<number>,
  tail: Iterable<number> = [],
) {
  const { width, compute } = checksumAlgorithm(model);
  const size = Math.ceil(width / 8);
  const zeros = new Array(hex ? 2 * size : size).fill(0);
  const value = compute(Uint8Array.from(cover([...head], zeros, [...tail])));
  const bytes = Uint8Array.fromHex(value.toString(16).padStart(2 * size, "0"));
  if (order === "le") bytes.reverse();
  const own = hex ? new TextEncoder().encode(bytes.toHex().toUpperCase()) : bytes;
  return Uint8Array.from([...head, ...own, ...tail]);
}

/** A made-up device. Each call gives a new frame, and the same with a wrong checksum. */
export function drawDevice(dice: Dice) {
  const model = dice.model();
  const { name, width } = checksumAlgorithm(model);
  const isPlain = width % 8 === 0 && width !== 40;
  // A sum over the whole frame can be solved for any byte, so nothing shows where it lies.
  const isSum = !/^(CRC|Fletcher|Adler)/.test(name);
  const middle = isSum ? [] : ["zero", "skip", "after"];
  const layout = isPlain ? dice.pick(["end", "end", ...middle]) : "end";
  const [from, gap, trailer] = [
    dice.below(4),
    isPlain ? dice.pick([0, 0, 1, 2]) : 0,
    dice.below(3),
  ];
  const at = from + 1 + dice.below(6);
  const covers: Record<string, Cover> = {
    end: (head) => head.slice(from, head.length - gap),
    zero: (head, own, tail) => [...head.slice(from), ...own, ...tail],
    skip: (head, _, tail) => [...head.slice(from), ...tail],
    after: (_head, _own, tail) => tail,
  };
  const order = dice.pick(["le", "be"] as const);
  const scheme = { model, cover: covers[layout], order, hex: width <= 32 && dice.below(5) === 0 };
  const [least, spread] = [10 + dice.below(10), dice.pick([1, 3, 12])];
  return {
    about: Deno.inspect({ ...scheme, layout, from, gap, trailer, at, least, spread }),
    next() {
      const long = dice.bytes(least + dice.below(spread));
      const [head, tail] = layout === "end" ? [long, dice.bytes(trailer)] : [dice.bytes(at), long];
      const right = sealed(scheme, head, tail);
      // Zeros stay: nothing shows whether the high half of a small 32-bit sum is a part of it.
      const isOwn = (i: number) => i >= head.length && i < right.length - tail.length;
      const wrong = right.map((byte, i) => isOwn(i) && (byte || width < 32) ? byte ^ 1 : byte);
      return { right, wrong };
    },
  };
}
