/**
 * The serial protocol between a Tuya Wi-Fi module, which is `tx`, and the device's own MCU.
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
  choice,
  type DefaultedField,
  type Field,
  i32be,
  i8,
  length,
  magic,
  type NumberField,
  type ProtocolOf,
  selector,
  sized,
  struct,
  text,
  u16be,
  u8,
} from "../kit/mod.ts";

type DataPoint<Bytes> = { id: number; type: string | number; value: number | string | Bytes };

/** What an id means, and how its value is scaled, differs from one product to the next. */
const dps: Field<DataPoint<Uint8Array>[], DataPoint<BytesInput>[]> = array(struct({
  id: u8,
  type: u8.enum({ 0: "raw", 1: "bool", 2: "value", 3: "string", 4: "enum", 5: "bitmap" }),
  value: sized(
    u16be,
    choice("type", { bool: u8, value: i32be, string: text(), enum: u8, default: bytes() }),
  ),
}));

const state: Field<string | number> = u8.enum({
  0: "smart-config",
  1: "access-point",
  2: "disconnected",
  3: "router",
  4: "cloud",
  5: "low-power",
});

const year: NumberField = u8.scale(1, 2000);
const time = {
  valid: u8,
  year,
  month: u8,
  day: u8,
  hour: u8,
  minute: u8,
  second: u8,
} as const;

const uptime: Field<"restarted" | "running" | number> = u8.enum({ 0: "restarted", 1: "running" });
const info: Field<string> = text();
const pins: DefaultedField<number[]> = array(u8).default([]);
const rssi: NumberField = i8.unit("dBm");
const version: DefaultedField<number> = u8.default(0);

const messages = {
  heartbeat: { id: 0x00, reply: { fields: { state: uptime } } },
  product: { id: 0x01, reply: { fields: { info } } },
  // An MCU that leaves the LED and the button to the module answers with their pins.
  "working-mode": { id: 0x02, reply: { fields: { pins } } },
  "wifi-state": { id: 0x03, fields: { state }, reply: {} },
  "wifi-reset": { id: 0x04, dir: "rx", reply: {} },
  "wifi-select": { id: 0x05, dir: "rx", fields: { state }, reply: {} },
  set: { id: 0x06, fields: { dps } },
  report: { id: 0x07, answers: ["set", "query"], fields: { dps } },
  query: { id: 0x08 },
  "utc-time": { id: 0x0c, dir: "rx", reply: { fields: time } },
  "wifi-test": { id: 0x0e, dir: "rx", reply: { fields: { found: u8, result: u8 } } },
  "local-time": { id: 0x1c, dir: "rx", reply: { fields: { ...time, weekday: u8 } } },
  "report-sync": { id: 0x22, dir: "rx", fields: { dps }, reply: { id: 0x23, fields: { ok: u8 } } },
  "wifi-rssi": { id: 0x24, dir: "rx", reply: { fields: { rssi } } },
  "network-state": { id: 0x2b, dir: "rx", reply: { fields: { state } } },
} as const;

/** Tuya MCU. */
const tuya: ProtocolOf<typeof messages, { version: typeof version }> = builtInProtocol({
  name: "tuya",
  title: "Tuya MCU",
  frame: {
    header: magic("55aa"),
    version,
    command: selector(u8),
    length: length(u16be, { max: 4096 }),
    body: body(),
    checksum: checksum("Sum8"),
  },
  messages,
});

export default tuya;
