/**
 * The frames between a Proxmark3 and its client: NG, MIX, and the OLD ones of the bootloader.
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
  derived,
  type Field,
  type HiddenField,
  i8,
  length,
  magic,
  optional,
  type ProtocolOf,
  selector,
  text,
  u16le,
  u64le,
} from "../kit/mod.ts";

const statuses = {
  0: "success",
  "-1": "undefined",
  "-2": "invalid-argument",
  "-3": "not-supported",
  "-4": "timeout",
  "-5": "aborted",
  "-6": "not-implemented",
  "-7": "rf-transmission",
  "-8": "io",
  "-9": "overflow",
  "-10": "soft-error",
  "-11": "flash",
  "-12": "allocation",
  "-13": "file",
  "-16": "wrong-answer",
  "-17": "out-of-bounds",
  "-18": "card-exchange",
  "-21": "failed",
  "-22": "partial",
  "-23": "tear-off",
  "-24": "crc",
  "-27": "length",
  "-28": "no-key",
  "-98": "no-data",
  "-99": "fatal",
} as const;

type Status = typeof statuses[keyof typeof statuses] | number;
type Arguments = (bigint | number)[] | undefined;

const status: DefaultedField<Status> = i8.enum(statuses).face("status").default("success");
const reason: DefaultedField<number> = i8.face("status").default(0);
const threeArguments: Field<bigint[], Arguments> = array(u64le, 3).default([0, 0, 0]);

/** A frame that is not NG is MIX, and its data starts with three arguments. */
const ng: DefaultedField<boolean> = u16le.bit(15).default(({ args }) => args === undefined);
const args: Field<bigint[] | undefined, Arguments> = optional(threeArguments, ({ ng }) => !ng);
const size = length(u16le.bits(0, 14), { from: "args", max: 512 });

/** Over USB the postamble is "a3" or "b3". Over the USART it is a CRC, high byte first. */
function ending(placeholder: number) {
  return {
    postamble: checksum("CRC-16/ISO-IEC-14443-3-A", { order: "be", placeholder, when: "crc" }),
    crc: derived((_, { framing }) => framing.postamble !== placeholder || undefined, {
      kind: "boolean",
    }),
  };
}

const data: Field<Uint8Array, BytesInput | undefined> = bytes().default([]);
const fields = { data } as const;
const reply = { fields } as const;

const printing: DefaultedField<string[]> = u16le
  .flags<string>({ 0: "log", 1: "newline", 2: "in-place", 3: "ansi" }).default(["log"]);
const utf8: Field<string> = text(undefined, { encoding: "utf-8" });

/** An OLD frame has no magic. It is recognised only by the zeros at the top of its 64-bit command. */
const commandTop: HiddenField = magic("000000000000");
const oldData: DefaultedField<Uint8Array> = bytes(512).map(
  (block) => block.subarray(0, block.findLastIndex(Boolean) + 1),
  (used) => [...used, ...new Uint8Array(Math.max(512 - used.length, 0))],
  { kind: "bytes" },
).default(new Uint8Array());

const messages = {
  "device-info": { id: 0x0000, fields, reply },
  nack: { id: 0x00fe, answers: "*", fails: true, fields },
  ack: { id: 0x00ff, answers: "*", fields },
  "debug-print-string": { id: 0x0100, dir: "rx", fields: { flags: printing, text: utf8 } },
  "buff-clear": { id: 0x0105, fields, reply },
  version: { id: 0x0107, fields, reply },
  status: { id: 0x0108, fields, reply },
  ping: { id: 0x0109, fields, reply },
  capabilities: { id: 0x0112, fields, reply },
  "quit-session": { id: 0x0113, fields, reply },
  "set-dbgmode": { id: 0x0114, fields, reply },
  wtx: { id: 0x0116, dir: "rx", fields: { milliseconds: u16le } },
  "break-loop": { id: 0x0118, fields, reply },
  "smart-raw": { id: 0x0140, fields, reply },
  "lf-acq-raw-adc": { id: 0x0205, fields, reply },
  "download-bigbuf": { id: 0x0207, fields, reply },
  "downloaded-bigbuf": { id: 0x0208, dir: "rx", fields },
  "lf-t55xx-readbl": { id: 0x0214, fields, reply },
  "lf-t55xx-writebl": { id: 0x0215, fields, reply },
  "lf-ask-simulate": { id: 0x021f, fields, reply },
  "hf-iso14443b-command": { id: 0x0305, fields, reply },
  "hf-iso15693-command": { id: 0x0313, fields, reply },
  "hf-iso14443a-sniff": { id: 0x0383, fields, reply },
  "hf-iso14443a-reader": { id: 0x0385, fields, reply },
  "hf-iclass-reader": { id: 0x0394, fields, reply },
  "measure-antenna-tuning": { id: 0x0400, fields, reply },
  "measure-antenna-tuning-hf": { id: 0x0401, fields, reply },
  "measure-antenna-tuning-lf": { id: 0x0402, fields, reply },
  "hf-dropfield": { id: 0x0430, fields, reply },
  "hf-mifare-simulate": { id: 0x0610, fields, reply },
  "hf-mifare-readbl": { id: 0x0620, fields, reply },
  "hf-mifare-readsc": { id: 0x0621, fields, reply },
  "hf-mifare-writebl": { id: 0x0622, fields, reply },
  "hf-mifare-writebl-ex": { id: 0x0629, fields, reply },
  "hf-mifareu-readbl": { id: 0x0720, fields, reply },
  "hf-mifareu-writebl": { id: 0x0722, fields, reply },
  old: { frame: { command: u16le, commandTop }, fields: { args: threeArguments, data: oldData } },
  unknown: { fields, reply },
} as const;

type Command = { ng: typeof ng; args: typeof args; crc: Field<true | undefined> };
type Reply = Command & { status: typeof status; reason: typeof reason };

/** Proxmark3. Encoding makes an NG frame for USB; `args` make it MIX, and `crc` adds the CRC. */
const proxmark3: ProtocolOf<typeof messages, Command, Reply> = builtInProtocol({
  name: "proxmark3",
  title: "Proxmark3 (NG, MIX and OLD frames)",
  frame: {
    magic: magic("504d3361"),
    size,
    ng,
    command: selector(u16le),
    args,
    body: body(),
    ...ending(0x6133),
  },
  replyFrame: {
    magic: magic("504d3362"),
    size,
    ng,
    status,
    reason,
    command: selector(u16le),
    args,
    body: body(),
    ...ending(0x6233),
  },
  maxSize: 544,
  messages,
});

export default proxmark3;
