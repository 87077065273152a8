/** The bytes that differ between any two captures: counters, clocks, measurements and checksums. */
import { glanceAtChecksum } from "../../checksum/mod.ts";
import { nameAt, type Sample, spanAt } from "../samples.ts";
import { distinctFrames } from "../../counting.ts";

/** One kind's messages in the first capture, and in the second. */
export type Pair = [Sample[], Sample[]];

/** Why some bits of a byte change by themselves. */
export interface SideEffect {
  reason: "counter or clock" | "checksum" | "drifting measurement";
  mask: number;
  /** If not, they could be a field after all. */
  isSure: boolean;
}

const clockName =
  /(\b|_)(i?tow|time|timestamp|uptime|hour|min|minute|sec|second|day|date|week|month|year)(\b|_)/i;

export function isClockName(name: string | undefined): boolean {
  return clockName.test(name?.replace(/^.*?\./, "") ?? "");
}

/** By offset, among the first `length` bytes. */
export function countersIn(pair: Pair, length: number): Map<number, SideEffect> {
  const found = new Map<number, SideEffect>();
  const mark = (at: number, isSure: boolean, mask = 0xff) => {
    if (at < 0 || at >= length || found.get(at)?.isSure) return;
    found.set(at, { reason: "counter or clock", mask, isSure });
  };
  const varies = Array.from(
    { length },
    (_, at) => pair.some((own) => own.some(({ bytes }) => bytes[at] !== own[0].bytes[at])),
  );
  for (let low = 0; low < length; low++) {
    if (!varies[low] || found.get(low)?.isSure) continue;
    const counts = (size: number, way: number, mask = 2 ** (8 * size) - 1) =>
      rises(pair, (bytes) => wordAt(bytes, low, size, way), mask);
    let [size, ways] = [counts(1, 1) ? 1 : 0, [1, -1]];
    for (const way of [1, -1]) {
      for (let wide = 2; wide <= 4 && varies[low + way * (wide - 1)]; wide++) {
        // A byte that counts by itself is not the high byte of the noise beside it.
        const top = low + way * (wide - 1);
        const isAlone = wide === 2 && rises(pair, (bytes) => bytes[top], 0xff, true);
        if (wide > size && !isAlone && counts(wide, way)) [size, ways] = [wide, [way]];
      }
    }
    if (!size) {
      const mask = partMasks.find((mask) => rises(pair, (bytes) => bytes[low], mask, true));
      if (mask) mark(low, true, mask);
      continue;
    }
    for (let rank = 0; rank < size; rank++) mark(low + ways[0] * rank, true);
    for (const way of ways) {
      for (const [at, isSure] of highBytes(pair, low, size, way, length)) mark(at, isSure);
    }
  }
  for (let at = 0; found.size && at < length; at++) {
    if (isClockName(nameAt(pair[0][0], at))) mark(at, false);
  }
  return found;
}

/** A counter may share its byte with flags. */
const partMasks = [0x7f, 0x3f, 0x1f, 0x0f, 0x07, 0x03, 0xf0];

/** `way` leads from the lowest byte to the higher ones. */
function wordAt(bytes: Uint8Array, low: number, size: number, way: number): number {
  let value = 0;
  for (let rank = size - 1; rank >= 0; rank--) value = value * 256 + bytes[low + way * rank];
  return value;
}

/** Whether a number goes up by like steps. With `isExact`, by the same step in each message. */
function rises(
  pair: Pair,
  read: (bytes: Uint8Array) => number,
  mask: number,
  isExact = false,
): boolean {
  const steps: number[] = [];
  let [falls, total] = [0, 0];
  for (const own of pair) {
    for (let index = 1; index < Math.min(own.length, 1000); index++) {
      const [before, now] = [read(own[index - 1].bytes), read(own[index].bytes)];
      const step = ((now & mask) - (before & mask) & mask) >>> 0;
      total++;
      if (step && step <= mask / 2) steps.push(step);
      else if ((step || isExact) && ++falls > 1 + total / 20) return false;
    }
  }
  if (falls > total / 20 || steps.length < Math.min(3, total) || steps.length < 2) return false;
  const usual = steps.sort((a, b) => a - b)[steps.length >> 1];
  // A step of 7 is that from 09 to 10 in BCD.
  const isUsual = (step: number) =>
    isExact || steps.length < 5 ? step === usual : step <= 3 * usual || step === 7;
  return steps.filter(isUsual).length >= 0.85 * steps.length;
}

/** The bytes above a counter that may have changed between the captures only because it ran on. */
function highBytes(
  pair: Pair,
  low: number,
  size: number,
  way: number,
  length: number,
): [at: number, isSure: boolean][] {
  const offsets = [1, 2, 3].slice(size - 1).map((rank) => low + way * rank)
    .filter((at) => at >= 0 && at < length);
  const span = spanAt(pair[0][0], low);
  if (span && !(span.value instanceof Uint8Array)) {
    return offsets.filter((at) => spanAt(pair[0][0], at) === span).map((at) => [at, true]);
  }
  // If it went round and the next byte stayed, that byte is not part of it.
  const wraps = pair.some((own) =>
    own.some(({ bytes }, index) =>
      index && wordAt(bytes, low, size, way) < wordAt(own[index - 1].bytes, low, size, way)
    )
  );
  if (wraps) return [];
  const isTimed = pair.every((own) => own[0].frame.time !== null);
  for (let more = offsets.length; isTimed && more > 0; more--) {
    if (!keepsTime(pair, (bytes) => wordAt(bytes, low, size + more, way))) continue;
    return offsets.slice(0, more).map((at) => [at, true]);
  }
  if (isTimed && keepsTime(pair, (bytes) => wordAt(bytes, low, size, way))) return [];
  return offsets.map((at) => [at, false]);
}

/** Whether a number went on at the same rate from one capture to the other. */
function keepsTime([first, second]: Pair, read: (bytes: Uint8Array) => number): boolean {
  const rate = (from: Sample, to: Sample) =>
    (read(to.bytes) - read(from.bytes)) / (to.frame.time! - from.frame.time!);
  return Math.abs(rate(first[0], second.at(-1)!) / rate(first[0], first.at(-1)!) - 1) < 0.2;
}

/** A measurement may move so many times further between two captures than it does within one. */
const driftFactor = 8;
/** A flag in the byte above a measurement looks like a step of 256 or more. */
const maxDrift = 100;

/** Whether a byte is part of a number that wanders and has not gone far. */
export function driftAt(
  pair: Pair,
  at: number,
  isUsable: (at: number) => boolean,
): SideEffect | undefined {
  const [[sample]] = pair;
  const span = spanAt(sample, at);
  const words = [at, at - 1, at + 1].filter((next) =>
    isUsable(next) && spanAt(sample, next) === span
  )
    .flatMap((next) => next === at ? [[at, at]] : [[at, next], [next, at]]);
  const drifts = words.some(([low, high]) => {
    const [a, b] = pair.map((own) =>
      new Set(own.map(({ bytes }) => wordAt(bytes, low, low === high ? 1 : 2, high - low)))
    );
    if (Math.max(a.size, b.size) > 256) return false;
    const [[lowA, highA], [lowB, highB]] = [a, b].map((
      own,
    ) => [Math.min(...own), Math.max(...own)]);
    const spread = Math.max(highA - lowA, highB - lowB);
    // Two values that are far apart are a flag, and a byte of noise has nearly all values.
    const wanders = (a.size > 2 || b.size > 2 || spread === 1 && a.size + b.size === 4) &&
      spread < 64;
    return wanders &&
      Math.max(lowB - highA, lowA - highB) <= Math.min(driftFactor * spread, maxDrift);
  });
  return drifts ? { reason: "drifting measurement", mask: 0xff, isSure: false } : undefined;
}

/** Finds the checksums of one sender's messages. */
export class Checksums {
  readonly #samples: Sample[];
  #places?: { at: number; size: number; isSure: boolean }[];

  constructor(samples: Sample[]) {
    this.#samples = samples;
  }

  /** Whether a byte of a kind is in a checksum. */
  at(pair: Pair, at: number): SideEffect | undefined {
    const effect = (isSure: boolean) => ({ reason: "checksum", mask: 0xff, isSure } as const);
    const [[sample]] = pair;
    const span = spanAt(sample, at);
    if (span?.face === "crc" || span?.face === "lrc") return effect(true);
    if (span && !(span.value instanceof Uint8Array) && typeof span.value !== "string") return;
    if (sample.layers.some(({ spans }) => spans?.some(({ face }) => /^[cl]rc$/.test(face)))) return;
    const { length } = sample.bytes;
    if (at < length - 6) return;
    const place = (this.#places ??= this.#search()).find((place) => {
      const start = place.at < 0 ? length + place.at : place.at;
      return at >= start && at < start + place.size;
    });
    if (place?.isSure) return effect(true);
    if (this.#places.some(({ isSure }) => isSure)) return;
    const changes = followedChanges(pair.flat(), at);
    if (changes) return effect(changes >= 8 || place !== undefined);
  }

  #search() {
    const short = this.#samples.filter(({ bytes }) => bytes.length <= 600);
    const step = Math.ceil(short.length / 2000);
    const spread = short.filter((_, index) => index % step === 0);
    const distinct = distinctFrames(spread.map(({ bytes }) => bytes));
    const chosen = distinct.filter((_, index) => index % Math.ceil(distinct.length / 40) === 0);
    if (chosen.length < 2) return [];
    const { matches: [best], further } = glanceAtChecksum(chosen);
    // Its place is all that matters here, so doubts about its parameters do not count.
    return (best ? [best, ...further] : [])
      .map(({ at, size, evidence }) => ({ at, size, isSure: evidence > 12 }));
  }
}

/**
 * A checksum is among the last two bytes that change, and changes only when an earlier byte does,
 * and then nearly always. Returns how often it did, or 0 if it is no such byte.
 */
function followedChanges(samples: Sample[], at: number): number {
  let [changes, followed] = [0, 0];
  for (let index = 1; index < samples.length; index++) {
    const [before, now] = [samples[index - 1].bytes, samples[index].bytes];
    const first = now.findIndex((byte, offset) => byte !== before[offset]);
    if (first < 0) continue;
    if (first === at || now.some((byte, offset) => offset > at + 1 && byte !== before[offset])) {
      return 0;
    }
    changes++;
    if (now[at] !== before[at]) followed++;
  }
  return followed >= 0.8 * changes ? followed : 0;
}
