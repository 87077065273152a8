/**
 * Where frames start. Frames still follow one another when all their cuts are shifted by some bytes.
 * So each shift gets a score in bits: for how usual its magic and trailer are, and for what the ends,
 * gaps and pauses of the capture show.
 */
import {
  best,
  coveredBy,
  isPrintable,
  range,
  sampleOf,
  shareOf,
  sum,
  tally,
} from "../../counting.ts";
import { type Piece, sizesIn, standsAt, touches, usualEnds } from "./cutting.ts";

export interface Alignment {
  shift: number;
  score: number;
  /** Shifts with only constant bytes between them share this. A checksum fits all or none. */
  group: number;
  /** The frames then end with bytes that change as a checksum would, and perhaps a trailer. */
  followsCheck: boolean;
  /** The capture then starts with a frame. */
  opensCapture: boolean;
}

/** The bytes at one distance from the cuts. */
interface Column {
  constant?: number;
  /** All its values, if they are few. */
  values?: Set<number>;
  /** It changes whenever the frame does, as a checksum would. */
  follows: boolean;
}

const usualStarts = new Set([0x02, 0x24, 0x3a, 0x55, 0x5a, 0x68, 0x7e, 0xa5, 0xaa, 0xfe, 0xff]);
/** The bytes that protocols put at both ends of a frame. */
const usualFlags = new Set([0x7e, 0xc0]);
const longestTrailer = 4;

/** The best first. `shifts` is a range with no holes. With `hasLength`, it ends at the length. */
export function alignmentsOf(
  pieces: readonly Piece[],
  shifts: readonly number[],
  hasLength: boolean,
): Alignment[] {
  const columnAt = columnsOf(pieces);
  const seen = [edgeVotes, breakVotes, pauseVotes].map((votes) => votes(pieces, shifts, columnAt));
  let group = 0;
  const alignments = shifts.map((shift, index) => {
    if (columnAt(shift - 1).constant === undefined) group++;
    const { usual, followsCheck } = plausibilityOf(shift, columnAt);
    // Most lengths stand in the first few bytes, and constants in the frame before look like a magic.
    const depth = hasLength ? 2 * Math.log2(Math.max(1, (shifts.at(-1)! - shift) / 4)) : 0;
    const score = usual - depth + sum(seen, (votes) => votes[index]);
    const opensCapture = pieces[0].lane.opens && pieces[0].start + shift === 0;
    return { shift, group, followsCheck, opensCapture, score };
  });
  return best(alignments, Infinity, ({ score, shift }) => score - Math.abs(shift) / 1e4);
}

function columnsOf(pieces: readonly Piece[]): (distance: number) => Column {
  const inner = pieces.filter((piece, index) => touches(pieces[index - 1], piece));
  const all = inner.length < 3 ? pieces : inner;
  const sample = sampleOf(all, 200);
  const contents = sample.map(({ content }) => content.toHex());
  const changes = range(1, sample.length).filter((i) => contents[i] !== contents[i - 1]);
  const known = new Map<number, Column>();
  return (distance) => {
    if (known.has(distance)) return known.get(distance)!;
    const bytes = sample.flatMap(({ lane, start }) => lane.bytes[start + distance] ?? []);
    const seen = tally(bytes);
    const isFew = sum(seen.slice(0, 4), ([, count]) => count) >= 0.97 * bytes.length &&
      seen.length <= bytes.length / 4;
    const inFrame = ({ lane, start, end }: Piece) =>
      lane.bytes[(distance < 0 ? end : start) + distance];
    const column = {
      constant: seen[0]?.[1] >= 0.93 * bytes.length ? seen[0][0] : undefined,
      values: isFew || seen.length === 1 ? new Set(bytes) : undefined,
      follows: seen.length >= Math.min(5, changes.length / 2) &&
        shareOf(changes, (i) => inFrame(sample[i]) !== inFrame(sample[i - 1])) >= 0.8,
    };
    known.set(distance, column);
    return column;
  };
}

/** How much the bytes around a cut look like a checksum, a trailer and a magic. */
function plausibilityOf(shift: number, columnAt: (distance: number) => Column) {
  const constantAt = (distance: number) => columnAt(shift + distance).constant;
  const trailer: number[] = [];
  while (trailer.length <= longestTrailer && constantAt(-trailer.length - 1) !== undefined) {
    trailer.unshift(constantAt(-trailer.length - 1)!);
  }
  const followsCheck = [1, 2].some((back) => columnAt(shift - trailer.length - back).follows);
  const [first, second] = [constantAt(0), constantAt(1)];
  const usual = magicScore(first, second) + trailerScore(trailer, first, second);
  return { usual: usual + (followsCheck ? 3 : 0), followsCheck };
}

function magicScore(first: number | undefined, second: number | undefined): number {
  if (!first) return -7;
  // A line end is the end of the frame before, unless more of a magic follows it.
  if (first === 0x0a && second === undefined) return -8;
  const isPair = [first, first ^ 0xff, first >> 4 | first << 4 & 0xf0].includes(second!) &&
    !(usualFlags.has(first) && first === second) && second !== 0;
  return (usualStarts.has(first) ? 1 : usualEnds.has(first) ? -2 : 0) +
    (isPair ? 1.5 : second ? 0.4 : 0);
}

function trailerScore(trailer: number[], first?: number, second?: number): number {
  const last = trailer.at(-1);
  if (last === undefined) return 0;
  if (!last) return -3;
  if (trailer.length > 2) return usualEnds.has(last) ? -2 : -6;
  if (usualFlags.has(last) && last === first) return 2;
  // A line feed or an ETX ends a frame, but a return that a line feed follows does not.
  if (usualEnds.has(last)) return last === 0x0d && first === 0x0a ? -4 : 2;
  // An end mark is often made from the magic, by changing a bit or two.
  const isNear = (a: number, b = ~a) =>
    range(0, 8).filter((bit) => (a ^ b) >> bit & 1).length <= 2 && a !== b;
  if (trailer.every((byte, at) => isNear(byte, at ? second : first))) {
    return trailer.length > 1 ? 1 : -1;
  }
  if (trailer[0] === (last ^ 0xff)) return -2.5;
  return usualStarts.has(last) ? -5 : -3.5;
}

/** Many captures start with a frame, and some end with one. The longer the frames, the more it says. */
function edgeVotes(
  pieces: readonly Piece[],
  shifts: readonly number[],
  columnAt: (distance: number) => Column,
): number[] {
  const sizeBits = Math.log2(coveredBy(pieces) / pieces.length);
  const isVaried = sizesIn(pieces) > 1;
  const lanes = [...Map.groupBy(pieces, ({ lane }) => lane)];
  const constantsFrom = (shift: number) => {
    const run = range(shift, shift + 8).map((at) => columnAt(at).constant);
    return run.slice(0, (run.indexOf(undefined) + 9) % 9) as number[];
  };
  return shifts.map((shift) =>
    sum(lanes, ([{ opens, closes, bytes }, own]) => {
      // A mark in the tail of the frames has no place before the first of them.
      const head = shift > 0 && own[0].start + shift > 0 ? constantsFrom(shift) : [];
      const isStart = own.slice(0, 2).some(({ start }) => start + shift === 0) ||
        head.length > 1 && head.some(Boolean) && standsAt(bytes, 0, head);
      // An editor may have added a line feed.
      const isEnd = own.slice(-2).some(({ start, end }) =>
        [start, end].includes(bytes.length - shift)
      ) && (columnAt(shift - 1).constant ?? bytes.at(-1)) === bytes.at(-1);
      // Any capture of a round size holds a whole number of some frames of one size.
      const isWhole = opens && isStart && closes && isEnd && isVaried;
      return (opens && isStart ? Math.min(8, sizeBits + 1) : 0) +
        (closes && isEnd ? Math.max(0, Math.min(3, sizeBits - 2)) : 0) + (isWhole ? 6 : 0);
    })
  );
}

/** Where other bytes lie between two frames, the usual bytes stop just where the frames do. */
function breakVotes(
  pieces: readonly Piece[],
  shifts: readonly number[],
  columnAt: (distance: number) => Column,
): number[] {
  const steady = range(shifts[0] - 2, shifts.at(-1)! + 2).filter((at) => columnAt(at).values);
  const votes = shifts.map(() => 0);
  /** Walks out of a frame, and votes for the shifts just before its bytes become unusual. */
  const vote = (bytes: Uint8Array, cut: number, step: 1 | -1) => {
    const walk = step > 0 ? steady : steady.toReversed();
    const isUnusual = (at: number | undefined) =>
      at === undefined || cut + at in bytes && !columnAt(at).values!.has(bytes[cut + at]);
    // One unusual byte among usual ones is damage.
    const index = walk.findIndex((at, index) => isUnusual(at) && isUnusual(walk[index + 1]));
    // A line of text before a frame is no end of another frame.
    const outer = cut + walk.at(-1)!;
    const followsText = step < 0 && outer >= 6 && bytes[outer - 1] === 0x0a &&
      bytes.subarray(outer - 6, outer).every(isPrintable);
    if (index < 0 && !followsText) return;
    const [inner, beyond] = index < 0
      ? [walk.at(-1)!, -Infinity]
      : [walk[index - 1] ?? -step * Infinity, walk[index]];
    const [low, high] = [Math.min(inner, beyond), Math.max(inner, beyond)];
    shifts.forEach((shift, i) => votes[i] += shift > low && shift <= high ? 1 : 0);
  };
  let breaks = 0;
  for (const [index, piece] of pieces.entries()) {
    const { lane: { bytes }, start, end } = piece;
    const [isFirst, isLast] = [
      !touches(pieces[index - 1], piece),
      !touches(piece, pieces[index + 1]),
    ];
    if (isFirst && isLast || !isFirst && !isLast) continue;
    if (isFirst) vote(bytes, start, -1);
    else vote(bytes, end, 1);
    if (++breaks === 60) break;
  }
  return votes.map((count) => 2.5 * Math.min(count, 8 * count / Math.max(...votes, 1)));
}

function pauseVotes(pieces: readonly Piece[], shifts: readonly number[]): number[] {
  const sample = pieces.slice(0, 300);
  const total = sum(new Set(sample.map(({ lane }) => lane)), ({ breaks }) => breaks.size);
  if (!total) return shifts.map(() => 0);
  const counts = shifts.map((shift) =>
    sample.filter(({ lane, end }) => lane.breaks.has(end + shift)).length
  );
  const usual = counts.toSorted((a, b) => a - b)[counts.length - 1 >> 1];
  return counts.map((count) =>
    Math.max(0, Math.min(20, 3 * (count - 1 - 1.3 * usual - 3 * Math.sqrt(usual))))
  );
}
