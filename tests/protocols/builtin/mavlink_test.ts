import { assertEquals, assertThrows } from "@std/assert";
import mavlink from "../../../protocols/builtin/mavlink.ts";
import { wireFormats } from "../../../protocols/builtin/mavlink/wire_formats.ts";
import { checksumAlgorithm, decode, EncodeError } from "../../../protocols/mod.ts";
import { testWith } from "../../support/peers.ts";
import { ascii, brief, hex, joined, sample, tally } from "../support.ts";

testWith(["data"], "real captures hold the frames that others counted, and encode back", () => {
  const counts = {
    "raw-v1-v2-mixed-midstream.bin": { v1: 26, v2: 112 },
    "raw-v2.bin": { v2: 3412 },
    "vtol-v1-head.tlog": { v1: 2422 },
  };
  for (const [name, expected] of Object.entries(counts)) {
    const good = decode(mavlink, sample(`mavlink/${name}`))
      .filter(({ errors, layers }) => !errors.length && wireFormats.has(layers[0].framing.msgid));
    assertEquals(tally(good.map(({ layers }) => layers[0].fields.version)), expected);
    for (const { layers: [{ message, fields }], bytes } of good) {
      // Some senders leave bytes after the end of a text.
      if (!("text" in fields)) assertEquals(mavlink.encode(message, fields), bytes);
    }
  }
});

Deno.test("each message's names and types hash to its published CRC_EXTRA", () => {
  const crc = checksumAlgorithm("CRC-16/MCRF4XX");
  for (const { name, id, fields } of mavlink.description.messages.slice(0, -1)) {
    const { crcExtra, baseSize, fullSize } = wireFormats.get(Number(id));
    let [text, size] = [`${name} `, 0];
    for (const field of fields.slice(5, -1)) {
      const [, kind, bits = 8, count] = /^([a-z]+?)(\d+)?(?:le)?(?:\[(\d+)\])?$/.exec(field.type);
      const type = { u: `uint${bits}_t`, i: `int${bits}_t`, f: "float", text: "char" }[kind];
      if (size < baseSize) {
        text += `${type} ${field.name} ${count ? String.fromCharCode(count) : ""}`;
      }
      size += bits / 8 * (count ?? 1);
    }
    const hash = crc.compute(ascii(text));
    assertEquals([name, (hash ^ hash >> 8) & 0xff, size], [name, crcExtra, fullSize]);
  }
});

Deno.test("version 2 trims zeros and may be signed; version 1 has no extensions", () => {
  const fields = { command: 400, result: 0 };
  assertEquals([
    mavlink.encode("COMMAND_ACK", fields)[1],
    mavlink.encode("COMMAND_ACK", { ...fields, version: "v1" })[1],
  ], [2, 3]);
  const signature = new Uint8Array(13).fill(7);
  const [{ layers, errors }] = decode(
    mavlink,
    mavlink.encode("COMMAND_ACK", { ...fields, signature }),
  );
  assertEquals([errors, layers[0].fields.signed, layers[0].fields.signature], [
    [],
    true,
    signature,
  ]);
  assertThrows(
    () => mavlink.encode("COMMAND_ACK", { version: "v1", progress: 1 }),
    EncodeError,
    "extension",
  );
});

Deno.test("a message of another dialect keeps its payload, unchecked", () => {
  const heartbeat = mavlink.encode("HEARTBEAT");
  const frames = decode(
    mavlink,
    joined([heartbeat, hex("fd 02 0000 00 0101 563412 0708 0000"), heartbeat]),
  );
  assertEquals(frames.map(brief), ["HEARTBEAT", "unknown", "HEARTBEAT"]);
  assertEquals([frames[1].layers[0].fields.msgid, frames[1].layers[0].fields.payload], [
    0x123456,
    hex("0708"),
  ]);
});
