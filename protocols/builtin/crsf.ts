/**
 * CRSF, between the radios, receivers and flight controllers of TBS Crossfire and ExpressLRS.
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
  i16be,
  i24be,
  i32be,
  i8,
  length,
  type NumberField,
  optional,
  packed,
  type ProtocolOf,
  selector,
  text,
  u16be,
  u24be,
  u32be,
  u8,
  ubits,
} from "../kit/mod.ts";

const devices = {
  0x00: "broadcast",
  0xc8: "flight-controller",
  0xea: "radio",
  0xec: "receiver",
  0xee: "transmitter",
};
const device: Field<string | number> = u8.enum(devices);
const route = { destination: device, origin: device } as const;

const percent: NumberField = u8.unit("%");
const angle: NumberField = i16be.scale(0.0001).unit("rad");
/** A receiver leaves out the minus. Towards a radio it is sent signed. */
const rssi: Field<number> = firstOf(u8.only([0, 130]).scale(-1), i8).unit("dBm");
const milliwatts = {
  0: "0mW",
  1: "10mW",
  2: "25mW",
  3: "100mW",
  4: "500mW",
  5: "1000mW",
  6: "2000mW",
  7: "250mW",
  8: "50mW",
};

const rpms: Field<number[]> = array(i24be.unit("rpm"));
const temperatures: Field<number[]> = array(i16be.scale(0.1).unit("°C"));
const voltages: Field<number[]> = array(u16be.scale(0.001).unit("V"));
const channels: Field<number[]> = packed("le", array(ubits(11), 16));
const degrees: NumberField = i32be.scale(1e-7).unit("°");
const speed: NumberField = u16be.scale(0.1).unit("km/h");
const heading: NumberField = u16be.scale(0.01).unit("°");
const metres: NumberField = u16be.scale(1, -1000).unit("m");
const climb: NumberField = i16be.scale(0.01).unit("m/s");
const voltage: NumberField = i16be.scale(0.1).unit("V");
const current: NumberField = i16be.scale(0.1).unit("A");
const used: NumberField = u24be.unit("mAh");
const snr: NumberField = i8.unit("dB");
const power: Field<string | number> = u8.enum(milliwatts);
const origin: Field<string | number> = u16be.enum(devices);
const string: Field<string> = text({ until: "\0" });
const code: Field<string, string | number> = u32be.hex();
const setting: Field<Uint8Array | undefined, BytesInput | undefined> = optional(bytes());
const data: Field<Uint8Array, BytesInput> = bytes();
// Its highest bit switches from decimetres to metres. Senders differ in what follows.
const altitude: Field<number> = firstOf(
  u16be.only([0, 0x7fff]).scale(0.1, -1000),
  u16be.only([0x8000, 0xffff]).scale(1, -0x8000),
).unit("m");
const address: DefaultedField<string | number> = u8.only(0xc8, 0xea, 0xec, 0xee).enum(devices)
  .default(0xc8);

const messages = {
  gps: {
    id: 0x02,
    fields: { lat: degrees, lon: degrees, speed, heading, altitude: metres, satellites: u8 },
  },
  vario: { id: 0x07, fields: { climb } },
  battery: { id: 0x08, fields: { voltage, current, used, remaining: percent } },
  altitude: { id: 0x09, fields: { altitude } },
  airspeed: { id: 0x0a, fields: { speed } },
  heartbeat: { id: 0x0b, fields: { origin } },
  rpm: { id: 0x0c, fields: { source: u8, values: rpms } },
  temperatures: { id: 0x0d, fields: { source: u8, values: temperatures } },
  voltages: { id: 0x0e, fields: { source: u8, values: voltages } },
  link: {
    id: 0x14,
    fields: {
      upRssi1: rssi,
      upRssi2: rssi,
      upQuality: percent,
      upSnr: snr,
      antenna: u8,
      rfMode: u8,
      upPower: power,
      downRssi: rssi,
      downQuality: percent,
      downSnr: snr,
    },
  },
  channels: { id: 0x16, fields: { channels } },
  attitude: { id: 0x1e, fields: { pitch: angle, roll: angle, yaw: angle } },
  "flight-mode": { id: 0x21, fields: { mode: string } },
  ping: { id: 0x28, fields: route },
  device: {
    id: 0x29,
    answers: "ping",
    fields: {
      ...route,
      name: string,
      serial: code,
      hardware: code,
      firmware: code,
      parameters: u8,
      version: u8,
    },
  },
  "read-parameter": { id: 0x2c, fields: { ...route, parameter: u8, chunk: u8 } },
  parameter: {
    id: 0x2b,
    answers: "read-parameter",
    fields: { ...route, parameter: u8, chunksLeft: u8, data },
  },
  "write-parameter": { id: 0x2d, fields: { ...route, parameter: u8, data: setting } },
} as const;

/** CRSF. Where TBS's text and flight controllers differ in a scale, this follows the controllers. */
const crsf: ProtocolOf<typeof messages, { address: typeof address }> = builtInProtocol({
  name: "crsf",
  title: "Crossfire and ExpressLRS",
  frame: {
    address,
    length: length(u8, { from: "type", to: "crc", max: 62 }),
    type: selector(u8),
    body: body(),
    crc: checksum("CRC-8/DVB-S2", { from: "type" }),
  },
  maxSize: 64,
  messages,
});

export default crsf;
