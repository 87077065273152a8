/** Runs of bytes that might stand once in every frame. */
import type { Lane } from "../lanes.ts";
import { best, prevailing, sum, tally, totalSize } from "../../counting.ts";
import { type Background, sizesCost } from "../costs.ts";

/** A mark, and where it stands. */
export interface Anchor {
  mark: number[];
  places: { lane: Lane; offsets: number[] }[];
  count: number;
  /** The distances from each of its places to the next. */
  gaps: number[];
}

/** Every run of this size that occurs three times or more. Its places do not overlap. */
export function anchorsOf(lanes: readonly Lane[], size: 1 | 2 | 4): Anchor[] {
  const offsetsBy = lanes.map(({ bytes }) => {
    const found = new Map<number, number[]>();
    for (let at = 1 - size, key = 0; at + size <= bytes.length; at++) {
      key = (key << 8 | bytes[at + size - 1]) & -1 >>> 32 - 8 * size;
      if (at < 0) continue;
      const offsets = found.get(key);
      if (!offsets) found.set(key, [at]);
      else if (offsets.at(-1)! + size <= at) offsets.push(at);
    }
    return found;
  });
  const anchors = [];
  for (const key of new Set(offsetsBy.flatMap((found) => [...found.keys()]))) {
    const count = sum(offsetsBy, (found) => found.get(key)?.length ?? 0);
    if (count < 3) continue;
    const places = lanes.map((lane, index) => ({ lane, offsets: offsetsBy[index].get(key) ?? [] }));
    const gaps = places.flatMap(({ offsets }) => offsets.slice(1).map((at, i) => at - offsets[i]));
    const mark = Array.from({ length: size }, (_, index) => key >> 8 * (size - 1 - index) & 255);
    if (gaps.length > 1) anchors.push({ mark, places, count, gaps });
  }
  return anchors;
}

/** The bytes at one distance from the places of a mark, for up to `most` of them in each lane. */
export function bytesBeside({ places }: Anchor, distance: number, most = Infinity): number[] {
  const values = [];
  for (const { lane, offsets } of places) {
    const step = Math.ceil(offsets.length / most) || 1;
    for (let index = 0; index < offsets.length; index += step) {
      const byte = lane.bytes[offsets[index] + distance];
      if (byte !== undefined) values.push(byte);
    }
  }
  return values;
}

/** The bits saved on the places of a mark by their being regular. */
export function regularityOf({ gaps, count, places }: Anchor): number {
  const total = totalSize(places.map(({ lane }) => lane));
  return gaps.length * Math.log2(Math.E * total / count) - sizesCost(gaps);
}

/** The few marks that are most like a magic, in any of three ways. */
export function likelyMagics(anchors: readonly Anchor[], background: Background): Anchor[] {
  const measured = anchors.filter(({ mark }) => mark.some(Boolean)).map((anchor) => {
    const [[gap, times]] = tally(anchor.gaps);
    return { anchor, gap, times };
  }).filter(({ gap }) => gap > 2);
  type Measured = typeof measured[0];
  const surprise = ({ anchor }: Measured) => {
    let bits = background.cost(anchor.mark);
    for (const [first, step] of [[-1, -1], [anchor.mark.length, 1]]) {
      for (let distance = first; bits < 48; distance += step) {
        const byte = prevailing(bytesBeside(anchor, distance, 20), 0.9);
        if (!byte) break;
        bits += background.cost([byte]);
      }
    }
    // Chance alone repeats a short run often.
    const total = totalSize(anchor.places.map(({ lane }) => lane));
    return anchor.count * (Math.min(bits, 48) - Math.log2(total / anchor.count));
  };
  const regularity = ({ anchor }: Measured) => regularityOf(anchor);
  const periodicity = ({ anchor, gap, times }: Measured) =>
    (times - 1) * gap * times / anchor.gaps.length;

  const chosen: Measured[] = [];
  const isAlike = (a: Measured, b: Measured) =>
    a.gap === b.gap && Math.abs(a.anchor.count - b.anchor.count) <= 0.04 * a.anchor.count;
  for (const [scoreOf, count] of [[surprise, 5], [regularity, 3], [periodicity, 2]] as const) {
    const own: Measured[] = [];
    // Of marks that stand at about the same places, the longest is least often there by chance.
    const weighed = (each: Measured) => scoreOf(each) * (1 + 0.03 * each.anchor.mark.length);
    for (const each of best(measured, 400, weighed)) {
      if (own.length < count && !own.some((other) => isAlike(other, each))) own.push(each);
    }
    chosen.push(...own.filter((each) => !chosen.some((other) => isAlike(other, each))));
  }
  return chosen.map(({ anchor }) => anchor);
}
