/** A capture as the bytes of each direction, with what is known of their pauses and order. */
import type { Chunk, Direction } from "../../core/frame.ts";
import { range, sum, totalSize } from "../counting.ts";

/** The end of one chunk. */
export interface Seam {
  offset: number;
  /** The chunk's place among those of all lanes. */
  order: number;
  time: number | null;
  /** The microseconds until the next chunk; infinite where the other side speaks next. */
  gap: number;
  boundary: boolean;
}

/** An unbroken run of one direction's bytes. */
export interface Lane {
  dir: Direction | null;
  bytes: Uint8Array;
  seams: Seam[];
  /** Offsets where a frame probably ends: at a pause, a turn, or the end of a log's line. */
  breaks: Set<number>;
  /** Whether it starts, and ends, where the capture does. */
  opens: boolean;
  closes: boolean;
}

/** The bytes in which the framing is looked for, and those in which the messages are. */
export const [framingSample, messageSample] = [48 << 10, 1 << 20];

const windows = 4;

/** The lanes of a capture; or, where it has more than `most` bytes, of some windows on it. */
export function lanesOf(chunks: readonly Chunk[], most: number): Lane[] {
  const total = totalSize(chunks);
  const count = total > most ? windows : 1;
  const size = Math.min(total, most) / count;
  const lanes = range(0, count).flatMap((index) => {
    const start = index && Math.floor(index * (total - size) / (count - 1));
    return windowLanes(chunks, start, start + size, total);
  });
  const pause = pauseOf(lanes) ?? Infinity;
  for (const { seams, breaks } of lanes) {
    for (const { offset, gap, boundary } of seams) if (boundary || gap >= pause) breaks.add(offset);
  }
  return lanes;
}

function windowLanes(chunks: readonly Chunk[], start: number, end: number, total: number): Lane[] {
  const parts = new Map<Direction | null, { pieces: Uint8Array[]; seams: Seam[] }>();
  for (let order = 0, at = 0; order < chunks.length && at < end; order++) {
    const { dir, time, bytes, boundary = false } = chunks[order];
    const from = at;
    at += bytes.length;
    if (at <= start) continue;
    if (!parts.has(dir)) parts.set(dir, { pieces: [], seams: [] });
    const { pieces, seams } = parts.get(dir)!;
    const piece = bytes.subarray(Math.max(start - from, 0), end - from);
    const next = chunks[order + 1];
    const isWhole = at <= end;
    const wait = time === null || !next?.time ? 0 : next.time - time;
    const gap = !isWhole || !next ? 0 : next.dir === dir ? wait : Infinity;
    const offset = (seams.at(-1)?.offset ?? 0) + piece.length;
    pieces.push(piece);
    seams.push({ offset, order, time, gap, boundary: boundary && isWhole });
  }
  return [...parts].map(([dir, { pieces, seams }]) => {
    const bytes = new Uint8Array(seams.at(-1)!.offset);
    pieces.forEach((piece, index) => bytes.set(piece, seams[index].offset - piece.length));
    return { dir, bytes, seams, breaks: new Set(), opens: !start, closes: end >= total };
  });
}

/** The first part of a lane, as a lane of its own. */
export function startOf(lane: Lane, share: number): Lane {
  const size = Math.floor(share * lane.bytes.length);
  return {
    ...lane,
    bytes: lane.bytes.subarray(0, size),
    seams: lane.seams.filter(({ offset }) => offset <= size),
    breaks: new Set([...lane.breaks].filter((offset) => offset <= size)),
    closes: lane.closes && size === lane.bytes.length,
  };
}

/** The gaps between chunks of one sender, in microseconds, from the shortest. */
export function gapsOf(lanes: readonly Lane[]): number[] {
  return lanes.flatMap(({ seams }) => seams.map(({ gap }) => gap))
    .filter((gap) => gap > 0 && gap < Infinity).sort((a, b) => a - b);
}

/** The gap that best divides short gaps from long ones (Otsu's method, on their logarithms). */
export function pauseOf(lanes: readonly Lane[]): number | undefined {
  const gaps = gapsOf(lanes);
  const total = sum(gaps, Math.log);
  let [below, widest, pause] = [0, 0, undefined as number | undefined];
  for (let count = 1; count < gaps.length; count++) {
    below += Math.log(gaps[count - 1]);
    const distance = (total - below) / (gaps.length - count) - below / count;
    const spread = count * (gaps.length - count) * distance ** 2;
    if (spread <= widest || gaps[count] < 1.2 * gaps[count - 1]) continue;
    [widest, pause] = [spread, Math.sqrt(gaps[count - 1] * gaps[count])];
  }
  return pause;
}

/** The seam of the chunk that holds the byte at this offset. */
export function seamAt({ seams }: Lane, offset: number): Seam {
  let [low, high] = [0, seams.length - 1];
  while (low < high) {
    const middle = low + high >> 1;
    if (seams[middle].offset > offset) high = middle;
    else low = middle + 1;
  }
  return seams[low];
}
