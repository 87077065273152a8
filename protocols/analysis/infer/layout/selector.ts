/** Finds the type field: the byte that tells most about the size and the other bytes of its frame. */
import { counterStep } from "../fields/numbers.ts";
import { headReach, type Order, unsignedAt } from "../framing/length_field.ts";
import {
  Background,
  best,
  column,
  prevailing,
  range,
  sizesCost,
  sum,
  tally,
} from "../statistics.ts";
import type { Sample } from "./samples.ts";

export interface Selector {
  at: number;
  size: number;
  order: Order;
}

const [mostFrames, mostColumns, mostKinds] = [600, 40, 128];

export function idOf(frame: Uint8Array, selector: Selector | undefined): number | undefined {
  return selector && unsignedAt(frame, selector.at, selector.size, selector.order);
}

/** `taken` are the offsets that are something else. */
export function findSelector(
  all: readonly Sample[],
  taken: ReadonlySet<number>,
  tail: number,
  order: Order,
): Selector | undefined {
  const samples = all.slice(0, mostFrames);
  const heads = samples.map(({ bytes }) => bytes.subarray(0, bytes.length - tail));
  const shortest = heads.map(({ length }) => length).sort((a, b) => a - b)[heads.length >> 6];
  const background = new Background(heads);
  const columns = range(0, mostColumns).filter((at) => !taken.has(at));

  const known = new Map<string, number[]>();
  /** The bits saved on the size, and on each column, by telling frames apart by some bytes. */
  const savingsBy = (own: number[]) => {
    if (known.has(`${own}`)) return known.get(`${own}`)!;
    const keyOf = (head: Uint8Array, index: number) =>
      `${samples[index].dir} ${own.map((at) => head[at])}`;
    const groups = [...Map.groupBy(heads, keyOf).values()];
    const savings = [
      -sum(groups, (group) => sizesCost(group.map(({ length }) => length))),
      ...columns.map((at) =>
        own.includes(at) ? 0 : sum(groups, (group) => background.saving(column(group, at)))
      ),
    ];
    known.set(`${own}`, savings);
    return savings;
  };
  const worthOf = (own: number[], base: number[] = []) => {
    const before = savingsBy(base);
    return sum(savingsBy(own).entries(), ([index, bits]) => Math.max(0, bits - before[index] - 4));
  };
  const varies = (at: number) => {
    const seen = tally(column(heads, at));
    return seen[0][1] < 0.985 * heads.length && seen.length <= mostKinds && !counts(samples, at) &&
      !copiesSize(heads, at);
  };
  const places = columns.filter((at) => at < Math.min(headReach, shortest) && varies(at));
  // A type comes early, so each open question before a byte speaks against it.
  const worths = new Map(
    places.map((at, before) => [at, (worthOf([at]) + echoes(samples, at)) * 0.75 ** before]),
  );
  const least = 8 + 0.1 * samples.length;
  // With one kind in each direction, the type tells no more than the direction does.
  const ofSender = places.find((at) => tellsSender(samples, at));
  if (ofSender !== undefined && places.every((at) => worthOf([at]) < 4 * least)) {
    return { at: ofSender, size: 1, order };
  }
  const most = Math.max(...worths.values());
  if (most < least) return firstEnum(samples, places, taken);
  // A constant inside each kind tells as much as the type does, but comes later.
  const at = places.find((at) => worths.get(at)! >= 0.7 * most)!;

  const pairs = [at - 1, at + 1].filter((other) => places.includes(other)).filter((other) => {
    const kinds = (own: number[]) =>
      new Set(heads.map((head) => `${own.map((i) => head[i])}`)).size;
    const [alone, both] = [kinds([at]), kinds([at, other])];
    // A high byte has few values, and all but follows from the low byte.
    const isClass = kinds([other]) <= alone / 2 && both <= 1.2 * alone && other < at;
    const isLowByte = other > at && kinds([other]) > alone && echoes(samples, other) > 0;
    return both <= mostKinds &&
      (isClass || isLowByte || worthOf([at, other], [at]) > 0.15 * most + 16);
  });
  const [other] = best(pairs, 1, (other) => worthOf([at, other], [at]));
  if (other === undefined) return { at, size: 1, order };
  const [first, second] = [Math.min(at, other), Math.max(at, other)];
  const variety = (at: number) => new Set(column(heads, at)).size;
  return { at: first, size: 2, order: variety(first) <= variety(second) ? "be" : "le" };
}

function counts(samples: readonly Sample[], at: number): boolean {
  const own = samples.filter(({ dir }) => dir === samples[0].dir).map(({ bytes }) => bytes);
  const values = column(own, at);
  // Kinds that are sent in turn count too, but not far.
  return new Set(values).size > 16 && Math.abs(counterStep(values, 1) ?? 0) === 1;
}

/** Some protocols send their length twice, or also inverted. */
function copiesSize(heads: Uint8Array[], at: number): boolean {
  return new Set(heads.map(({ length }) => length)).size > 3 &&
    [1, -1].some((sign) =>
      prevailing(heads.map((head) => head.length - sign * head[at] & 255), 0.95) !== undefined
    );
}

function tellsSender(samples: readonly Sample[], at: number): boolean {
  return [...Map.groupBy(samples, ({ dir }) => dir).values()].every((own) =>
    prevailing(own.map(({ bytes }) => bytes[at]), 0.98) !== undefined
  );
}

/** Some of the bits saved where a reply repeats this byte of its request. */
function echoes(samples: readonly Sample[], at: number): number {
  const turns = range(1, samples.length)
    .filter((index) => samples[index - 1].dir === "tx" && samples[index].dir === "rx");
  const same = turns.map((index) => [samples[index - 1].bytes[at], samples[index].bytes[at]])
    .filter(([asked, told]) => asked === told).map(([asked]) => asked);
  if (same.length < 0.8 * turns.length) return 0;
  return sum(tally(same), ([, count]) => -0.5 * count * Math.log2(count / same.length));
}

/** Where nothing follows from any byte, one with few values right after the known parts will do. */
function firstEnum(
  samples: readonly Sample[],
  [at]: number[],
  taken: ReadonlySet<number>,
): Selector | undefined {
  if (at === undefined || !range(0, at).every((before) => taken.has(before))) return;
  const seen = new Set(column(samples.map(({ bytes }) => bytes), at)).size;
  return seen <= Math.min(16, samples.length / 8) ? { at, size: 1, order: "be" } : undefined;
}
