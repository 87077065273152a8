/**
 * Wired M-Bus, of heat, water, gas and electricity meters: EN 13757-2 and -3.
 *
 * @module
 */
import { builtInProtocol } from "../kit/frames/protocol.ts";
import {
  bcd,
  bitsOf,
  body,
  bytes,
  type BytesInput,
  checkOf,
  checksum,
  type DefaultedField,
  type Field,
  type Fields,
  firstOf,
  type HiddenField,
  length,
  lookup,
  magic,
  type NumberField,
  optional,
  type ProtocolOf,
  reserved,
  selector,
  u16le,
  u8,
} from "../kit/mod.ts";
import { records } from "./mbus/records.ts";

const media = {
  0: "other",
  1: "oil",
  2: "electricity",
  3: "gas",
  4: "heat",
  5: "steam",
  6: "warm-water",
  7: "water",
  8: "heat-cost-allocator",
  9: "compressed-air",
  10: "cooling",
  11: "cooling-inlet",
  12: "heat-inlet",
  13: "heat-cooling",
  14: "bus-component",
  0x15: "hot-water",
  0x16: "cold-water",
};

/** In a selection, a digit F stands for any. */
const identity: {
  id: Field<number | Uint8Array, number | BytesInput>;
  maker: Field<string | number>;
  version: NumberField;
  medium: Field<string | number>;
} = {
  id: firstOf(bcd(4, "le"), bytes(4)),
  maker: u16le.letters(3),
  version: u8,
  medium: u8.enum(media),
};

/** Old meters have any signature, so only the modes 1 to 15 are taken as encryption. */
const encrypted = Object.fromEntries(Array.from({ length: 15 }, (_, index) => [index + 1, false]));

const header: typeof identity & {
  access: NumberField;
  status: Field<string, string | number>;
  signature: Field<Uint8Array, BytesInput | undefined>;
  mode: DefaultedField<number>;
  plaintext: DefaultedField<boolean | undefined>;
} = {
  ...identity,
  access: u8,
  status: u8.hex(),
  signature: bytes(2).default("0000"),
  mode: bitsOf("signature", [0, 0x1f]),
  plaintext: lookup("mode", { ...encrypted, default: true }),
};

const tail = { checksum: checksum("Sum8", { from: "control" }), stop: magic("16") };

type Short = { id: number; frame: { fcb: DefaultedField<boolean>; address: NumberField } };

/** A short frame. The master changes `fcb` to ask for the next reply, and not for the last again. */
function short(id: number): Short {
  const frame = {
    start: magic("10"),
    control: reserved(u8.bits(6, 7).only(1), 1),
    fcb: u8.bit(5).default(false),
    function: selector(u8.bits(0, 4).only(id)),
    address: u8,
    body: body(),
    ...tail,
  };
  return { id, frame };
}

const reset: Short = short(0x00);
const readAlarm: Short = short(0x1a);
const read: Short = short(0x1b);
const subcode: Field<string | undefined, string | number | undefined> = optional(u8.hex());
const ack: HiddenField = magic("e5");
const plainRecords: Field<Fields[] | undefined, object[] | undefined> = optional(
  records,
  "plaintext",
);
const code: Field<number | undefined> = optional(u8);
const control: Field<string, string | number> = u8.hex();

const messages = {
  reset,
  "read-alarm": readAlarm,
  read,
  "reset-application": { id: 0x50, fields: { subcode } },
  write: { id: 0x51, fields: { records } },
  select: { id: 0x52, fields: identity },
  ack: { frame: { ack }, answers: ["reset", "read-alarm", "reset-application", "write", "select"] },
  data: { id: 0x72, answers: "read", fields: { ...header, records: plainRecords } },
  "bare-data": { id: 0x78, answers: "read", fields: { records } },
  error: { id: 0x70, answers: "read", fails: true, fields: { code } },
} as const;

/** M-Bus. The master is `tx`. */
const mbus: ProtocolOf<typeof messages, { control: typeof control; address: NumberField }> =
  builtInProtocol({
    name: "mbus",
    title: "Wired M-Bus",
    frame: {
      start: magic("68"),
      length: length(u8, { from: "control" }),
      lengthAgain: checkOf("length", u8),
      startAgain: magic("68"),
      control,
      address: u8,
      ci: selector(u8),
      body: body(),
      ...tail,
    },
    maxSize: 261,
    messages,
  });

export default mbus;
