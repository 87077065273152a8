/** All that is known of the frames of one sender, or of both where they are alike. */
import { dataField, divide, type Style } from "../fields/binary.ts";
import type { Field } from "../fields/field.ts";
import type { Verdict } from "../framing/verdict.ts";
import type { Order } from "../length_field.ts";
import type { Lane } from "../lanes.ts";
import { range, sum } from "../../counting.ts";
import { type Envelope, envelopeOf } from "./envelope.ts";
import { type Kind, kindsOf } from "./kinds.ts";
import { bytesOf, type Sample, samplesOf } from "./samples.ts";

export interface Side {
  choice: Verdict;
  samples: Sample[];
  /** How many frames were cut, the damaged ones included. */
  cut: number;
  envelope: Envelope;
  /** The fields of the head, between its magic, length, type and checksums. */
  fields: Field[];
  kinds: Kind[];
  order: Order;
  doubts: string[];
}

export function sideOf(
  choice: Verdict,
  lanes: readonly Lane[],
  isShared: boolean,
): Side | undefined {
  const { samples, cut } = samplesOf(choice, lanes);
  if (samples.length < 2) return;
  const envelope = envelopeOf(samples, choice, isShared);
  const { kinds, style } = kindsOf(samples, envelope);
  if (!kinds.length) return;
  return {
    choice,
    samples,
    cut,
    envelope,
    kinds,
    order: style.order,
    doubts: [...choice.doubts, ...sizeDoubts(envelope, kinds, samples, choice)],
    fields: headFields(samples, envelope, { order: style.order, origin: 0 }),
  };
}

/** Where only the type tells a frame's size, the module cannot cut a type that it has not seen. */
function sizeDoubts(
  { ending }: Envelope,
  kinds: Kind[],
  samples: Sample[],
  { pieces }: Verdict,
): string[] {
  if (ending.by !== "type") return [];
  const rare = kinds.filter(({ samples }) => samples.length < 3).length;
  const left = samples.length - sum(kinds, ({ samples }) => samples.length);
  // A damaged frame leaves a gap of a known size.
  const sizes = new Set([0, ...pieces.map(({ start, end }) => end - start)]);
  const gaps = pieces.filter(({ lane, start }, index) =>
    lane === pieces[index - 1]?.lane && !sizes.has(start - pieces[index - 1].end)
  );
  if (!rare && left + gaps.length <= samples.length / 150) return [];
  return [
    "Only its type tells the size of a frame, and some types are rare here, so others are " +
    "probably missing. A longer capture would decide.",
  ];
}

function headFields(samples: Sample[], envelope: Envelope, style: Style): Field[] {
  const { magic, length, selector, checksums, head } = envelope;
  const parts = [{ at: 0, size: magic.length }, length, selector, ...checksums];
  const isFree = (at: number) =>
    at < head && !parts.some((part) => part && at >= part.at && at < part.at + part.size);
  // Each sender has its own counters, so its frames stay together.
  const frames = [...Map.groupBy(samples, ({ dir }) => dir).values()]
    .flatMap((own, _, { length }) => bytesOf(own.slice(0, 150 / length)))
    .filter(({ length }) => length >= head);
  return range(0, head).filter((at) => isFree(at) && (!at || !isFree(at - 1))).flatMap((start) => {
    const end = range(start, head + 1).find((at) => !isFree(at))!;
    return frames.length < 3
      ? dataField(start, end - start)
      : divide(frames, start, end, style).fields;
  });
}
