/**
 * The frames between a Chameleon Ultra and its client.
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
  length,
  magic,
  optional,
  type ProtocolOf,
  selector,
  text,
  u16be,
  u8,
} from "../kit/mod.ts";

const statuses = {
  0x00: "hf-tag-ok",
  0x01: "hf-tag-no",
  0x02: "hf-err-stat",
  0x03: "hf-err-crc",
  0x04: "hf-collision",
  0x05: "hf-err-bcc",
  0x06: "mf-err-auth",
  0x07: "hf-err-parity",
  0x08: "hf-err-ats",
  0x40: "lf-tag-ok",
  0x41: "lf-tag-no-found",
  0x60: "par-err",
  0x66: "device-mode-error",
  0x67: "invalid-cmd",
  0x68: "success",
  0x69: "not-implemented",
  0x70: "flash-write-fail",
  0x71: "flash-read-fail",
  0x72: "invalid-slot-type",
  0x73: "mem-err",
  0x74: "create-response-err",
  0x75: "cmd-err",
} as const;

type Status = typeof statuses[keyof typeof statuses] | number;

const status: DefaultedField<Status> = u16be.enum(statuses).face("status").default("success");
const data: Field<Uint8Array, BytesInput | undefined> = bytes().default([]);
const mode: Field<"emulator" | "reader" | number> = u8.enum({ 0: "emulator", 1: "reader" });
const sense: Field<"lf" | "hf" | number> = u8.enum({ 1: "lf", 2: "hf" });
const keyType: Field<"a" | "b" | number> = u8.enum({ 0x60: "a", 0x61: "b" });
const key: Field<Uint8Array, BytesInput> = bytes(6);
const utf8: Field<string> = text(undefined, { encoding: "utf-8" });

// A reply whose status is a failure has no data, so each field of a reply is optional.
const someU8: Field<number | undefined> = optional(u8);
const millivolts: Field<number | undefined> = optional(u16be.unit("mV"));
const someMode: Field<"emulator" | "reader" | number | undefined> = optional(mode);
const model: Field<"ultra" | "lite" | number | undefined> = optional(
  u8.enum({ 0: "ultra", 1: "lite" }),
);
const someText: Field<string | undefined> = optional(utf8);
const commands: Field<number[]> = array(u16be);

const fields = { data } as const;
const reply = { fields } as const;
const done = {} as const;

const messages = {
  "get-app-version": { id: 1000, reply: { fields: { major: someU8, minor: someU8 } } },
  "change-device-mode": { id: 1001, fields: { mode }, reply: done },
  "get-device-mode": { id: 1002, reply: { fields: { mode: someMode } } },
  "set-active-slot": { id: 1003, fields: { slot: u8 }, reply: done },
  "set-slot-tag-type": { id: 1004, fields: { slot: u8, tagType: u16be }, reply: done },
  "set-slot-data-default": { id: 1005, fields: { slot: u8, tagType: u16be }, reply: done },
  "set-slot-enable": { id: 1006, fields: { slot: u8, sense, enable: u8 }, reply: done },
  "set-slot-tag-nick": { id: 1007, fields: { slot: u8, sense, nick: utf8 }, reply: done },
  "get-slot-tag-nick": {
    id: 1008,
    fields: { slot: u8, sense },
    reply: { fields: { nick: someText } },
  },
  "slot-data-config-save": { id: 1009, reply: done },
  "enter-bootloader": { id: 1010, dir: "tx" },
  "get-device-chip-id": { id: 1011, reply },
  "get-device-address": { id: 1012, reply },
  "save-settings": { id: 1013, reply: done },
  "reset-settings": { id: 1014, reply: done },
  "set-animation-mode": { id: 1015, fields, reply },
  "get-animation-mode": { id: 1016, reply },
  "get-git-version": { id: 1017, reply: { fields: { version: someText } } },
  "get-active-slot": { id: 1018, reply: { fields: { slot: someU8 } } },
  "get-slot-info": { id: 1019, reply },
  "wipe-fds": { id: 1020, reply: done },
  "delete-slot-tag-nick": { id: 1021, fields: { slot: u8, sense }, reply: done },
  "get-enabled-slots": { id: 1023, reply },
  "delete-slot-sense-type": { id: 1024, fields: { slot: u8, sense }, reply: done },
  "get-battery-info": { id: 1025, reply: { fields: { voltage: millivolts, percent: someU8 } } },
  "get-button-press-config": { id: 1026, fields, reply },
  "set-button-press-config": { id: 1027, fields, reply },
  "get-long-button-press-config": { id: 1028, fields, reply },
  "set-long-button-press-config": { id: 1029, fields, reply },
  "set-ble-pairing-key": { id: 1030, fields, reply },
  "get-ble-pairing-key": { id: 1031, reply },
  "delete-all-ble-bonds": { id: 1032, reply: done },
  "get-device-model": { id: 1033, reply: { fields: { model } } },
  "get-device-settings": { id: 1034, reply },
  "get-device-capabilities": { id: 1035, reply: { fields: { commands } } },
  "get-ble-pairing-enable": { id: 1036, reply },
  "set-ble-pairing-enable": { id: 1037, fields, reply },
  "hf14a-scan": { id: 2000, reply },
  "mf1-detect-support": { id: 2001, reply },
  "mf1-detect-prng": { id: 2002, reply },
  "mf1-static-nested-acquire": { id: 2003, fields, reply },
  "mf1-darkside-acquire": { id: 2004, fields, reply },
  "mf1-detect-nt-dist": { id: 2005, fields, reply },
  "mf1-nested-acquire": { id: 2006, fields, reply },
  "mf1-auth-one-key-block": { id: 2007, fields: { keyType, block: u8, key }, reply: done },
  "mf1-read-one-block": { id: 2008, fields: { keyType, block: u8, key }, reply },
  "mf1-write-one-block": { id: 2009, fields: { keyType, block: u8, key, data }, reply: done },
  "hf14a-raw": { id: 2010, fields, reply },
  "em410x-scan": { id: 3000, reply },
  "em410x-write-to-t55xx": { id: 3001, fields, reply },
  "hidprox-scan": { id: 3002, reply },
  "hidprox-write-to-t55xx": { id: 3003, fields, reply },
  "mf1-write-emu-block-data": { id: 4000, fields: { block: u8, data }, reply: done },
  "hf14a-set-anti-coll-data": { id: 4001, fields, reply },
  "mf1-read-emu-block-data": { id: 4008, fields: { block: u8, count: u8 }, reply },
  "mf1-get-emulator-config": { id: 4009, reply },
  "mf1-get-gen1a-mode": { id: 4010, reply },
  "mf1-set-gen1a-mode": { id: 4011, fields, reply },
  "mf1-get-gen2-mode": { id: 4012, reply },
  "mf1-set-gen2-mode": { id: 4013, fields, reply },
  "mf1-get-block-anti-coll-mode": { id: 4014, reply },
  "mf1-set-block-anti-coll-mode": { id: 4015, fields, reply },
  "mf1-get-write-mode": { id: 4016, reply },
  "mf1-set-write-mode": { id: 4017, fields, reply },
  "hf14a-get-anti-coll-data": { id: 4018, reply },
  "em410x-set-emu-id": { id: 5000, fields, reply },
  "em410x-get-emu-id": { id: 5001, reply },
  unknown: { fields, reply },
} as const;

/** The second byte of the start is the LRC of the first. */
const start = { sof: magic("11ef"), command: selector(u16be) };
const rest = {
  length: length(u16be, { max: 4096 }),
  headLrc: checksum("LRC", { from: "command" }),
  body: body(),
  dataLrc: checksum("LRC", { from: "body" }),
};

/** Chameleon Ultra. A reply has a `status`, where a command has zero. */
const chameleon: ProtocolOf<typeof messages, Record<never, never>, { status: typeof status }> =
  builtInProtocol({
    name: "chameleon",
    title: "Chameleon Ultra",
    frame: { ...start, status: magic("0000").face("status"), ...rest },
    replyFrame: { ...start, status, ...rest },
    messages,
  });

export default chameleon;
