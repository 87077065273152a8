import { assert, assertEquals } from "@std/assert";
import fc from "fast-check";
import { createDecoder } from "../../../protocols/decode/decoder.ts";
import { Detection } from "../../../protocols/decode/detect.ts";
import { common } from "../../../protocols/decode/suspects.ts";
import { builtIns } from "../../../protocols/builtin/table.ts";
import { decode, decoder } from "../../../protocols/mod.ts";
import { testWith } from "../../support/peers.ts";
import { ascii, brief, cut, hex, joined, noise, play, sample, tally } from "../support.ts";
import { messagesOf } from "../builtin/arbitraries.ts";

const detection = await Detection.preloaded();
const detect = (bytes, sizes = [1e9]) =>
  play(detection.decoder(), cut(bytes, sizes).map((piece) => [null, null, piece]));
const protocolsOf = (frames) =>
  tally(frames.flatMap(({ layers }) => layers.map(({ protocol }) => protocol)));
const request = hex("010300000002c40b");

Deno.test("each self-checking protocol is recognised after noise, in any chunks", async () => {
  const names = common.flatMap(({ names }) => names);
  assertEquals(names.length, 10);
  for (const name of names) {
    const { default: protocol } = await builtIns[name]();
    const frames = fc.sample(fc.oneof(...messagesOf(protocol)), { seed: 1, numRuns: 12 });
    const bytes = joined([noise(50, 1), ...frames.map(({ bytes }) => bytes)]);
    assertEquals(detect(bytes), decode(protocol, bytes), name);
    assertEquals(detect(bytes, [3]), detect(bytes), name);
    // This one loads the protocol only when it sees its sign.
    using lazy = createDecoder();
    const chunks = cut(bytes, [1]).map((bytes) => ({ time: null, dir: null, bytes }));
    assertEquals([...await lazy.push(chunks), ...await lazy.end()], detect(bytes), name);
  }
});

testWith(
  ["data"],
  "NMEA, UBX and RTCM 3 are recognised together, from the middle of a frame",
  () => {
    const mixed = sample("ubx/mixed-nmea-ubx-rtcm3.ubx");
    for (let start = 1; start < mixed.length; start += 97) {
      const frames = detect(joined([mixed.subarray(start), mixed]), [64]).slice(-10);
      assertEquals(protocolsOf(frames), { nmea: 2, rtcm3: 7, ubx: 1 });
    }
    assertEquals(protocolsOf(detect(sample("mavlink/raw-v1-v2-mixed-midstream.bin"))), {
      mavlink: 138,
    });
  },
);

Deno.test("a long first chunk is read in the protocol that carries the others", async () => {
  const { default: hdlc } = await builtIns.hdlc();
  const requests = joined(Array(12).fill(request));
  const carried = joined(Array(4).fill(hdlc.encode("frame", { payload: requests }).subarray(1)));
  for (const [bytes, name] of [[carried, "hdlc"], [joined([requests, requests]), "modbus"]]) {
    using lazy = createDecoder();
    const frames = [...await lazy.push([{ time: null, dir: null, bytes }]), ...await lazy.end()];
    assertEquals(Object.keys(protocolsOf(frames)), [name]);
  }
});

Deno.test("random bytes are never claimed, as a stream or as short bursts", () => {
  for (let seed = 0; seed < 2; seed++) assertEquals(protocolsOf(detect(noise(300_000, seed))), {});
  for (let seed = 0; seed < 100; seed++) {
    const rows = cut(noise(200, seed), [5, 8]).map((bytes, index) => [index * 200, "rx", bytes]);
    assertEquals(play(detection.decoder(), rows), play(decoder([]), rows));
  }
});

Deno.test("nor are constant bytes, prose, or one lucky frame in noise", () => {
  const constant = [0, 0x7e, 0xfe, 0xff].map((byte) => new Uint8Array(3000).fill(byte));
  const others = [
    ascii("$ ls\r\n$HOME: 12\r\n:0\r\n"),
    hex("7e00007e00007e00007e"),
    joined([noise(999, 2), request]),
  ];
  for (const bytes of [...constant, ...others]) assertEquals(protocolsOf(detect(bytes)), {});
});

Deno.test("rows of a table with many zeros are not taken for Modbus TCP", () => {
  const row = hex("000000000003130200" + "2c070102690100");
  assertEquals(protocolsOf(detect(joined([hex("2100"), ...Array(40).fill(row)]))), {});
});

testWith(["data"], "a receiver's stream is recognised wherever it is cut", () => {
  const bytes = sample("ubx/ublox-f9p-rtcm.ubx");
  for (let start = 1; start < 4000; start += 100) {
    const { ubx, modbus } = protocolsOf(detect(bytes.subarray(start)));
    assert(ubx && !modbus, `from ${start}`);
  }
});

Deno.test("live, a first frame is decoded at once, and unknown bytes wait only for a pause", () => {
  const first = detection.decoder().push({ time: 0, dir: "tx", bytes: request });
  assertEquals(first.map(brief), ["read-holding-registers"]);

  const stream = detection.decoder();
  assertEquals(stream.push({ time: 0, dir: "rx", bytes: ascii("boot") }), []);
  assertEquals(stream.idle(50_000).map(brief), ["626f6f74"]);
  const later = play(stream, [[900, "tx", request], [910, "rx", hex("01030400e60011dbc8")]]);
  assertEquals(protocolsOf(later), { modbus: 2 });
});

Deno.test("a line that never pauses is shown within a second", () => {
  const stream = detection.decoder();
  const given = Array.from(
    { length: 101 },
    (_, turn) =>
      stream.push({ time: turn * 10_000, dir: turn % 2 ? "rx" : "tx", bytes: hex("00") }),
  );
  assert(given.flat().length >= 99);
});

Deno.test("Modbus TCP is recognised, and an RTU request that looks like it stays RTU", () => {
  const [{ layers: [tcp] }] = detect(hex("0007 0000 0006 01 03 0000 0002"));
  assertEquals([tcp.message, tcp.fields.transaction], ["read-holding-registers", 7]);
  assertEquals(
    detect(joined([request, request])).map(brief),
    Array(2).fill("read-holding-registers"),
  );
});
