/**
 * The RS-485 protocol of Pylontech's low-voltage batteries, version 3.3.
 *
 * @module
 */
import { builtInProtocol } from "../kit/frames/protocol.ts";
import {
  array,
  body,
  bytes,
  type BytesInput,
  checksum,
  type DefaultedField,
  type Field,
  firstOf,
  hexadecimal,
  i16be,
  length,
  literal,
  magic,
  type NumberField,
  optional,
  type ProtocolOf,
  reserved,
  selector,
  struct,
  text,
  u16be,
  u24be,
  u8,
} from "../kit/mod.ts";

const volts: NumberField = u16be.scale(0.001).unit("V");
const cellVolts: NumberField = i16be.scale(0.001).unit("V");
/** Charging is positive. */
const amps: NumberField = i16be.scale(0.1).unit("A");
const celsius: NumberField = i16be.scale(0.1, -273.1).unit("°C");
const [small, large] = [u16be, u24be].map((number) => number.scale(0.001).unit("Ah"));

/** The first temperature is that of the BMS board. */
const readings = {
  cells: array(cellVolts, u8),
  temperatures: array(celsius, u8),
  current: amps,
  voltage: volts,
};

type Battery =
  & Record<"cells" | "temperatures", number[]>
  & Record<"current" | "voltage" | "remaining" | "capacity" | "cycles", number>;
type Alarms<Bytes> =
  & Record<"cells" | "temperatures", (string | number)[]>
  & Record<"chargeCurrent" | "voltage" | "dischargeCurrent", string | number>
  & { status: Bytes };

/** Other makers use this frame with other scales, and have another count of items here. */
const battery = firstOf(
  struct({ ...readings, remaining: small, items: magic("02"), capacity: small, cycles: u16be }),
  struct({
    ...readings,
    unused: reserved(u16be, 0xffff),
    items: magic("04"),
    unusedToo: reserved(u16be, 0xffff),
    cycles: u16be,
    remaining: large,
    capacity: large,
  }),
);

const level = u8.enum({ 0: "normal", 1: "low", 2: "high", 0xf0: "fault" });
const alarms = struct({
  cells: array(level, u8),
  temperatures: array(level, u8),
  chargeCurrent: level,
  voltage: level,
  dischargeCurrent: level,
  status: bytes(5),
});

const limits = {
  chargeVoltage: volts,
  dischargeVoltage: volts,
  chargeCurrent: amps,
  dischargeCurrent: amps,
} as const;
const permissions: Field<string[]> = u8.flags({
  7: "charge",
  6: "discharge",
  5: "charge-now-1",
  4: "charge-now-2",
  3: "full-charge",
});

/** A battery's address, or 255 for all. A reply to 255 has the number of batteries in its place. */
const which = { battery: u8 } as const;
const maybeOne: Field<number | undefined> = optional(u8);
const asked = { battery: maybeOne } as const;

/** A reply does not repeat its command: it has the return code 0 there. */
const done = [0x46, 0] as const;
const failure = { answers: "*", fails: true } as const;

const flags: Field<string, string | number> = u8.hex();
const batteries: Field<Battery[]> = array(battery);
const allAlarms: Field<Alarms<Uint8Array>[], Alarms<BytesInput>[]> = array(alarms);
const changed: Field<string[]> = u8.flags({ 0: "alarms", 4: "switches" });
const serial: Field<string> = text(16, { printable: true });
const model: Field<string> = text(10, { printable: true });
const maker: Field<string> = text(20, { printable: true });
const firmware: Field<Uint8Array, BytesInput> = bytes(5);
const shortFirmware: Field<Uint8Array, BytesInput> = bytes(2);
const payload: Field<Uint8Array, BytesInput | undefined> = bytes().default([]);
const version: Field<string, string | number | undefined> = hexadecimal(2).hex().default(0x20);
const address: DefaultedField<number> = hexadecimal(2).default(2);

const messages = {
  analog: {
    id: [0x46, 0x42],
    fields: asked,
    reply: { id: done, fields: { flags, ...which, batteries } },
  },
  alarms: {
    id: [0x46, 0x44],
    fields: asked,
    reply: { id: done, fields: { changed, ...which, batteries: allAlarms } },
  },
  parameters: {
    id: [0x46, 0x47],
    fields: asked,
    reply: {
      id: done,
      fields: {
        flags,
        cellHigh: cellVolts,
        cellLow: cellVolts,
        cellUnder: cellVolts,
        chargeHot: celsius,
        chargeCold: celsius,
        chargeCurrent: amps,
        high: volts,
        low: volts,
        under: volts,
        dischargeHot: celsius,
        dischargeCold: celsius,
        dischargeCurrent: amps,
      },
    },
  },
  version: { id: [0x46, 0x4f] },
  limits: {
    id: [0x46, 0x92],
    fields: asked,
    reply: { id: done, fields: { ...which, ...limits, status: permissions } },
  },
  serial: { id: [0x46, 0x93], fields: asked, reply: { id: done, fields: { ...which, serial } } },
  firmware: {
    id: [0x46, 0x96],
    fields: asked,
    reply: { id: done, fields: { ...which, firmware } },
  },
  maker: {
    id: [0x46, 0x51],
    reply: { id: done, fields: { model, firmware: shortFirmware, maker } },
  },
  "set-limits": { id: [0x46, 0x94], fields: { ...which, ...limits } },
  "turn-off": { id: [0x46, 0x95], fields: which },
  ok: { id: done, answers: "*", fields: { payload } },
  "wrong-version": { id: [0x46, 0x01], ...failure },
  "wrong-checksum": { id: [0x46, 0x02], ...failure },
  "wrong-length": { id: [0x46, 0x03], ...failure },
  "wrong-command": { id: [0x46, 0x04], ...failure },
  "wrong-format": { id: [0x46, 0x05], ...failure },
  "invalid-data": { id: [0x46, 0x06], ...failure },
  "wrong-address": { id: [0x46, 0x90], ...failure },
  "internal-error": { id: [0x46, 0x91], ...failure },
} as const;

/** Pylontech. The inverter or computer is `tx`. */
const pylontech: ProtocolOf<typeof messages, { version: typeof version; address: typeof address }> =
  builtInProtocol({
    name: "pylontech",
    title: "Pylontech batteries, RS-485",
    frame: {
      start: literal("~"),
      version,
      address,
      cid1: selector(hexadecimal(2)),
      cid2: selector(hexadecimal(2)),
      length: length(hexadecimal(4).nibbleChecked()),
      body: body({ spelling: "hex" }),
      checksum: checksum({ kind: "sum", width: 16, negate: true }, {
        from: "version",
        spelling: "hex",
      }),
      end: literal("\r"),
    },
    maxSize: 4113,
    messages,
    pairBy: ["address"],
  });

export default pylontech;
