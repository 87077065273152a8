/** Which bytes tell two captures apart? */
import type { Frame } from "../../../core/frame.ts";
import { type Kind, Kinds } from "../kinds.ts";
import { type Cell, fieldCells, nameAt, type Sample, samplesOf, textCells } from "../samples.ts";
import {
  Checksums,
  countersIn,
  driftAt,
  isClockName,
  type Pair,
  type SideEffect,
} from "./side_effects.ts";

/** Something that tells two captures apart. */
export interface Difference {
  /** `value` is steady in each capture, `brief` is in some frames of one, `message` only in one. */
  type: "value" | "brief" | "message";
  /** The kind of message, in words. */
  message: string;
  /** The offset of its first byte in the frame. It is 0 for a message. */
  at: number;
  /** How many bytes it takes. */
  size: number;
  /** For one byte, the bits that differ, counted from the lowest. */
  bits?: number[];
  /** What the protocol calls it, as `--fields` takes it. */
  name?: string;
  /** In each capture: hex, or the value of a word or a field. Null where it has no such message. */
  values: [string | null, string | null];
  /** How many frames of each capture show it. */
  frames: [number, number];
  /** Whether it is neither chance nor something that changes by itself. */
  confident: boolean;
  /** In sentences: why it is not sure. */
  doubts: string[];
}

/** What `diffCaptures` found. */
export interface Comparison {
  /** The best first. */
  differences: Difference[];
  /** What differs too, and why it does not count. */
  setAside: { message: string; at: number; size: number; reason: string }[];
}

/** How `diffCaptures` runs. */
export interface DiffOptions {
  /** Hears now and then how far it is, from 0 to 1. Throwing from it ends the comparison. */
  onProgress?(fraction: number): void;
}

interface Candidate extends Omit<Difference, "message" | "confident" | "doubts"> {
  /** What else it may be. If that is sure, or something better is found, it is set aside. */
  effect?: { reason: string; isSure: boolean };
  /** Whether it could be a slow change of a measurement, or something rare. Those come later. */
  isWeak?: boolean;
  doubt?: string;
}

/** Compares the frames of two captures. They should have spans. */
export function diffCaptures(
  first: Iterable<Frame>,
  second: Iterable<Frame>,
  { onProgress = () => {} }: DiffOptions = {},
): Comparison {
  const captures = [samplesOf(first), samplesOf(second)];
  const all = captures.flat();
  const kinds = new Kinds(all);
  const pairs = new Map<Kind, Pair>();
  captures.forEach((samples, side) => {
    for (const sample of samples) {
      const kind = kinds.of(sample);
      if (!pairs.has(kind)) pairs.set(kind, [[], []]);
      pairs.get(kind)![side].push(sample);
    }
  });
  const senders = Map.groupBy(all, ({ frame }) => frame.dir);
  const checksums = new Map([...senders].map(([dir, own]) => [dir, new Checksums(own)]));

  const found = [...pairs].flatMap(([kind, pair], index) => {
    onProgress(index / pairs.size);
    const own = pair.some(({ length }) => !length)
      ? [loneMessage(pair, captures)]
      : compare(kind, pair, checksums.get(pair[0][0].frame.dir)!);
    return own.map((candidate) => ({ ...candidate, message: kind.name }));
  });
  const hasClearOne = found.some(({ effect, doubt }) => !effect && !doubt);
  const comparison: Comparison = { differences: [], setAside: [] };
  for (const candidate of found.sort((a, b) => weakness(a) - weakness(b))) {
    const { effect, doubt, isWeak: _, ...difference } = candidate;
    const { message, at, size } = difference;
    if (effect && (effect.isSure || hasClearOne)) {
      const reason = effect.isSure ? effect.reason : `perhaps ${effect.reason}`;
      comparison.setAside.push({ message, at, size, reason });
      continue;
    }
    const doubts = [...effect ? [`It may be a ${effect.reason}.`] : [], ...doubt ? [doubt] : []];
    comparison.differences.push({ ...difference, confident: !doubts.length, doubts });
  }
  return comparison;
}

function weakness({ effect, doubt, isWeak, type, size, bits }: Candidate): number {
  return (type === "brief" ? 32 : 0) + (doubt ? 16 : 0) + (effect ? 8 : 0) + (isWeak ? 4 : 0) +
    (type === "message" ? 2 : 0) +
    Math.min(bits?.length ?? 8 * size, 32) / 32;
}

function loneMessage(pair: Pair, captures: Sample[][]): Candidate {
  const side = pair[0].length ? 0 : 1;
  const [{ bytes, frame }] = pair[side];
  const expected = pair[side].length * captures[1 - side].length / captures[side].length;
  return {
    type: "message",
    at: 0,
    size: bytes.length,
    values: side ? [null, bytes.toHex()] : [bytes.toHex(), null],
    frames: [pair[0].length, pair[1].length],
    isWeak: frame.dir !== "tx",
    doubt: expected < 3 ? "It is rare, so the other capture may lack it by chance." : undefined,
  };
}

function compare(kind: Kind, pair: Pair, checksums: Checksums): Candidate[] {
  const [[sample]] = pair;
  const layout = ({ layers, shift }: Sample) =>
    layers.map(({ spans }) => (spans?.at(-1)?.start ?? shift) - shift).join();
  const shifts = () => pair.some((own) => own.some((each) => layout(each) !== layout(sample)));
  const fields = fieldCells(sample).size;
  const hasBytes = sample.layers.some(({ fields }) =>
    Object.values(fields).some((value) => value instanceof Uint8Array)
  );
  const found = (kind.isText ? fields > 1 : fields && !hasBytes && shifts())
    ? compareCells(pair, fieldCells)
    : kind.isText && !pair.every((own) => own.every(({ bytes }) => isOneLongWord(bytes, sample)))
    ? compareCells(pair, (each) => textCells(each, /[\w.+-]+/g), checksums)
    : compareBytes(pair, checksums);
  if (pair.every(({ length }) => length >= 3)) return found;
  const doubt = "There are too few of these messages to tell what is steady. Record for longer.";
  return found.map((candidate) => ({ doubt, ...candidate }));
}

/** Hex without separators is compared by offset. */
function isOneLongWord(bytes: Uint8Array, { bytes: { length } }: Sample): boolean {
  return bytes.length === length &&
    /[\dA-F]{10}/i.test(String.fromCharCode(...bytes.subarray(0, 16)));
}

function compareCells(
  pair: Pair,
  cellsOf: (sample: Sample) => Map<string, Cell>,
  checksums?: Checksums,
): Candidate[] {
  const [first, second] = pair.map((own) => {
    const steady = cellsOf(own[0]);
    for (const sample of own) {
      const cells = cellsOf(sample);
      for (const [key, { value }] of steady) {
        if (cells.get(key)?.value !== value) steady.delete(key);
      }
    }
    return steady;
  });
  const { bytes } = pair[0][0];
  const changing = [...cellsOf(pair[0][0])].filter(([key]) => !first.has(key)).map(([, it]) => it);
  return [...first].flatMap(([key, { at, size, name, value }]): Candidate[] => {
    const other = second.get(key);
    if (!other || Object.is(other.value, value)) return [];
    // The hours and minutes of 12:30:05 stand before seconds that change.
    const isClock = changing.length > 0 && isClockName(name) ||
      changing.some((cell) =>
        size === 2 && bytes[at + 2] === 0x3a && [3, 6].includes(cell.at - at)
      );
    const isCheck = /^[\da-f]{2,4}$/i.test(`${value}`) && checksums?.at(pair, at + size - 1);
    return [{
      type: "value",
      at,
      size,
      ...name && { name },
      values: [`${value}`, `${other.value}`],
      frames: [pair[0].length, pair[1].length],
      effect: isClock ? { reason: "clock", isSure: false } : isCheck || undefined,
    }];
  });
}

/** What one byte holds in one capture. */
class Column {
  readonly counts = new Map<number, number>();
  /** The bits that are the same in nearly all frames, those that are in all, and their values. */
  steady = 0;
  constant = 0;
  usual = 0;

  constructor(samples: Sample[], at: number) {
    const counts = new Int32Array(256);
    for (const { bytes } of samples) counts[bytes[at]]++;
    counts.forEach((count, byte) => count && this.counts.set(byte, count));
    const tolerance = this.counts.size <= 3 ? samples.length / 10 : 0;
    for (let bit = 1; bit < 256; bit *= 2) {
      let ones = 0;
      for (const [byte, count] of this.counts) if (byte & bit) ones += count;
      const exceptions = Math.min(ones, samples.length - ones);
      if (exceptions <= tolerance) this.steady |= bit;
      if (!exceptions) this.constant |= bit;
      if (ones > samples.length / 2) this.usual |= bit;
    }
  }
}

function compareBytes(pair: Pair, checksums: Checksums): Candidate[] {
  const length = pair.flat().reduce((least, { bytes }) => Math.min(least, bytes.length), Infinity);
  const columns = Array.from({ length }, (_, at) => pair.map((own) => new Column(own, at)));
  const counters = countersIn(pair, length);
  const varies = (at: number) => columns[at]?.some(({ constant }) => constant !== 0xff) ?? false;
  const noisyBytes = columns.filter((_, at) => varies(at) && !counters.has(at)).length;
  // A bit of noise is steady in both captures, and differs, once in so many.
  const odds = 2 ** (pair[0].length + pair[1].length - 1) / (8 * noisyBytes);
  const found: Candidate[] = [];
  columns.forEach(([a, b], at) => {
    let mask = a.steady & b.steady & (a.usual ^ b.usual);
    let effect: SideEffect | undefined = counters.get(at);
    if (effect && mask & ~effect.mask) [mask, effect] = [mask & ~effect.mask, undefined];
    if (!mask) {
      const brief = effect ? undefined : briefChange(pair, [a, b], at);
      if (brief && !checksums.at(pair, at) && found.at(-1)?.values.join() !== brief.values.join()) {
        found.push(brief);
      }
      return;
    }
    if (!effect?.isSure) effect = checksums.at(pair, at) ?? effect;
    // Steady bits beside a counter in one byte are no measurement.
    if (!counters.has(at)) {
      effect ??= driftAt(pair, at, (low) => low in columns && !counters.has(low));
    }
    const name = nameAt(pair[0][0], at);
    const hex = ({ counts }: Column) => hexOf([...counts].sort((x, y) => y[1] - x[1])[0][0]);
    const candidate: Candidate = {
      type: "value",
      at,
      size: 1,
      bits: [0, 1, 2, 3, 4, 5, 6, 7].filter((bit) => mask >> bit & 1),
      ...name && { name },
      values: [hex(a), hex(b)],
      frames: [pair[0].length, pair[1].length],
      effect,
      isWeak: varies(at) || [at - 1, at + 1].some((next) => varies(next) && !counters.has(next)),
    };
    if (!(mask & a.constant & b.constant)) candidate.doubt = "A few frames have the other value.";
    else if (varies(at) && odds < 200) {
      candidate.doubt =
        "In so few frames, a bit of noise can be steady by chance. Record for longer.";
    }
    const last = found.at(-1);
    if (last && !varies(at) && !varies(at - 1) && continues(last, candidate)) {
      last.size++;
      last.values = [last.values[0] + hex(a), last.values[1] + hex(b)];
      delete last.bits;
    } else found.push(candidate);
  });
  return found;
}

function continues(last: Candidate, next: Candidate): boolean {
  const traits = ({ type, name, effect }: Candidate) =>
    [type, name?.replace(/(payload|rest)\[\d+\]$/, ""), effect?.reason, effect?.isSure].join();
  return last.at + last.size === next.at && traits(last) === traits(next);
}

/** A byte that has a new value in some frames of one capture, as when a button is pressed. */
function briefChange(pair: Pair, columns: Column[], at: number): Candidate | undefined {
  const isCommand = pair[0][0].frame.dir === "tx";
  for (const side of [1, 0]) {
    const [own, other] = [columns[side].counts, columns[1 - side].counts];
    const novel = [...own].filter(([byte]) => !other.has(byte));
    const isSettled = other.size <= (isCommand ? 8 : 1) && Math.min(...other.values()) >= 3;
    if (!isSettled || !novel.length || novel.length > 2) continue;
    const [[byte, count]] = novel;
    const name = nameAt(pair[0][0], at);
    const sides = <T>(here: T, there: T): [T, T] => side ? [there, here] : [here, there];
    if (isCommand) {
      const { bytes } = pair[side].find(({ bytes }) => bytes[at] === byte)!;
      const values = sides<string | null>(bytes.toHex(), null);
      return { type: "message", at: 0, size: bytes.length, values, frames: sides(count, 0) };
    }
    return {
      type: "brief",
      at,
      size: 1,
      ...name && { name },
      values: sides(hexOf(byte), hexOf([...other.keys()][0])),
      frames: sides(count, pair[1 - side].length),
      effect: { reason: "value that changes by itself", isSure: false },
    };
  }
}

function hexOf(byte: number): string {
  return Uint8Array.of(byte).toHex();
}
