/** How a frame's size follows from its type, where it has neither a length nor an end mark. */
import type { Direction } from "../../core/frame.ts";
import { headReach, type Order, unsignedAt } from "./length_field.ts";
import { best, range, sum, tally } from "../counting.ts";

/** The field that tells the kind of a message. */
export interface Selector {
  at: number;
  size: number;
  order: Order;
}

export function idOf(frame: Uint8Array, selector: Selector | undefined): number | undefined {
  return selector && unsignedAt(frame, selector.at, selector.size, selector.order);
}

/** A byte that counts items: the frame has `add` bytes besides them. */
export interface Count {
  at: number;
  unit: number;
  add: number;
}

/** Frames of one size, or with one count. */
export interface Sized<T> {
  frames: T[];
  count?: Count;
}

interface Sent {
  bytes: Uint8Array;
  dir: Direction | null;
}

function fitsCount(frame: Uint8Array, { at, unit, add }: Count): boolean {
  return frame[at] * unit + add === frame.length;
}

/** The byte that tells the sizes of all these frames, which differ. */
export function findCount(frames: Uint8Array[], start: number, tail: number): Count | undefined {
  const [first] = frames;
  const other = frames.find(({ length }) => length !== first.length);
  if (!other || frames.length < 3) return;
  const isVaried = new Set(frames.map(({ length }) => length)).size > 2;
  for (const at of range(start, start + 2 * headReach)) {
    const unit = (other.length - first.length) / (other[at] - first[at]);
    const count = { at, unit, add: first.length - unit * first[at] };
    // Any byte that differs between two sizes would do, with a large enough unit.
    const isLikely = Number.isInteger(unit) && unit > 0 &&
      (isVaried || unit === 1 || first[at] > 2);
    if (isLikely && count.add - tail > at && frames.every((each) => fitsCount(each, count))) {
      return count;
    }
  }
}

/** Divides the frames of one type by up to `most` rules. Those that fit none are left out. */
export function bySize<T extends Sent>(
  frames: T[],
  start: number,
  tail: number,
  most: number,
): Sized<T>[] {
  if (!frames.length || !most) return [];
  const [[size]] = tally(frames.map(({ bytes }) => bytes.length));
  const fixed = { frames: frames.filter(({ bytes }) => bytes.length === size) };
  const counts = range(start, start + 8).flatMap((at): Sized<T>[] => {
    const [[add]] = tally(frames.map(({ bytes }) => bytes.length - bytes[at]));
    const count = { at, unit: 1, add };
    const own = frames.filter(({ bytes }) => fitsCount(bytes, count));
    const sizes = new Set(own.map(({ bytes }) => bytes.length)).size;
    // A count that never changes is believed only if it counts just the bytes after it.
    const isExact = add - tail === at + 1 && own[0]?.bytes[at] >= 2;
    return isExact || sizes > 2 && add - tail > at ? [{ frames: own, count }] : [];
  });
  const [rule] = best<Sized<T>>([...counts, fixed], 1, ({ frames }) => frames.length);
  const taken = new Set(rule.frames);
  return [rule, ...bySize(frames.filter((frame) => !taken.has(frame)), start, tail, most - 1)];
}

/** On a shared wire a request and its reply may have one type and two sizes. */
export function rulesAllowed(dir: Direction | null): number {
  return dir ? 1 : 2;
}

/** How well the sizes of frames follow from a selector, or from the sender alone. */
export interface SizeFit {
  selector?: Selector;
  rules: number;
  misfits: number;
  /** The offset of the first count. */
  countAt: number;
}

export function sizeFit(frames: Sent[], selector: Selector | undefined, tail: number): SizeFit {
  const groups = Map.groupBy(frames, ({ dir, bytes }) => `${dir} ${idOf(bytes, selector)}`);
  const start = selector ? selector.at + selector.size : 0;
  const rules = [...groups.values()]
    .flatMap((group) => bySize(group, start, tail, rulesAllowed(group[0].dir)));
  return {
    selector,
    rules: rules.length,
    misfits: frames.length - sum(rules, ({ frames }) => frames.length),
    countAt: Math.min(...rules.map(({ count }) => count?.at ?? Infinity)),
  };
}

/** The fit that takes the fewest rules and exceptions, of those by one of the first bytes. */
export function bestSizeFit(frames: Sent[], tail: number): SizeFit {
  const selectors = range(0, 8).map((at): Selector => ({ at, size: 1, order: "be" }));
  const fits = [undefined, ...selectors].map((selector) => sizeFit(frames, selector, tail));
  return best(fits, 1, ({ rules, misfits }) => -rules - 4 * misfits)[0];
}

/** Whether a module could cut these frames by their sizes alone. */
export function sizesFollow(all: readonly Sent[]): boolean {
  const frames = all.slice(0, 300);
  const { rules, misfits } = bestSizeFit(frames, 0);
  return misfits <= 0.06 * frames.length && rules <= Math.max(frames.length / 3, 12);
}
