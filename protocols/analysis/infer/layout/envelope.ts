/** Works out the parts that all frames have around their body, and how their end is known. */
import type { ChecksumMatch } from "../../checksum/mod.ts";
import { counterStep } from "../fields/numbers.ts";
import { findWording, type Wording } from "../fields/text.ts";
import { withAllTypes } from "../framing/checks.ts";
import type { Choice } from "../framing/judging.ts";
import { magicIn, touches, usualEnds } from "../framing/cutting.ts";
import {
  constantLength,
  findLengthField,
  type LengthField,
  type Order,
  widened,
} from "../length_field.ts";
import { column, distinctFrames, prevailing, range, shareOf, sum, tally } from "../../counting.ts";
import { looksRandom } from "../costs.ts";
import { bytesOf, type Sample } from "./samples.ts";
import { findSelector } from "./selector.ts";
import { bestSizeFit, idOf, type Selector, sizeFit } from "../sizes.ts";

/** How a module knows where a frame ends. */
export type Ending =
  | { by: "marks" | "length" | "type" }
  | { by: "size"; size: number }
  | { by: "silence"; milliseconds: number };

export interface Envelope {
  ending: Ending;
  magic: number[];
  length?: LengthField;
  selector?: Selector;
  wording?: Wording;
  /** Those in the tail are placed from the end, and those in the head from the start. */
  checksums: ChecksumMatch[];
  /** How many bytes come before the body, not counting a word that names it; and after it. */
  head: number;
  tail: number;
  /** The few values of the last byte, where nothing else tells a whole frame from a broken one. */
  endValues?: number[];
  /** The byte order that the parts suggest. */
  order: Order;
}

/** With `isShared`, the other sender has an envelope of its own, under the same `framing`. */
export function envelopeOf(samples: Sample[], choice: Choice, isShared: boolean): Envelope {
  const frames = bytesOf(samples);
  const size = prevailing(frames.map(({ length }) => length), 0.97);
  const checksums = choice.checksums.map((match) => fromEnd(withAllTypes(match, frames), size));
  const endValues = size && !checksums.length ? endValuesOf(frames, choice) : undefined;
  const tail = endValues ? 1 : tailSize(frames, checksums, size !== undefined);
  const inHead = checksums.filter(({ at }) => at >= 0);
  const isOneSize = frames.every(({ length }) => length === size);
  const mayCount = isOneSize && choice.isChecked && !choice.cutting.framing &&
    magicIn(frames, 1)[0];
  const field = mayCount ? constantLength(frames, tail) : findLengthField(frames);
  // Between marks, a length in digits is one more value of the text.
  const found = field?.radix && choice.cutting.framing ? undefined : field;
  const firstPart = Math.min(found?.at ?? Infinity, ...inHead.map(({ at }) => at));
  let magic = magicOf(
    frames,
    choice,
    found !== undefined,
    Math.min(firstPart, (size ?? Infinity) - tail - 1),
  );

  const likely = checksums.find(({ size, spelling }) => size > 1 && !spelling)?.order ?? "be";
  const isZero = (at: number) =>
    frames.every((frame) => frame[at] === 0 && at < frame.length - tail);
  const length = found && widened(found, isZero, magic.length, likely);
  const order = length && length.size > 1 && !length.radix ? length.order : likely;
  const taken = new Set([{ at: 0, size: magic.length }, ...length ? [length] : [], ...inHead]
    .flatMap(({ at, size }) => range(at, at + size)));
  const known = { magic, length, checksums, tail, order, endValues };

  const { framing, silence } = choice.cutting;
  const opening = magic.slice(0, magic.findLastIndex((byte) => byte < 0x30) + 1);
  const wording = !length && !inHead.length && (framing || silence) &&
    findWording(frames.map((frame) => frame.subarray(opening.length, frame.length - tail)));
  if (wording) {
    const ending: Ending = framing ? { by: "marks" } : { by: "silence", milliseconds: silence! };
    return { ...known, magic: opening, wording, ending, head: opening.length };
  }

  let selector = findSelector(samples, taken, tail, order, length?.size === 2 && !length.radix);
  let ending: Ending = { by: framing ? "marks" : "length" };
  if (!framing && !length) {
    // After damage, a size alone finds the next frame only if that frame proves itself.
    const provesItself = magic.length > 0 || checksums[0]?.size > 1;
    const fit = sizing(samples, selector, tail);
    const isSure = fit.misfits <= 0.02 * samples.length && fit.rules <= samples.length / 4;
    if (silence && !(provesItself && isSure)) ending = { by: "silence", milliseconds: silence };
    else if (size && !isShared) ending = { by: "size", size };
    else {
      [ending, selector] = [{ by: "type" }, fit.selector];
      magic = magic.slice(0, Math.min(fit.countAt, selector?.at ?? Infinity));
    }
  }
  const parts = [length, selector, ...inHead].filter((part) => part !== undefined);
  const least = Math.max(magic.length, ...parts.map(({ at, size }) => at + size));
  const head = ending.by === "type" ? least : extendedHead(samples, least, tail, selector);
  return { ...known, magic, selector, ending, head };
}

/** In frames of one size the analyser may count from either end. */
function fromEnd(match: ChecksumMatch, size: number | undefined): ChecksumMatch {
  if (size === undefined || match.at < Math.max(size / 2, size - match.size - 4)) return match;
  const to = match.to === "end" || match.to < 0 ? match.to : match.to - size || "end";
  return { ...match, at: match.at - size, to };
}

/** Like `constantAt`, but nearly all frames must also be long enough to have the byte. */
function constantInAll(frames: Uint8Array[], at: number): number | undefined {
  const values = column(frames, at);
  return values.length >= 0.97 * frames.length ? prevailing(values, 0.97) : undefined;
}

/** A test of the last byte may reject good frames, so only captures with noise in them get one. */
function endValuesOf(frames: Uint8Array[], { cutting, pieces }: Choice): number[] | undefined {
  const breaks = pieces.filter((piece, index) => index && !touches(pieces[index - 1], piece));
  const seen = tally(column(frames, -1)).filter(([, count]) => count > frames.length / 30);
  const isFew = seen.length > 1 && seen.length <= 4 &&
    sum(seen, ([, count]) => count) >= 0.95 * frames.length;
  if (cutting.by !== "magic" || cutting.framing || breaks.length < 4 || !isFew) return;
  return seen.map(([value]) => value).sort((a, b) => a - b);
}

/** The size of the checksums and the end mark after the body. */
function tailSize(frames: Uint8Array[], checksums: ChecksumMatch[], isOneSize: boolean): number {
  let size = Math.max(0, ...checksums.map(({ at }) => -at));
  const uncovered = checksums.map(({ to }) => to === "end" ? 0 : -to);
  const isMark = (byte: number | undefined) =>
    byte !== undefined &&
    (usualEnds.has(byte) || uncovered.some((to) => to > size) || !isOneSize && byte > 0);
  const shortest = Math.min(...frames.slice(0, 1000).map(({ length }) => length));
  const most = Math.min(size + (size ? 1 : 2), shortest - 1);
  while (size < most && isMark(constantInAll(frames, -size - 1))) size++;
  if (checksums.length || isOneSize || frames.length < 30) return size;

  // A checksum that the analyser does not know still looks random, where the bytes before it do not.
  const distinct = distinctFrames(frames.slice(0, 1000));
  const random = range(1, 7).findIndex((back) => !looksRandom(column(distinct, -size - back)));
  return [1, 2, 4].includes(random) && size + random < shortest ? size + random : size;
}

/** How many of the constant first bytes, up to `most`, are a magic and not fields. */
function magicOf(
  frames: Uint8Array[],
  { cutting, checksums }: Choice,
  hasLength: boolean,
  most: number,
): number[] {
  const run: number[] = [];
  for (const at of range(0, Math.min(most, 16))) {
    const byte = constantInAll(frames, at);
    if (byte === undefined || at >= 4 && run.some((each) => each !== byte)) break;
    run.push(byte);
  }
  const [main] = checksums;
  const isVaried = frames.some(({ length }) => length !== frames[0].length);
  // Inside marks, or under a strong checksum, small constants are an address and a command.
  const needsNone = cutting.framing && !cutting.framing.keepsMarks ||
    !hasLength && main?.size > 1 && main.from === 0 &&
      (["pauses", "checksum"].includes(cutting.by) || isVaried && !cutting.framing) &&
      (run.length === 1 || run[1] < 0x20);
  if (needsNone || !run[0]) return [];
  if (main?.from > 0 && main.from <= run.length && main.from > run.length - 2) {
    return run.slice(0, main.from);
  }
  // Small numbers are fields. In frames of one size and kind, so may any later constant be.
  if (
    run.every((byte) => byte >= 0x20) || cutting.framing && run.every((byte) => byte === run[0])
  ) return run;
  return run.slice(0, run[1] >= (isVaried ? 1 : 0x20) ? 2 : 1);
}

/** How sizes follow from the type. If that is really a count, or fits worse, another byte is used. */
function sizing(all: Sample[], selector: Selector | undefined, tail: number) {
  const samples = all.slice(0, 2000);
  const [own, simplest] = [sizeFit(samples, selector, tail), bestSizeFit(samples, tail)];
  const isWorse = own.misfits > simplest.misfits + 0.005 * samples.length;
  return isWorse || selector && simplest.countAt <= selector.at + 1 && simplest.rules < own.rules
    ? simplest
    : own;
}

/** Counters and constants that all kinds have next belong to the head. */
function extendedHead(
  samples: Sample[],
  least: number,
  tail: number,
  selector: Selector | undefined,
): number {
  const frames = bytesOf(samples.slice(0, 1000));
  const own = bytesOf(samples.slice(0, 1000).filter(({ dir }) => dir === samples[0].dir));
  const kinds = new Set(frames.map((frame) => idOf(frame, selector))).size;
  let head = least;
  while (kinds > 1 && shareOf(frames, ({ length }) => length - tail > head) >= 0.995) {
    const isCounter = counterStep(column(own, head), 1) === 1;
    if (!isCounter && (kinds < 4 || constantInAll(frames, head) === undefined)) break;
    head++;
  }
  return head;
}
