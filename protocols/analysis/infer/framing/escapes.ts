/** Finds the byte that escapes a delimiter inside frames, and what the bytes after it might mean. */
import type { Escaping } from "../../../kit/frames/stuffing.ts";
import type { Lane } from "../lanes.ts";
import { best, range, sum, tally } from "../../counting.ts";

/** A byte that only a few others follow. */
export interface Escape {
  escape: number;
  codes: number[];
  /** How many times it stands before one of them. */
  count: number;
  offsets: { lane: Lane; at: number }[];
}

const mostCodes = 6;

export function possibleEscapes(lanes: readonly Lane[]): Escape[] {
  return range(0, 256).flatMap((escape) => {
    const offsets = [];
    for (const lane of lanes) {
      const { bytes } = lane;
      for (let at = bytes.indexOf(escape); at >= 0; at = bytes.indexOf(escape, at + 2)) {
        if (at + 1 < bytes.length) offsets.push({ lane, at });
      }
    }
    const followers = tally(offsets.map(({ lane, at }) => lane.bytes[at + 1]));
    // Damage causes a few other followers.
    const usual = followers.filter(([, count]) => count > offsets.length / 30).slice(0, mostCodes);
    const count = sum(usual, ([, times]) => times);
    if (count < 2 * usual.length || !count || count < 0.9 * offsets.length) return [];
    return { escape, codes: usual.map(([code]) => code), count, offsets };
  });
}

/** The ways to read the likeliest escape in frames with these marks, the likeliest first. */
export function escapings(escapes: readonly Escape[], end: number, start?: number): Escaping[] {
  const readings = escapes.filter(({ escape }) => escape !== end && escape !== start)
    .filter((each) => movesAbout(each, end))
    .map((each) => ({ ...each, all: meanings(each, end, start) }))
    .filter(({ all }) => all.length);
  const merit = ({ codes, count, all }: typeof readings[0]) =>
    count * (all[0].xor !== undefined && codes.length > 1 ? 100 : codes.length > 1 ? 4 : 1);
  return best(readings, 2, merit).flatMap(({ all }) => all);
}

/** A constant field also has few followers, but it keeps its place in the frame. */
function movesAbout({ offsets }: Escape, end: number): boolean {
  const some = offsets.slice(0, 100);
  const fromStart = some.map(({ lane, at }) => at - lane.bytes.lastIndexOf(end, at));
  const fromEnd = some.map(({ lane, at }) => lane.bytes.indexOf(end, at + 2) - at);
  return [fromStart, fromEnd].every((places) =>
    tally(places)[0][1] <= 0.8 * some.length && new Set(places).size >= Math.min(some.length, 3)
  );
}

function meanings({ escape, codes }: Escape, end: number, start?: number): Escaping[] {
  const hidden = start === undefined ? [end, escape] : [end, escape, start];
  const mapped = (bytes: number[], codeOf: (byte: number) => number): Escaping => ({
    start,
    end,
    escape,
    standIns: Object.fromEntries(bytes.map((byte) => [byte, codeOf(byte)])),
  });
  const explained = (codeOf: (byte: number) => number) =>
    hidden.filter((byte) => codes.includes(codeOf(byte))).length;

  // HDLC's mask also hides bytes that need not be hidden, such as XON and XOFF.
  const fits = (xor: number) => {
    const count = explained((byte) => byte ^ xor);
    const controls = codes.filter((code) => (code ^ xor) < 0x20 && !hidden.includes(code ^ xor));
    return count === codes.length
      ? count > 1 || xor === 0x20
      : count > 1 && xor === 0x20 && count + controls.length === codes.length;
  };
  const masks = [...new Set(hidden.map((byte) => byte ^ codes[0]).concat(0x20))];
  const xors = masks.filter(fits).map((xor) => {
    const bytes = [...new Set([...hidden, ...codes.map((code) => code ^ xor)])];
    return { ...mapped(bytes, (byte) => byte ^ xor), xor };
  });
  if (codes.length > hidden.length) return xors;
  const sums = hidden.map((byte) => codes[0] - byte)
    .filter((add) => codes.length > 1 && explained((byte) => byte + add & 255) >= codes.length)
    .map((add) => mapped(hidden, (byte) => byte + add & 255));
  const tables = arrangements(hidden, codes.length)
    .filter((bytes) => bytes.includes(end) && bytes.includes(escape))
    .map((bytes) => mapped(bytes, (byte) => codes[bytes.indexOf(byte)]));
  return [...xors, ...sums, ...tables];
}

function arrangements(items: number[], count: number): number[][] {
  if (!count) return [[]];
  return items.flatMap((item) =>
    arrangements(items.filter((other) => other !== item), count - 1).map((rest) => [item, ...rest])
  );
}
