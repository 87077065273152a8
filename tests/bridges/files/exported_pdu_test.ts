import { assertEquals } from "@std/assert";
import fc from "fast-check";
import { PduWriter, wireBytes } from "../../../bridges/files/exported_pdu.ts";
import { jsonLines } from "../../support/process.ts";
import { newUser } from "../../support/user.ts";

function packetOf(label, payload = []) {
  const writer = new PduWriter();
  writer.label({ dissector: "data", ...label });
  writer.put(payload);
  return writer.take();
}

Deno.test("a packet gives its payload back, whatever its tags", () => {
  const size = fc.oneof(fc.nat(9), fc.integer({ min: 65_528, max: 65_540 }), fc.nat(200_000));
  const dir = fc.constantFrom("tx", "rx", null);
  fc.assert(
    fc.property(size, dir, fc.string(), fc.uint8Array(), (size, dir, protocol, payload) => {
      const packet = packetOf({ protocol, dir, reading: new Uint8Array(size).fill(0x4c) }, payload);
      assertEquals(wireBytes(packet, () => "data  01 02"), payload);
    }),
    { seed: 1 },
  );
});

Deno.test("a packet that ends inside its tags has no payload", () => {
  const packet = packetOf({ dir: null, reading: new Uint8Array(8) });
  for (let size = 0; size < packet.length; size++) {
    assertEquals(wireBytes(packet.subarray(0, size), () => ""), undefined);
  }
});

Deno.test("lempo read finds the frames of an export as they were on the wire", async () => {
  await using user = newUser();
  const sentence = new TextEncoder().encode("$GPGLL,4916.45,N,12311.12,W,225444,A*31\r\n").toHex();
  const wire = [
    ["tx", "010300000002c40b", "modbus"],
    ["rx", "010304000a01025a60", "modbus"],
    ["tx", "010300000002c40c", "modbus"],
    ["rx", sentence, "nmea"],
  ];
  const log = wire.map(([dir, hex]) => `${dir.toUpperCase()}:${hex.length / 2}:${hex}\n`);
  Deno.writeTextFileSync(`${user.home}/log`, log.join(""));
  const protocols = ["-p", "modbus-rtu", "-p", "nmea"];
  await user.ok("read", "log", ...protocols, "--export", "x.pcapng");
  const frames = jsonLines(await user.ok("read", "x.pcapng", ...protocols, "--json"));
  assertEquals(
    frames.map(({ time, dir, hex, layers }) => [time, dir, hex, layers[0].protocol]),
    wire.map((frame) => [null, ...frame]),
  );
});
