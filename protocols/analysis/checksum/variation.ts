/** What changes from frame to frame. Only that can tell one answer from another. */
import { isSum } from "../../checksums/model.ts";
import type { Candidate } from "./evidence.ts";
import { resolve, valueSize } from "./place.ts";
import { spread } from "../counting.ts";

/** Whether all frames have the byte that `frame` has at this offset, from the start or the end. */
export function isSteady(frames: Uint8Array[], frame: Uint8Array, offset: number): boolean {
  return frames.every((other) => other[offset] === frame[offset]) ||
    frames.every((other) => other.at(offset - frame.length) === frame[offset]);
}

/** The part of the frames that an answer covers or lies in, from 0 to 1. */
export function coveredShare({ fitting, place }: Candidate): number {
  let [covered, all] = [0, 0];
  for (const { length } of spread(fitting, 50)) {
    covered += resolve(place.to, length) - place.from + (place.self ? 0 : place.size);
    all += length;
  }
  return covered / all;
}

/** Whether an answer only says that one byte follows another, as two counters do. */
export function isThin(candidate: Candidate): boolean {
  const { fitted, fitting, parameters, place } = candidate;
  const isRotation = parameters.kind === "shift" && !parameters.poly;
  if (!isSum(parameters) && !isRotation) return false;
  const frame = fitting.reduce((a, b) => b.length > a.length ? b : a);
  const [at, end] = [resolve(place.at, frame.length), resolve(place.to, frame.length)];
  const isBeside = place.self || end === at || place.from === at + place.size;
  if (!fitted && isBeside && end - place.from + place.size >= frame.length / 2) return false;
  let changing = 0;
  for (let offset = place.from; offset < end && changing < 2; offset++) {
    const own = offset >= at && offset < at + place.size;
    if (!own && !isSteady(fitting, frame, offset)) changing++;
  }
  return changing < 2;
}

/** Whether a byte of the stored value, or its high half, mostly goes up by one from frame to frame. */
export function countsUp({ check, place }: Candidate, inOrder: readonly Uint8Array[]): boolean {
  const values = inOrder.slice(0, 200).map((frame) => check.stored(frame))
    .filter((value) => typeof value === "number");
  if (values.length < 4) return false;
  for (let below = 0; below < 8 * valueSize(place); below += 8) {
    const steps = values.filter((value, i) =>
      i && [1, 16].includes((value >>> below) - (values[i - 1] >>> below) & 0xff)
    );
    if (steps.length >= Math.max(3, 0.7 * (values.length - 1))) return true;
  }
  return false;
}

/** Whether a whole byte of a stored value never changes, although the value does. */
export function hasSteadyByte({ check, fitting, place }: Candidate): boolean {
  const values = [...new Set(spread(fitting, 50).map((frame) => BigInt(check.stored(frame)!)))];
  if (values.length < 4) return false;
  const changing = values.reduce((bits, value) => bits | value ^ values[0], 0n);
  for (let byte = 0; byte < valueSize(place); byte++) {
    if (!(changing >> BigInt(8 * byte) & 0xffn)) return true;
  }
  return false;
}

/** The two bytes that some frames start with and that most frames hold again further on. */
export function innerStartMark(frames: readonly Uint8Array[]): Uint8Array | undefined {
  const sample = spread(frames, 50);
  const starts = new Set(sample.filter(({ length }) => length > 4).map(([a, b]) => a << 8 | b));
  let best = { mark: 0, count: 0 };
  for (const mark of starts) {
    const [first, second] = [mark >> 8, mark & 0xff];
    // Frames are often filled with these.
    if (first === 0 || mark === 0xffff || mark === 0x2020 || mark === 0x3030) continue;
    const holders = sample.filter((frame) => {
      for (let at = frame.indexOf(first, 4); at > 0; at = frame.indexOf(first, at + 1)) {
        if (frame[at + 1] === second && at + 4 <= frame.length) return true;
      }
    });
    if (holders.length * 2 < sample.length) continue;
    const count = sample.filter(([a, b]) => a === first && b === second).length;
    if (count > best.count && count * 4 >= sample.length) best = { mark, count };
  }
  return best.count ? Uint8Array.of(best.mark >> 8, best.mark) : undefined;
}

/** Whether the stored value mostly changes by one and the same step from frame to frame. */
export function hasFixedStep(
  { check, parameters }: Candidate,
  inOrder: readonly Uint8Array[],
): boolean {
  const values = inOrder.slice(0, 200).map((frame) => Number(check.stored(frame)));
  const range = 2 ** check.algorithm.width;
  const steps = values.slice(1).map((value, i) => (value - values[i] + range) % range);
  const alike = Map.groupBy(steps.filter(Boolean), (step) => step).values();
  return isSum(parameters) && alike.some(({ length }) => length >= Math.max(3, 0.7 * steps.length));
}

/** Whether each byte of a checksum that changes only repeats one byte elsewhere in the frame. */
export function isCopyOfField({ place, fitting }: Candidate): boolean {
  if (place.spelling || fitting.length < 2) return false;
  const frames = spread(fitting, 50);
  const [{ length }] = frames;
  const own = Array.from({ length: place.size }, (_, i) => place.at + i);
  const others = [...frames[0].keys()].filter((at) =>
    !own.some((offset) => resolve(offset, length) === at)
  )
    .flatMap((at) => [at, at - length]);
  return own.every((offset) =>
    frames.every((frame) => frame.at(offset) === frames[0].at(offset)) ||
    others.some((other) => frames.every((frame) => frame.at(other) === frame.at(offset)))
  );
}
