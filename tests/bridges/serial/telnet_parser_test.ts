import { assertEquals } from "@std/assert";
import fc from "fast-check";
import { escaped, TelnetParser } from "../../../bridges/serial/rfc2217/telnet_parser.ts";

function parse(stream: number[], step: number) {
  const found = { data: [] as number[], commands: [] as number[][] };
  const parser = new TelnetParser({
    data: (bytes) => found.data.push(...bytes),
    option: (verb, option) => found.commands.push([found.data.length, verb, option]),
    subnegotiation: (bytes) => found.commands.push([found.data.length, ...bytes]),
  });
  for (let at = 0; at < stream.length; at += step) {
    parser.push(Uint8Array.from(stream.slice(at, at + step)));
  }
  return found;
}

const byte = fc.oneof(fc.constantFrom(255, 250, 240, 251), fc.nat(255));
const seeded = { seed: 1, numRuns: 300 };

Deno.test("data, options and subnegotiations are told apart, as RFC 855 has them", () => {
  const stream = [1, 255, 255, 255, 251, 255, 2, 255, 241, 255, 250, 44, 1, 255, 255, 255, 240, 3];
  assertEquals(parse(stream, 99), {
    data: [1, 255, 2, 3],
    commands: [[2, 251, 255], [3, 44, 1, 255]],
  });
});

Deno.test("escaped data comes back as it was", () => {
  fc.assert(
    fc.property(fc.array(byte), fc.integer({ min: 1, max: 9 }), (data, step) => {
      assertEquals(parse([...escaped(Uint8Array.from(data))], step), { data, commands: [] });
    }),
    seeded,
  );
});

Deno.test("any stream means the same however it is cut", () => {
  fc.assert(
    fc.property(fc.array(byte, { maxLength: 60, size: "max" }), (stream) => {
      assertEquals(parse(stream, 1), parse(stream, 99));
    }),
    seeded,
  );
});
