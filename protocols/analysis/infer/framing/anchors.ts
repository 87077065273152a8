/** Bytes that might mark frames, and where a frame starts in relation to them. */
import type { Lane } from "../lanes.ts";
import {
  type Background,
  best,
  looksRandom,
  prevailing,
  range,
  sizesCost,
  sum,
} from "../statistics.ts";
import { offsetsOf, type Piece, standsAt, usualEnds } from "./cutting.ts";

/** A mark, and where it stands. */
export interface Anchor {
  mark: number[];
  places: { lane: Lane; offsets: number[] }[];
  count: number;
  /** The bits saved on the few bytes after it, and on its places by their being regular. */
  saving: number;
}

const usualStarts = new Set([0x02, 0x24, 0x3a, 0x55, 0x5a, 0x68, 0x7e, 0xa5, 0xaa, 0xfe]);

/** Every byte, and the pairs that occur most above chance. */
export function anchorsOf(lanes: readonly Lane[], background: Background): Anchor[] {
  const counts = new Uint32Array(1 << 16);
  for (const { bytes } of lanes) {
    for (let at = 1; at < bytes.length; at++) counts[bytes[at - 1] << 8 | bytes[at]]++;
  }
  const total = sum(counts, (count) => count);
  const excess = (pair: number) => {
    const expected = total * background.chance(pair >> 8) * background.chance(pair & 255);
    return counts[pair] * Math.log(counts[pair] / expected);
  };
  const pairs = best(counts.keys().filter((pair) => counts[pair] > 2), 32, excess);
  const marks = [...pairs.map((pair) => [pair >> 8, pair & 255]), ...range(0, 256).map((b) => [b])];
  return marks.map((mark) => {
    const places = lanes.map((lane) => ({ lane, offsets: offsetsOf(lane.bytes, mark) }));
    const beside = (shift: number) =>
      places.flatMap(({ lane, offsets }) => offsets.flatMap((at) => lane.bytes[at + shift] ?? []));
    const count = sum(places, ({ offsets }) => offsets.length);
    const gaps = places.flatMap(({ offsets }) => offsets.slice(1).map((at, i) => at - offsets[i]));
    const regularity = gaps.length * Math.log2(Math.E * total / count) - sizesCost(gaps);
    const saving = sum([1, 2, 3], (shift) => background.saving(beside(shift)));
    return { mark, places, count, saving: saving + Math.max(0, regularity) };
  }).filter(({ count }) => count > 2);
}

/** The bytes at one distance from the starts of some pieces. */
export function bytesAt(pieces: readonly Piece[], shift: number): number[] {
  return pieces.flatMap(({ lane, start }) => lane.bytes[start + shift] ?? []);
}

/** The bytes, up to `most`, that nearly all pieces have from this distance on. */
export function constantsAt(pieces: readonly Piece[], shift: number, most: number): number[] {
  const run = [];
  for (const at of range(shift, shift + most)) {
    const value = prevailing(bytesAt(pieces, at), 0.85);
    if (value === undefined) break;
    run.push(value);
  }
  return run;
}

/**
 * A chain of frames is as good when all its cuts are moved by some bytes. This picks the likeliest
 * moves: the one that pauses agree on, or else those to something that looks like a magic.
 */
export function likelyShifts(pieces: readonly Piece[], shifts: readonly number[]): number[] {
  const sample = pieces.slice(0, 300);
  const votesFor = (shift: number) =>
    pieces.filter(({ lane, end }) => lane.breaks.has(end + shift)).length +
    edgesAt(pieces, sample, shift);
  const votes = new Map(shifts.map((shift) => [shift, votesFor(shift)]));
  const [first, second] = best(shifts, 2, (shift) => votes.get(shift)!);
  const [most, next] = [votes.get(first)!, votes.get(second) ?? 0];
  if (most >= 2 && most >= 1.3 * next + 3 * Math.sqrt(next)) return [first];

  return best(shifts, 2, (shift) => {
    const [byte, following] = constantsAt(sample, shift, 2);
    const [before] = constantsAt(sample, shift - 1, 1);
    const edges = 3.2 * edgesAt(pieces, sample, shift);
    if (byte === undefined) return edges - 1 - Math.abs(shift) / 100;
    const isEnd = usualEnds.has(byte) && following !== undefined;
    const followsEnd = before === undefined
      ? looksRandom(bytesAt(sample, shift - 1))
      : usualEnds.has(before);
    return edges + 1 + (followsEnd ? 2 : 0) + (following ? 1 : 0) +
      (usualStarts.has(byte) ? 0.8 : 0) - (!byte || isEnd ? 3 : 0) - shift / 100;
  });
}

/**
 * How well the capture's start and end agree with cuts that are so moved. More captures start in
 * mid-frame than end there.
 */
function edgesAt(pieces: readonly Piece[], sample: readonly Piece[], shift: number): number {
  const head = constantsAt(sample, shift, 4);
  const [last] = constantsAt(sample, shift - 1, 1);
  return sum(Map.groupBy(pieces, ({ lane }) => lane), ([{ opens, closes, bytes }, own]) => {
    // Cuts that start in the frame before have missed the first frame.
    const isStart = own.some(({ start }) => start + shift === 0) ||
      shift > 0 && head.some(Boolean) && standsAt(bytes, 0, head);
    // A capture that ends with a frame ends as frames do, and not with an editor's line feed.
    const isEnd = own.some(({ end }) => end + shift === bytes.length) &&
      (last ?? bytes.at(-1)) === bytes.at(-1);
    return Number(opens && isStart) + (closes && isEnd ? 1.5 : 0);
  });
}
