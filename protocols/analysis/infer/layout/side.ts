/** All that is known of the frames of one sender, or of both where they are alike. */
import { dataField, divide } from "../fields/binary.ts";
import type { Field } from "../fields/field.ts";
import type { Choice } from "../framing/choose.ts";
import type { Order } from "../framing/length_field.ts";
import type { Lane } from "../lanes.ts";
import { range } from "../statistics.ts";
import { type Envelope, envelopeOf } from "./envelope.ts";
import { type Kind, kindsOf } from "./kinds.ts";
import { bytesOf, type Sample, samplesOf } from "./samples.ts";

export interface Side {
  choice: Choice;
  samples: Sample[];
  /** How many frames were cut, the damaged ones included. */
  cut: number;
  envelope: Envelope;
  /** The fields of the head, between its magic, length, type and checksums. */
  fields: Field[];
  kinds: Kind[];
  order: Order;
}

export function sideOf(
  choice: Choice,
  lanes: readonly Lane[],
  isShared: boolean,
): Side | undefined {
  const { samples, cut } = samplesOf(choice, lanes);
  if (samples.length < 2) return;
  const envelope = envelopeOf(samples, choice, isShared);
  const { kinds, order } = kindsOf(samples, envelope);
  if (!kinds.length) return;
  return {
    choice,
    samples,
    cut,
    envelope,
    kinds,
    order,
    fields: headFields(samples, envelope, order),
  };
}

function headFields(samples: Sample[], envelope: Envelope, order: Order): Field[] {
  const { magic, length, selector, checksums, head } = envelope;
  const parts = [{ at: 0, size: magic.length }, length, selector, ...checksums];
  const isFree = (at: number) =>
    at < head && !parts.some((part) => part && at >= part.at && at < part.at + part.size);
  // Each sender counts for itself.
  const frames = [...Map.groupBy(samples, ({ dir }) => dir).values()]
    .flatMap((own, _, { length }) => bytesOf(own.slice(0, 150 / length)))
    .filter(({ length }) => length >= head);
  return range(0, head).filter((at) => isFree(at) && (!at || !isFree(at - 1))).flatMap((start) => {
    const end = range(start, head + 1).find((at) => !isFree(at))!;
    return frames.length < 3
      ? dataField(start, end - start)
      : divide(frames, start, end, order).fields;
  });
}
