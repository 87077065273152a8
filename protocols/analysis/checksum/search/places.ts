/** The places where a checksum is looked for, each with its cost. */
import { hexDigit } from "../../../checksums/inputs.ts";
import type { ChecksumInput } from "../../../checksums/model.ts";
import { digitCount, type Range, resolve, type Slot, valueSize } from "../place.ts";

/** How far the search reaches, in bytes. */
export const reach = { header: 64, trailer: 16 } as const;

/** `usual` places come first, and are still tried for a further checksum once one is found. */
export const tiers = { usual: 0, anyRange: 1, rare: 2 } as const;

export interface Coverage extends Range {
  cost: number;
  tier: number;
  input?: ChecksumInput;
}

const shapes: (Omit<Slot, "at"> & { cost: number })[] = [
  ...[4, 2, 1, 3, 8, 5, 11].map((size) => ({ size, cost: 0 })),
  ...[2, 4, 6, 8].map((size) => ({ size, spelling: "hex" as const, cost: 0 })),
  ...[1, 2].map((size) => ({ size, spelling: "bcd" as const, cost: 5 })),
  { size: 3, spelling: "decimal", cost: 2 },
  { size: 3, sdi12: true, cost: 3 },
];

/** The cost of a number of bytes that is mostly zero or small. */
function countCost(count: number): number {
  return count ? 1 + Math.log2(count * (count + 1)) : 1;
}

/** A range is likelier to start within the bytes that all frames start with, or right after them. */
export function headerDiscount(from: number, header: number): number {
  return from > header ? 0 : Math.max(0, countCost(from) - 3.6) * 0.7;
}

/** The cost of a number of bytes that is nearly always zero. */
function gapCost(count: number): number {
  return count ? countCost(count) + 1.5 : 0.3;
}

const usualTrailers = /^(0d0a|1003|01|03|04|0a|0d|16|55|7e|aa|c0|ee|ef|f7)$/;

/** Whether most frames end in so many bytes of a mark that protocols often end with. */
export function endInMark(frames: Uint8Array[], size: number): boolean {
  const marked = frames.filter((frame) => usualTrailers.test(frame.subarray(-size).toHex()));
  return size > 0 && marked.length > frames.length / 2;
}

function hasHexDigits(frame: Uint8Array, count: number): boolean {
  let run = 0;
  for (let i = 0; i < frame.length && run < count; i++) run = hexDigit(frame[i]) < 0 ? 0 : run + 1;
  return run === count;
}

function lacksDigits(frames: Uint8Array[], slot: Slot): boolean {
  return slot.spelling === "decimal" && frames.some((frame) => digitCount(frame, slot) < slot.size);
}

export interface CostedSlot {
  slot: Slot;
  cost: number;
  /** A number for its size and spelling. */
  shape: number;
}

/** Every offset and spelling that a checksum may have in these frames. */
export function slots(frames: Uint8Array[], longest: number): CostedSlot[] {
  const all: CostedSlot[] = [];
  let shape = 0;
  for (const spelling of ["low-nibble", "high-nibble"] as const) {
    for (const trailer of [0, 1, 2]) {
      all.push({ slot: { at: -1 - trailer, size: 1, spelling }, cost: 3 + 2 * trailer, shape });
    }
    shape++;
  }
  const unpaddedShape = shape++;
  const trailerCosts = Array.from(
    { length: reach.trailer + 1 },
    (_, trailer) =>
      !trailer ? 0.7 : trailer <= 2 && endInMark(frames, trailer) ? 1 : countCost(trailer) + 0.3,
  );
  for (const { cost, ...form } of shapes) {
    const room = longest - form.size;
    if (form.spelling === "hex" && !frames.some((frame) => hasHexDigits(frame, form.size))) {
      continue;
    }
    for (let trailer = 0; trailer <= reach.trailer && trailer < room; trailer++) {
      const after = trailerCosts[trailer];
      if (form.sdi12 && trailer > 2) break;
      const slot = { ...form, at: -form.size - trailer };
      all.push({ slot, cost: cost + after, shape });
      if (trailer <= 2 && lacksDigits(frames, slot)) {
        all.push({
          slot: { ...slot, unpadded: true },
          cost: cost + after + 1,
          shape: unpaddedShape,
        });
      }
    }
    for (let at = 0; at <= reach.header && at <= room && !form.sdi12; at++) {
      all.push({ slot: { ...form, at }, cost: cost + 2.5 + Math.log2(Math.max(at + 4, 8)), shape });
    }
    shape++;
  }
  return all;
}

/** The highest tier that is wanted, and the start or end where only one is. */
export interface RangeLimits extends Partial<Pick<Range, "from" | "to">> {
  tier: number;
}

/** Every range that a checksum in this slot may cover. */
export function* coverages(slot: Slot, longest: number, limits: RangeLimits): Generator<Coverage> {
  const size = valueSize(slot);
  const isRare = slot.spelling === "bcd" || size === 5 || size === 11;
  const ranges = size < 1 ? rangesOfNibble : slot.at < 0 ? rangesOfTail : rangesOfHead;
  for (const range of ranges(slot, longest, limits)) {
    if (range.from !== (limits.from ?? range.from) || range.to !== (limits.to ?? range.to)) {
      continue;
    }
    const length = resolve(range.to, longest) - range.from - (range.self ? slot.size : 0);
    // A sum over a single byte is only a copy, unless there is little else to the frame.
    const isLittle = longest <= slot.size + 2 || longest === 4 && range.to === slot.at;
    if (length < (isLittle ? 1 : 2)) continue;
    if (range.tier > (isRare ? tiers.usual : limits.tier)) continue;
    if (slot.unpadded && range.self) continue;
    yield range;
    if (range.tier !== tiers.usual) continue;
    if (slot.spelling === "hex" && range.self !== "zero") {
      yield { ...range, input: "hex", cost: range.cost + 1 };
    } else if (size === 4) yield { ...range, input: "swap32", cost: range.cost + 4 };
  }
}

function* rangesOfNibble({ at }: Slot): Generator<Coverage> {
  for (let from = 0; from <= 8; from++) {
    const shared = { from, cost: 1 + countCost(from), tier: tiers.usual };
    yield { ...shared, to: at };
    yield { ...shared, to: at + 1 || "end", self: "zero" };
  }
}

function* rangesOfTail(slot: Slot, longest: number, limits: RangeLimits): Generator<Coverage> {
  const { at, size, spelling } = slot;
  const trailer = -at - size;
  const latest = Math.min(limits.from ?? reach.header, longest + at - 1);
  for (let from = limits.from ?? 0; from <= latest; from++) {
    for (let gap = 0; gap <= reach.header && from + gap < longest + at; gap++) {
      const usual = gap
        ? gap <= (spelling ? 3 : 2) && trailer <= 2 && from <= (trailer ? 4 : 8)
        : trailer <= 2 || trailer <= 4 && from <= 8;
      const rare = from <= 8 && gap <= (trailer <= 4 ? 4 : 0) || trailer <= 4 && !gap;
      if (!usual && !rare && trailer) break;
      const tier = usual ? tiers.usual : trailer ? tiers.rare : tiers.anyRange;
      if (tier > limits.tier || typeof limits.to === "number" && at - gap < limits.to) break;
      // Text mostly has a start mark, and often a mark before its checksum.
      const isMarked = spelling === "hex" && from === 1 && gap <= 1;
      const cost = isMarked ? 1.5 + gap / 2 : countCost(from) + gapCost(gap);
      yield { from, to: at - gap, cost, tier };
    }
    if (from > 8 || trailer > 8 || limits.to === at) continue;
    for (let spare = 0; spare <= 2 && spare < Math.max(trailer, 1); spare++) {
      const cost = 2 + countCost(from) + gapCost(spare);
      const tier = from <= 2 && trailer <= 2 ? tiers.usual : tiers.rare;
      yield { from, to: -spare || "end", self: "zero", cost: cost + (trailer ? 0 : 3), tier };
      if (trailer) yield { from, to: -spare || "end", self: "skip", cost: cost + 0.5, tier };
    }
  }
}

function* rangesOfHead(
  { at, size }: Slot,
  longest: number,
  limits: RangeLimits,
): Generator<Coverage> {
  const after = at + size;
  const near = at <= 16;
  const tierOf = (usual: boolean) => usual ? tiers.usual : tiers.rare;
  const latest = limits.tier === tiers.rare ? (near ? 16 : 4) : (near ? 4 : 0);
  for (let from = 0; from <= at && from <= latest; from++) {
    const start = countCost(from);
    if (from < at) {
      yield { from, to: at, cost: 1 + start, tier: tierOf(!from || near && from <= 4) };
    }
    if (limits.to === at) continue;
    for (let spare = 0; spare <= (near ? 3 : 2) && after < longest - spare; spare++) {
      if (spare && from > 4) break;
      const [to, cost] = [-spare || "end" as const, 1 + start + gapCost(spare)];
      const tier = tierOf(near && !from && !spare);
      yield { from, to, self: "zero", cost, tier };
      if (from < at) yield { from, to, self: "skip", cost: cost + 0.5, tier };
    }
  }
  if (limits.to === at) return;
  for (let gap = 0; gap <= (near ? 8 : 0); gap++) {
    for (let spare = 0; spare <= (gap ? 1 : 3); spare++) {
      const cost = 2 + gapCost(gap) + gapCost(spare);
      yield { from: after + gap, to: -spare || "end", cost, tier: tierOf(near && !gap && !spare) };
    }
  }
  // A header with its checksum inside, as IPv4 has.
  for (let to = after + 1; near && to <= after + 16 && to < longest; to++) {
    const isIpv4 = at === 10 && to === 20;
    yield { from: 0, to, self: "zero", cost: isIpv4 ? 2 : 9, tier: tierOf(isIpv4) };
  }
}
