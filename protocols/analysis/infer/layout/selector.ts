/** Finds the type field: the byte that tells most about the size and the other bytes of its frame. */
import { counterStep } from "../fields/numbers.ts";
import { headReach, type Order } from "../length_field.ts";
import { best, column, prevailing, range, shareOf, sum, tally } from "../../counting.ts";
import { Background, sizesCost } from "../costs.ts";
import type { Selector } from "../sizes.ts";
import { exchangesIn, type Sample } from "./samples.ts";

const [mostFrames, mostColumns, mostKinds] = [600, 40, 128];

/** `taken` are the offsets that are something else. `hasWords` says that the length has 16 bits. */
export function findSelector(
  all: readonly Sample[],
  taken: ReadonlySet<number>,
  tail: number,
  order: Order,
  hasWords: boolean,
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
    return seen[0][1] < 0.985 * heads.length && seen.length <= mostKinds &&
      !isCounter(samples, at) &&
      !copiesSize(heads, at);
  };
  const prevails = (at: number) =>
    prevailing(column(heads, at), 0.985) !== undefined ||
    copiesSize(heads, at);
  const varying = columns.filter((at) => at < Math.min(headReach, shortest) && varies(at));
  const places = varying.filter((at) => {
    const before = columns.filter((other) => other < at && !prevails(other)).length;
    return couldBeType(samples, heads, at, before);
  });
  // A type comes early, so each other candidate before a byte lowers its worth.
  const worths = new Map(
    places.map((at, before) => [at, (worthOf([at]) + echoes(samples, at)) * 0.75 ** before]),
  );
  const headEnd = Math.max(...taken);
  /** A byte that all kinds have the same, in a head of 16-bit words, is the high byte of the type. */
  const widened = (at: number): Selector => {
    const [start, high] = order === "le" ? [at, at + 1] : [at - 1, at - 1];
    const values = tally(column(heads, high));
    const isHigh = hasWords && start % 2 === 0 && high < shortest && !taken.has(high) &&
      (high < headEnd
        ? values.length <= 4 && values.length < tally(column(heads, at)).length
        : values.length === 1 && !values[0][0]);
    return isHigh ? { at: start, size: 2, order } : { at, size: 1, order };
  };
  const least = 8 + 0.1 * samples.length;
  // With one kind in each direction, the type tells no more than the direction does.
  const ofSender = varying.find((at) => tellsSender(samples, at));
  if (ofSender !== undefined && places.every((at) => worthOf([at]) < 4 * least)) {
    return widened(ofSender);
  }
  const most = Math.max(...worths.values());
  if (most < least) return firstEnum(samples, varying, taken);
  // A constant inside each kind tells as much as the type does, but comes later.
  const at = places.find((at) => worths.get(at)! >= 0.7 * most)!;

  const pairs = [at - 1, at + 1].filter((other) => varying.includes(other)).filter((other) => {
    const kinds = (own: number[]) =>
      new Set(heads.map((head) => `${own.map((i) => head[i])}`)).size;
    const [alone, both] = [kinds([at]), kinds([at, other])];
    // A high byte has few values, and nearly follows from the low byte.
    const isClass = kinds([other]) <= alone / 2 && both <= 1.2 * alone && other < at;
    const isLowByte = other > at && kinds([other]) > alone && echoes(samples, other) > 0;
    // After the head, a byte may be the type's second half for one kind, and data for the others.
    const isSecond =
      (other < headEnd || both <= 2 * alone && tellsSize(heads, [at, other], [at])) &&
      worthOf([at, other], [at]) > 0.15 * most + 16;
    return both <= mostKinds && (isClass || isLowByte || isSecond);
  });
  const [other] = best(pairs, 1, (other) => worthOf([at, other], [at]));
  if (other === undefined) return widened(at);
  const [first, second] = [Math.min(at, other), Math.max(at, other)];
  const variety = (at: number) => new Set(column(heads, at)).size;
  return { at: first, size: 2, order: variety(first) <= variety(second) ? "be" : "le" };
}

/**
 * The values of a type repeat, unlike a serial number. They predict the size or the other bytes of a
 * frame better than the frame before it does, unlike a measurement. `before` counts the earlier bytes
 * that vary.
 */
function couldBeType(samples: Sample[], heads: Uint8Array[], at: number, before: number): boolean {
  const once = tally(column(heads, at)).filter(([, count]) => count === 1).length;
  if (before > 3 || once > (before ? 0.15 : 0.6) * heads.length) return false;
  if (tellsSize(heads, [at], []) || echoes(samples, at) > 0) return true;
  if (drifts(column(heads, at))) return false;
  const lastOf = new Map<number, Uint8Array>();
  let [gain, changes] = [0, 0];
  for (const [index, head] of heads.entries()) {
    const [last, previous] = [lastOf.get(head[at]), heads[index - 1]];
    lastOf.set(head[at], head);
    if (!last || last === previous) continue;
    // The bytes next to it may be the rest of one number.
    const likeness = (other: Uint8Array) =>
      head.filter((byte, i) => byte === other[i] && Math.abs(i - at) > 1).length;
    gain += likeness(last) - likeness(previous);
    changes++;
  }
  return changes > 2 && gain >= changes * Math.min(3, 0.5 + heads[0].length / 16);
}

/** Whether values move over a range in the smallest steps, as a measurement does. */
function drifts(values: number[]): boolean {
  const steps = values.slice(1).map((value, index) => Math.abs(value - values[index])).filter(
    Boolean,
  );
  const least = Math.min(...steps);
  return new Set(values).size > 4 && shareOf(steps, (step) => step <= least + 1) > 0.9;
}

/** Whether some bytes tell much more about the sizes of frames than the `base` bytes do. */
function tellsSize(heads: Uint8Array[], own: number[], base: number[]): boolean {
  const surprises = (offsets: number[]) =>
    sum(
      Map.groupBy(heads, (head) => `${offsets.map((at) => head[at])}`).values(),
      (group) => group.length - tally(group.map(({ length }) => length))[0][1],
    );
  return surprises(own) < 0.7 * surprises(base);
}

function isCounter(samples: readonly Sample[], at: number): boolean {
  const own = samples.filter(({ dir }) => dir === samples[0].dir).map(({ bytes }) => bytes);
  const values = column(own, at);
  // Types that are sent in turn also go up by one, but have few values.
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
  const senders = [...Map.groupBy(samples, ({ dir }) => dir).values()];
  return senders.length > 1 &&
    senders.every((own) => prevailing(own.map(({ bytes }) => bytes[at]), 0.98) !== undefined);
}

/** Some of the bits saved where a reply repeats this byte of its request. */
function echoes(samples: readonly Sample[], at: number): number {
  const turns = exchangesIn(samples);
  const same = turns.filter(([asked, told]) => asked[at] === told[at]).map(([asked]) => asked[at]);
  if (same.length < 0.8 * turns.length) return 0;
  return sum(tally(same), ([, count]) => -0.5 * count * Math.log2(count / same.length));
}

/** If no byte predicts anything, the type is one with few values right after the known parts. */
function firstEnum(
  samples: readonly Sample[],
  [at]: number[],
  taken: ReadonlySet<number>,
): Selector | undefined {
  if (at === undefined || !range(0, at).every((before) => taken.has(before))) return;
  const values = column(samples.map(({ bytes }) => bytes), at);
  // A measurement mostly stays as it is, or moves by a little.
  const jumps = shareOf(values, (value, index) => value !== values[index - 1]) > 0.3 &&
    !drifts(values);
  return jumps && new Set(values).size <= Math.min(16, samples.length / 8)
    ? { at, size: 1, order: "be" }
    : undefined;
}
