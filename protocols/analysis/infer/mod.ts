/** From the raw bytes of an unknown protocol to the source of a module that decodes it. */
import type { Chunk, Direction } from "../../core/frame.ts";
import { chooseFraming, type Verdict } from "./framing/verdict.ts";
import { findLengthField } from "./length_field.ts";
import { framingSample, type Lane, lanesOf, messageSample } from "./lanes.ts";
import { pairUp } from "./layout/kinds.ts";
import { bytesOf, samplesOf } from "./layout/samples.ts";
import { type Side, sideOf } from "./layout/side.ts";
import type { Inference, InferenceOptions } from "./result.ts";
import { best, constantAt, distinctFrames, sum, totalSize } from "../counting.ts";
import { inline } from "./code.ts";
import { findingsOf, messagesOf } from "./writing/findings.ts";
import { framingCode } from "./writing/frame.ts";
import { namesOf } from "./writing/messages.ts";
import { moduleSource, prefaceOf } from "./writing/module.ts";

export type * from "./result.ts";

const directions: Direction[] = ["tx", "rx"];

/**
 * Infers the protocol of a byte stream, however it is cut into chunks. It gives nothing where the
 * bytes show no frames. A long capture is sampled.
 */
export function inferProtocol(
  given: readonly Chunk[],
  { name = "device", onProgress = () => {} }: InferenceOptions = {},
): Inference | undefined {
  const chunks = withOneSortOfDirection(given.filter(({ bytes }) => bytes.length));
  if (!chunks.length) return;
  const [few, many] = [framingSample, messageSample].map((most) => lanesOf(chunks, most));
  const joint = chooseFraming(few, (fraction) => onProgress(0.6 * fraction));
  const sides = twoSides(joint, few, many, (fraction) => onProgress(0.6 + 0.3 * fraction)) ??
    (joint ? [sideOf(joint, many, false)] : []).filter((side) => side !== undefined);
  onProgress(1);
  if (!sides.length) return;

  const kinds = sides.flatMap(({ kinds }) => kinds);
  pairUp(kinds);
  const names = namesOf(kinds);
  const doubts = [...new Set(sides.flatMap(({ doubts }) => doubts))];
  return {
    source: moduleSource(name, sides, names, doubts),
    confident: !doubts.length,
    doubts,
    findings: sides.flatMap((side, index) =>
      findingsOf(side).map((each) => sides.length > 1 ? { ...each, dir: directions[index] } : each)
    ),
    messages: messagesOf(kinds, names),
    sampled: totalSize(chunks) > messageSample,
  };
}

/** The inference with one more reason to doubt it, also at the top of its module. */
export function withDoubt(inference: Inference, doubt: string): Inference {
  const doubts = [...inference.doubts, doubt];
  const rest = inference.source.slice(prefaceOf(inference.doubts).length);
  return { ...inference, confident: false, doubts, source: prefaceOf(doubts) + rest };
}

/** A decoder's output has directions on the frames that it understood, and none on the others. */
function withOneSortOfDirection(chunks: Chunk[]): Chunk[] {
  const directed = chunks.filter(({ dir }) => dir);
  if (directed.length > 0.9 * chunks.length) return directed;
  return directed.length ? chunks.map((chunk) => ({ ...chunk, dir: null })) : chunks;
}

/** A side for each sender, where their frames differ and one module can hold both. */
function twoSides(
  joint: Verdict | undefined,
  few: Lane[],
  many: Lane[],
  onProgress: (fraction: number) => void,
): Side[] | undefined {
  const of = (lanes: Lane[], dir: Direction) => lanes.filter((lane) => lane.dir === dir);
  if (directions.some((dir) => !of(few, dir).length || !of(many, dir).length)) return;
  const frames = directions.map((dir) =>
    joint ? bytesOf(samplesOf(joint, of(few, dir)).samples) : []
  );
  const isServed = directions.map((dir, index) =>
    sum(frames[index], ({ length }) => length) >= 0.5 * totalSize(of(few, dir))
  );
  if (isServed.every(Boolean) && !differ(frames)) return;

  const sides = directions.flatMap((dir, index) => {
    const choice = isServed.every(Boolean)
      ? joint
      : chooseFraming(of(few, dir), (fraction) => onProgress((index + fraction) / 2));
    return choice && sideOf(choice, of(many, dir), true) || [];
  });
  const framings = new Set(sides.map((side) => inline(framingCode(side) ?? "")));
  if (sides.length === 2 && framings.size === 1) return sides;
  return joint ? undefined : best(sides, 1, ({ samples }) => samples.length);
}

/** Whether the two senders have magics of their own, or lengths that one rule does not cover. */
function differ(frames: Uint8Array[][]): boolean {
  const [first, second] = frames.map((own) => constantAt(own, 0) ?? -1);
  const hasOwnMagic = first !== second && Math.min(first, second) > 1 &&
    frames.every((own) => own.length >= 8 && distinctFrames(own).length > 3);
  return hasOwnMagic || frames.every(findLengthField) && !findLengthField(frames.flat());
}
