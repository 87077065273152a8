/** A number in the head of a frame that tells its size. */
import { best, column, prevailing, range, sampleOf, tally } from "../counting.ts";

export type Order = "le" | "be";

/** How a length is written. */
export interface LengthForm {
  size: number;
  order: Order;
  /** How many of its low bits count. */
  bits: number;
  /** The bytes in each word, where it counts words. */
  unit?: number;
  /** Where it is written in ASCII digits. */
  radix?: 10 | 16;
  /** Where it leaves out a CRC after each block of 16 bytes: how many bytes it counts before those. */
  blocksAfter?: number;
}

export interface LengthField extends LengthForm {
  at: number;
  /** The frame's size less the value. */
  add: number;
}

const orders = ["be", "le"] as const;

/** Plain forms come first, so that they win ties. */
export const lengthForms: readonly LengthForm[] = [
  formOf(1),
  ...[16, 15, 12, 10].flatMap((bits) => orders.map((order) => formOf(2, { order, bits }))),
  formOf(1, { bits: 7 }),
  ...[2, 4].map((unit) => formOf(1, { unit })),
  ...[2, 4].flatMap((unit) => orders.map((order) => formOf(2, { order, unit }))),
  // DNP3's, and that of wireless M-Bus in format A.
  ...[5, 9].map((blocksAfter) => formOf(1, { blocksAfter })),
  ...[4, 3, 2].flatMap((size) => ([10, 16] as const).map((radix) => formOf(size, { radix }))),
];

/** All forms have the same keys, which makes `lengthAt` faster. */
function formOf(size: number, given: Partial<LengthForm> = {}): LengthForm {
  const { order = "be", bits = 8 * size, unit, radix, blocksAfter } = given;
  return { size, order, bits, unit, radix, blocksAfter };
}

/** With fewer sizes than this, a type that happens to grow with them would pass for a length. */
export function leastSizesOf({ unit, radix, blocksAfter }: LengthForm): number {
  return unit || radix || blocksAfter ? 3 : 2;
}

/** How far into a frame its length and its type are looked for. */
export const headReach = 20;

/** An unsigned number, or NaN beyond the end. */
export function unsignedAt(bytes: Uint8Array, at: number, size: number, order: Order): number {
  let value = 0;
  for (let index = 0; index < size; index++) {
    value = value * 256 + bytes[order === "be" ? at + index : at + size - 1 - index];
  }
  return value;
}

/** The bytes that a length counts; or NaN where there is no such number. */
export function lengthAt(bytes: Uint8Array, at: number, form: LengthForm): number {
  const { size, order, bits, unit = 1, radix, blocksAfter } = form;
  if (radix) return digitsAt(bytes, at, size, radix);
  const value = unsignedAt(bytes, at, size, order);
  if (blocksAfter) return value + 2 * Math.ceil((value - blocksAfter) / 16);
  return unit * (bits < 8 * size && value >= 0 ? value & (1 << bits) - 1 : value);
}

export function tellsSizeOf(field: LengthField, frame: Uint8Array): boolean {
  return lengthAt(frame, field.at, field) + field.add === frame.length;
}

function digitsAt(bytes: Uint8Array, at: number, size: number, radix: number): number {
  let value = 0;
  for (let index = at; index < at + size; index++) {
    const byte = bytes[index];
    const digit = byte <= 0x39 ? byte - 0x30 : byte > 0x40 ? (byte | 0x20) - 0x57 : NaN;
    if (!(digit >= 0 && digit < radix)) return NaN;
    value = value * radix + digit;
  }
  return value;
}

/** The field that agrees with the sizes of nearly all these frames. They must differ in size. */
export function findLengthField(frames: readonly Uint8Array[]): LengthField | undefined {
  const sample = sampleOf(frames, 400);
  const usual = tally(sample.map(({ length }) => length))[0]?.[0];
  const unusual = sample.filter(({ length }) => length !== usual);
  if (unusual.length < 2) return;
  const fitting = (field: LengthField, some: readonly Uint8Array[]) =>
    some.filter((frame) => tellsSizeOf(field, frame)).length;
  const few = sampleOf(unusual, 9);
  const sizes = new Set(sample.map(({ length }) => length)).size;
  const fields = lengthForms.filter((form) => sizes >= leastSizesOf(form)).flatMap((form) =>
    range(0, headReach).map((at) => {
      const [[add]] = tally(few.map((frame) => frame.length - lengthAt(frame, at, form)));
      return { ...form, at, add };
    })
  ).filter((field) =>
    field.add >= -4 && field.add <= 64 && fitting(field, few) > few.length / 2 &&
    fitting(field, unusual) >= 0.8 * unusual.length && fitting(field, sample) >= 0.9 * sample.length
  );
  // A mask also fits the few frames with a damaged high bit, so it must fit clearly more.
  const merit = (field: LengthField) =>
    fitting(field, frames) * (field.bits < 8 * field.size ? 0.98 : 1);
  return best(fields, 1, merit)[0];
}

/**
 * Takes a zero beside a length of one byte for its high byte. Further zeros are left out, since they
 * may be flags. The bytes before `first` are the magic.
 */
export function widened(
  field: LengthField,
  isZero: (at: number) => boolean,
  first: number,
  likely: Order,
): LengthField {
  if (field.size > 1 || field.bits < 8 || field.radix || field.blocksAfter) return field;
  const wide = orders
    .map((order) => ({ ...field, at: field.at - Number(order === "be"), size: 2, order, bits: 16 }))
    .filter(({ at }) => at >= first && isZero(at === field.at ? at + 1 : at));
  return best(wide, 1, ({ at, order }) => (at % 2 ? 0 : 2) + Number(order === likely))[0] ?? field;
}

/**
 * In frames of one size: an early constant that equals the size of the frame, of its rest or of its
 * body. If it is a length, the module also cuts frames of sizes that were not seen.
 */
export function constantLength(
  frames: readonly Uint8Array[],
  tail: number,
): LengthField | undefined {
  const size = frames[0].length;
  for (const at of range(1, Math.min(7, size - tail))) {
    const value = prevailing(column(frames, at), 0.99) ?? 0;
    const field: LengthField = { at, size: 1, order: "be", bits: 8, add: size - value };
    if (value < 4) continue;
    if ([0, at + 1, at + 1 + tail].includes(field.add)) return field;
    if (size - 2 * value === at + 1 + tail) return { ...field, unit: 2, add: at + 1 + tail };
  }
}
