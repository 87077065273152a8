/** Frames with no length field and no end mark: of one size, or of one size for each type. */
import type { Lane } from "../lanes.ts";
import { best, prevailing, range, shareOf, sum, tally } from "../statistics.ts";
import { type Anchor, constantsAt, likelyShifts } from "./anchors.ts";
import { type Cutting, offsetsOf, type Piece, pieceOf, standsAt } from "./cutting.ts";

/** The sizes that follow a mark, by the sender and the byte at `typeAt`. */
interface Sizes {
  mark: number[];
  typeAt: number;
  table: Map<string, number[]>;
  agreed: number;
}

const longestPeriod = 600;

/** Frames that run from one magic to the next, where the type tells which next one is real. */
export function magicCuttings(lanes: readonly Lane[], anchors: readonly Anchor[]): Cutting[] {
  const pairs = anchors.filter(({ mark }) => mark.length > 1);
  const singles = anchors.filter(({ mark }) => mark.length === 1);
  const likely = [pairs, singles].flatMap((some) => best(some, 4, ({ saving }) => saving));
  const tables = likely.flatMap((anchor) =>
    best(range(0, 7).map((typeAt) => sizesAfter(anchor, typeAt)), 1, ({ agreed }) => agreed)
  );
  return tables.flatMap((sizes) => {
    const pieces = lanes.flatMap((lane) => cutBySizes(lane, sizes, 0));
    // A magic such as `ff ff` is no frame of one byte and then another.
    if (pieces.length < 3 || shareOf(pieces, ({ content }) => content.length === 1) > 0.25) {
      return [];
    }
    const size = prevailing(pieces.map(({ content }) => content.length), 0.9);
    const shifts = size ? range(1 - Math.min(size, 64), 1) : range(-6, sizes.typeAt);
    // Cuts that start too late make the last frame run over the end.
    const overhangs = pieces.filter(({ lane }, index) => size && lane !== pieces[index + 1]?.lane)
      .map(({ lane, end }) => pieceOf(lane, end, end + size!));
    return likelyShifts([...pieces, ...overhangs], shifts).map((shift, rank): Cutting => ({
      by: "magic",
      favour: (constantsAt(pieces, shift, 1).length ? 0.97 : 0.9) - rank / 5,
      cut: (lane) => cutBySizes(lane, sizes, shift),
    }));
  });
}

function keyOf({ dir, bytes }: Lane, at: number): string {
  return `${dir} ${bytes[at]}`;
}

function sizesAfter({ mark, places }: Anchor, typeAt: number): Sizes {
  const starts = places.flatMap(({ lane, offsets }) =>
    offsets.slice(0, 600).map((start, index) => ({
      key: keyOf(lane, start + typeAt),
      distances: offsets.slice(index + 1, index + 5).map((next) => next - start),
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

function cutBySizes(lane: Lane, { mark, typeAt, table }: Sizes, shift: number): Piece[] {
  const { bytes } = lane;
  const offsets = offsetsOf(bytes, mark);
  const sizesAt = (start: number) => table.get(keyOf(lane, start + typeAt));
  const pieces = [];
  let reached = 0;
  for (const [index, start] of offsets.entries()) {
    if (start < reached) continue;
    const isEnd = (size: number) =>
      standsAt(bytes, start + size, mark) || start + size + shift === bytes.length;
    const sizes = sizesAt(start);
    // A rare type has no entry, and runs up to the next frame of a known one.
    const next = offsets.slice(index + 1, index + 4).find(sizesAt) ?? start;
    const size = sizes ? sizes.find(isEnd) : start === reached ? next - start : 0;
    if (!size) continue;
    reached = start + size;
    if (start + shift < 0 || reached + shift > bytes.length) continue;
    pieces.push(pieceOf(lane, start + shift, reached + shift));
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

  const cut = (lane: Lane, phase: number) =>
    range(0, Math.floor((lane.bytes.length - phase) / size))
      .map((index) => pieceOf(lane, phase + index * size, phase + (index + 1) * size));
  const phases = (lane: Lane) => likelyShifts(cut(lane, 0), range(0, size));
  return [0, 1].map((rank) => ({
    by: "period",
    favour: 0.8 - rank / 5,
    cut: (lane) => cut(lane, phases(lane)[rank] ?? 0),
  }));
}
