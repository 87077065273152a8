/** The Modbus application layer, which RTU, ASCII and TCP all carry. */
import {
  array,
  bytes,
  type BytesInput,
  type DefaultedField,
  type EnumField,
  type Field,
  type Fields,
  type NumberField,
  sized,
  u16be,
  u8,
} from "../../mod.ts";

/** The slave that a frame is for, or from. */
export const unit: DefaultedField<number> = u8.default(1);

const address: NumberField = u16be;
const count: NumberField = u16be;
const registers: Field<number[]> = sized(u8, array(u16be));
const payload: Field<Uint8Array, BytesInput | undefined> = bytes().default([]);

/** Eight to a byte, the first in the lowest bit. */
const bits: Field<number[]> = sized(u8, bytes()).map(
  (packed) => {
    const values: number[] = [];
    for (let at = 0; at < packed.length * 8; at++) values.push(packed[at >> 3] >> at % 8 & 1);
    return values;
  },
  (values) => {
    if (!Array.isArray(values) || values.some((value) => value !== 0 && value !== 1)) {
      throw new Error("expected a list of 0 and 1");
    }
    const packed = new Uint8Array(Math.ceil(values.length / 8));
    values.forEach((value, at) => packed[at >> 3] |= value << at % 8);
    return packed;
  },
  {
    type: "bits in bytes[u8]",
    kind: "array",
    element: { name: "bit", type: "bit", kind: "number" },
  },
);

const countOfValues: DefaultedField<number> = count.default(({ values }) =>
  Array.isArray(values) ? values.length : 0
);
const coil: Field<"off" | "on" | number> = u16be.enum({ 0x0000: "off", 0xff00: "on" });

const exceptions = {
  1: "illegal-function",
  2: "illegal-data-address",
  3: "illegal-data-value",
  4: "server-device-failure",
  5: "acknowledge",
  6: "server-device-busy",
  8: "memory-parity-error",
  10: "gateway-path-unavailable",
  11: "gateway-target-failed-to-respond",
} as const;
const exceptionCode: EnumField<typeof exceptions> = u8.enum(exceptions).face("status");

export const messages = {
  "read-coils": { id: 1, fields: { address, count }, reply: { fields: { values: bits } } },
  "read-discrete-inputs": {
    id: 2,
    fields: { address, count },
    reply: { fields: { values: bits } },
  },
  "read-holding-registers": {
    id: 3,
    fields: { address, count },
    reply: { fields: { values: registers } },
  },
  "read-input-registers": {
    id: 4,
    fields: { address, count },
    reply: { fields: { values: registers } },
  },
  "write-single-coil": {
    id: 5,
    fields: { address, value: coil },
    reply: { fields: { address, value: coil } },
  },
  "write-single-register": {
    id: 6,
    fields: { address, value: u16be },
    reply: { fields: { address, value: u16be } },
  },
  "write-multiple-coils": {
    id: 15,
    fields: { address, count: countOfValues, values: bits },
    reply: { fields: { address, count } },
  },
  "write-multiple-registers": {
    id: 16,
    fields: { address, count: countOfValues, values: registers },
    reply: { fields: { address, count } },
  },
  "read-write-multiple-registers": {
    id: 23,
    fields: {
      readAddress: address,
      readCount: count,
      writeAddress: address,
      writeCount: countOfValues,
      values: registers,
    },
    reply: { fields: { values: registers } },
  },
  exception: {
    id: { from: 0x80, to: 0xff, field: "function" },
    answers: "*",
    fails: true,
    fields: { code: exceptionCode },
  },
  unknown: { fields: { payload } },
} as const;

const bitMessages = new Set(["read-coils", "read-discrete-inputs", "write-multiple-coils"]);

/** Bits fill their last byte with zeros. Only the count, in the request, tells those from values. */
export function dropPadding(frame: { message: string; fields: Fields; request?: Fields }): void {
  const { values } = frame.fields;
  if (!Array.isArray(values) || !bitMessages.has(frame.message)) return;
  const count = (frame.fields.count ?? frame.request?.count) as number;
  if (Math.ceil(count / 8) * 8 === values.length) values.length = count;
}
