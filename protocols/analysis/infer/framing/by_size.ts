/** Frames with no length field: of one size, of one size for each type, or from magic to magic. */
import type { Lane } from "../lanes.ts";
import { best, range, sum, tally } from "../../counting.ts";
import type { Anchor } from "./anchors.ts";
import { type Cutting, longestFrame, offsetsOf, type Piece, pieceOf, standsAt } from "./cutting.ts";

/** The sizes that follow a mark, by the sender and the byte at `typeAt`. */
interface Sizes {
  mark: number[];
  typeAt: number;
  table: Map<string, number[]>;
  /** How many frames have the size that their type says. */
  agreed: number;
}

const longestPeriod = 600;

export function magicCuttings(magics: readonly Anchor[]): Cutting[] {
  return magics.flatMap((anchor) => {
    const { mark, gaps } = anchor;
    const cuttings: Cutting[] = [];
    const add = (shifts: number[], cut: Cutting["cut"]) =>
      cuttings.push({ by: "magic", favour: 1, shifts, cut });
    const [[size, times]] = tally(gaps);
    if (times >= 0.4 * gaps.length && size <= longestFrame) {
      add(range(1 - size, 1), (lane) => cutByLikeness(lane, mark, size));
    }
    if (times >= 0.97 * gaps.length) return cuttings;
    // Chance seldom makes a long mark, so every one of them may start a frame.
    if (mark.length > 1) add(range(-16, 24), (lane) => cutAtMarks(lane, mark));
    if (mark.length > 2) return cuttings;
    const tables = range(0, 7).map((typeAt) => sizesAfter(anchor, typeAt));
    const [sizes] = best(tables, 1, ({ agreed }) => agreed);
    if (sizes.agreed > 0 && new Set([...sizes.table.values()].map(([size]) => size)).size > 1) {
      add(range(-6, sizes.typeAt + 1), (lane) => cutByType(lane, sizes));
    }
    return cuttings;
  });
}

/** Frames that start with this magic. */
export function cutBySize(lane: Lane, magic: number[], size: number): Piece[] {
  const offsets = offsetsOf(lane.bytes, magic);
  const leadsOn = (start: number) => standsAt(lane.bytes, start + size, magic);
  const pieces = [];
  let reached = 0;
  for (const [index, start] of offsets.entries()) {
    if (start < reached) continue;
    // A frame that no other follows is dropped, if one that is followed starts inside it.
    const hides = !leadsOn(start) &&
      offsets.slice(index + 1, index + size).some((next) => next < start + size && leadsOn(next));
    if (!hides) pieces.push(pieceOf(lane, start, reached = start + size));
  }
  return pieces;
}

/**
 * Frames of one size, from a mark that may be data: it is then missing from some frames, or stands
 * at other places too. So the cuts move to a mark only if the bytes there are more like the last frame.
 */
function cutByLikeness(lane: Lane, mark: number[], size: number): Piece[] {
  const { bytes } = lane;
  const offsets = offsetsOf(bytes, mark);
  const pieces = [];
  let start = offsets.find((at) => standsAt(bytes, at + size, mark)) ?? Infinity;
  for (let index = 0; start < bytes.length;) {
    const piece = pieceOf(lane, start, start + size);
    pieces.push(piece);
    while (offsets[index] < piece.end) index++;
    const likeness = (from: number) =>
      piece.content.filter((byte, at) => byte === bytes[from + at]).length;
    const next = offsets[index] ?? Infinity;
    start = next > piece.end && likeness(piece.end) >= Math.max(likeness(next), size / 4)
      ? piece.end
      : next;
  }
  return pieces;
}

function cutAtMarks(lane: Lane, mark: number[]): Piece[] {
  const pieces = [];
  const [first, ...others] = offsetsOf(lane.bytes, mark);
  let start = first;
  for (const next of others) {
    if (next < start + mark.length) continue;
    if (next - start <= longestFrame) pieces.push(pieceOf(lane, start, next));
    start = next;
  }
  return pieces;
}

function keyOf({ dir, bytes }: Lane, at: number): string {
  return `${dir} ${bytes[at]}`;
}

function sizesAfter({ mark, places }: Anchor, typeAt: number): Sizes {
  const starts = places.flatMap(({ lane, offsets }) =>
    offsets.slice(0, 300).map((start, index) => ({
      key: keyOf(lane, start + typeAt),
      distances: offsets.slice(index + 1, index + 7).map((next) => next - start),
    }))
  );
  const table = new Map<string, number[]>();
  let agreed = 0;
  for (const [key, own] of Map.groupBy(starts, ({ key }) => key)) {
    const common = tally(own.flatMap(({ distances }) => distances))
      .filter(([size, count]) => size > typeAt + 1 && count >= Math.max(2, 0.4 * own.length));
    if (!common.length) continue;
    const sure = common.filter(([, count]) => count >= 0.8 * common[0][1]);
    table.set(key, sure.map(([size]) => size).sort((a, b) => a - b).slice(0, 2));
    agreed += common[0][1] - 2;
  }
  return { mark, typeAt, table, agreed };
}

function cutByType(lane: Lane, { mark, typeAt, table }: Sizes): Piece[] {
  const { bytes } = lane;
  const offsets = offsetsOf(bytes, mark);
  const sizesAt = (start: number) => table.get(keyOf(lane, start + typeAt));
  const pieces = [];
  let reached = 0;
  for (const [index, start] of offsets.entries()) {
    if (start < reached) continue;
    const isEnd = (size: number) =>
      standsAt(bytes, start + size, mark) || start + size >= bytes.length;
    const sizes = sizesAt(start);
    // A rare type has no entry, and runs up to the next frame of a known one.
    const next = offsets.slice(index + 1, index + 4).find(sizesAt) ?? start;
    const size = sizes ? sizes.find(isEnd) : start === reached ? next - start : 0;
    if (!size) continue;
    pieces.push(pieceOf(lane, start, reached = start + size));
  }
  return pieces;
}

/** Frames of one size with no magic, whose bytes resemble those a frame earlier. */
export function periodCuttings(lanes: readonly Lane[]): Cutting[] {
  const [{ bytes }] = best(lanes, 1, ({ bytes }) => bytes.length);
  const head = bytes.subarray(0, 8192);
  const periods = range(2, Math.min(longestPeriod, head.length >> 2));
  const likeness = periods.map((period) => {
    let same = 0;
    for (let at = period; at < head.length; at++) same += Number(head[at] === head[at - period]);
    return same / (head.length - period);
  });
  const mean = sum(likeness, (each) => each) / likeness.length;
  const peak = Math.max(...likeness);
  const size = periods[likeness.findIndex((each) => each - mean >= 0.6 * (peak - mean))];
  if (!size || peak < mean + 0.01) return [];

  // A window on a long capture starts anywhere in a frame, so it is matched with the first one.
  const first = lanes[0].bytes.subarray(0, 4 * size);
  const phaseOf = ({ bytes, opens }: Lane) =>
    opens ? 0 : best(
      range(0, size),
      1,
      (phase) => first.filter((byte, at) => byte === bytes[phase + at]).length,
    )[0];
  const cut = (lane: Lane) => {
    const phase = phaseOf(lane);
    return range(0, Math.ceil((lane.bytes.length - phase) / size))
      .map((index) => pieceOf(lane, phase + index * size, phase + (index + 1) * size));
  };
  return [{ by: "period", favour: 0.9, shifts: range(0, size), cut }];
}
