/** The Modbus application layer, which RTU, ASCII and TCP all carry. */
import {
  array,
  bitArray,
  bytes,
  type BytesInput,
  type DefaultedField,
  type EnumField,
  type Field,
  type HiddenField,
  magic,
  type NumberField,
  sized,
  struct,
  text,
  u16be,
  u8,
} from "../../kit/mod.ts";

/** The slave that a frame is for, or from. */
export const unit: DefaultedField<number> = u8.default(1);

const address: NumberField = u16be;
const count: NumberField = u16be;
const registers: Field<number[]> = sized(u8, array(u16be));
const payload: Field<Uint8Array, BytesInput | undefined> = bytes().default([]);

const bits: Field<number[]> = bitArray(u8, { count: "count" });
const countOfValues: DefaultedField<number> = count.countOf("values");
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

const subfunctions = {
  0: "return-query-data",
  1: "restart-communications",
  2: "return-diagnostic-register",
  3: "change-ascii-delimiter",
  4: "force-listen-only",
  10: "clear-counters",
  11: "bus-message-count",
  12: "bus-error-count",
  13: "bus-exception-count",
  14: "server-message-count",
  15: "server-no-response-count",
  16: "server-nak-count",
  17: "server-busy-count",
  18: "bus-overrun-count",
  20: "clear-overrun-counter",
} as const;
const subfunction: EnumField<typeof subfunctions> = u16be.enum(subfunctions).face("cmd");
const data: DefaultedField<number> = u16be.default(0);

type EventLog = { status: number; eventCount: number; messageCount: number; events: number[] };
const eventLog: Field<EventLog> = sized(
  u8,
  struct({ status: u16be, eventCount: count, messageCount: count, events: array(u8) }),
);
const serverId: Field<Uint8Array, BytesInput> = bytes(u8);

const referenceType: HiddenField = magic("06");
type Place = { file: number; record: number };
const recordPlaces: Field<(Place & { count: number })[]> = sized(
  u8,
  array(struct({ referenceType, file: u16be, record: u16be, count })),
);
const recordsRead: Field<{ values: number[] }[]> = sized(
  u8,
  array(sized(u8, struct({ referenceType, values: array(u16be) }))),
);
const recordsWritten: Field<(Place & { values: number[] })[]> = sized(
  u8,
  array(struct({ referenceType, file: u16be, record: u16be, values: array(u16be, count) })),
);
const masks = { address, andMask: u16be, orMask: u16be } as const;
const queue: Field<number[]> = sized(u16be, array(u16be, count));

/** Function 43 carries several interfaces, of which this is the one for identification. */
const meiType: HiddenField = magic("0e");
const accesses = { 1: "basic", 2: "regular", 3: "extended", 4: "individual" } as const;
const access: DefaultedField<typeof accesses[keyof typeof accesses] | number> = u8.enum(accesses)
  .default("basic");
const objectIds = {
  0: "vendor-name",
  1: "product-code",
  2: "revision",
  3: "vendor-url",
  4: "product-name",
  5: "model-name",
  6: "application-name",
} as const;
type ObjectId = typeof objectIds[keyof typeof objectIds] | number;
const object: DefaultedField<ObjectId> = u8.enum(objectIds).default(0);
const objects: Field<{ id: ObjectId; value: string }[]> = array(
  struct({ id: u8.enum(objectIds), value: text(u8) }),
  u8,
);
const zeroByDefault: DefaultedField<number> = u8.default(0);

const counted = { values: "count" } as const;
const bitsRead = { fields: { values: bits }, agrees: counted } as const;
const registersRead = { fields: { values: registers }, agrees: counted } as const;
const written = { fields: { address, count }, agrees: { count: "count" } } as const;

export const messages = {
  "read-coils": { id: 1, fields: { address, count }, reply: bitsRead },
  "read-discrete-inputs": { id: 2, fields: { address, count }, reply: bitsRead },
  "read-holding-registers": { id: 3, fields: { address, count }, reply: registersRead },
  "read-input-registers": { id: 4, fields: { address, count }, reply: registersRead },
  "write-single-coil": {
    id: 5,
    fields: { address, value: coil },
    reply: { fields: { address, value: coil }, agrees: { value: "value" } },
  },
  "write-single-register": {
    id: 6,
    fields: { address, value: u16be },
    reply: { fields: { address, value: u16be }, agrees: { value: "value" } },
  },
  "read-exception-status": { id: 7, reply: { fields: { status: u8 } } },
  diagnostics: {
    id: 8,
    partial: true,
    fields: { subfunction, data },
    reply: { fields: { subfunction, data } },
  },
  "get-comm-event-counter": { id: 11, reply: { fields: { status: u16be, eventCount: count } } },
  "get-comm-event-log": { id: 12, reply: { fields: { log: eventLog } } },
  "write-multiple-coils": {
    id: 15,
    fields: { address, count: countOfValues, values: bits },
    agrees: counted,
    reply: written,
  },
  "write-multiple-registers": {
    id: 16,
    fields: { address, count: countOfValues, values: registers },
    agrees: counted,
    reply: written,
  },
  "report-server-id": { id: 17, reply: { fields: { id: serverId } } },
  "read-file-record": {
    id: 20,
    fields: { records: recordPlaces },
    reply: { fields: { records: recordsRead }, agrees: { "records.values": "records.count" } },
  },
  "write-file-record": {
    id: 21,
    fields: { records: recordsWritten },
    reply: { fields: { records: recordsWritten }, agrees: { records: "records" } },
  },
  "mask-write-register": {
    id: 22,
    fields: masks,
    reply: { fields: masks, agrees: { andMask: "andMask", orMask: "orMask" } },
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
    agrees: { values: "writeCount" },
    reply: { fields: { values: registers }, agrees: { values: "readCount" } },
  },
  "read-fifo-queue": { id: 24, fields: { address }, reply: { fields: { values: queue } } },
  "read-device-identification": {
    id: 43,
    partial: true,
    fields: { meiType, access, object },
    reply: {
      fields: {
        meiType,
        access,
        conformity: u8,
        moreFollows: zeroByDefault,
        nextObject: zeroByDefault,
        objects,
      },
    },
  },
  exception: {
    id: { from: 0x80, to: 0xff, field: "function" },
    answers: "*",
    fails: true,
    fields: { code: exceptionCode },
  },
  unknown: { fields: { payload } },
} as const;
