import { assertEquals, assertThrows } from "@std/assert";
import {
  body,
  checksum,
  decode,
  DefinitionError,
  escaped,
  length,
  magic,
  protocol,
  u8,
} from "../../../protocols/mod.ts";

Deno.test("a function's checksum is cut to its width", () => {
  const inverted = { width: 8, compute: (bytes) => ~bytes.reduce((sum, byte) => sum + byte) };
  const dynamixel = protocol({
    name: "dynamixel",
    frame: {
      sof: magic("ffff"),
      id: u8,
      size: length(u8, { add: 1 }),
      body: body(),
      sum: checksum(inverted, { from: "id" }),
    },
  });
  // A ping of servo 1, in Dynamixel's protocol 1.0.
  assertEquals(decode(dynamixel, Uint8Array.fromHex("ffff010201fb")).map(({ errors }) => errors), [
    [],
  ]);
});

Deno.test("an enumeration after a scale names scaled values", () => {
  const sensor = protocol({
    name: "sensor",
    frame: { level: u8.scale(0.5).enum({ 127.5: "none" }) },
    messages: { level: {} },
  });
  const levels = decode(sensor, Uint8Array.of(3, 255)).map(({ layers }) => layers[0].fields.level);
  assertEquals([levels, sensor.encode("level", { level: "none" })], [
    [1.5, "none"],
    Uint8Array.of(255),
  ]);
});

Deno.test("escapes that are not single bytes are refused", () => {
  const good = { start: 2, end: 3, escape: 16, standIns: { 2: 2, 3: 3, 16: 16 } };
  const mistakes = [["start", "\x02"], ["end", [16, 3]], ["end", undefined], ["standIns", ["a"]]];
  for (const [key, value] of mistakes) {
    assertThrows(() => escaped({ ...good, [key]: value }), DefinitionError, `framing.${key}`);
  }
  assertThrows(() => escaped({ ...good, standIns: {} }).wrap(Uint8Array.of(3)), RangeError, "0x3");
});
