import { assertEquals, assertThrows } from "@std/assert";
import fc from "fast-check";
import { checksumAlgorithm } from "../../../protocols/checksums/algorithm.ts";
import { crcCatalogue } from "../../../protocols/checksums/crc_catalogue.ts";
import { python, testWith } from "../../support/peers.ts";
import { run } from "../../support/process.ts";
import { checkValues } from "./check_values.ts";

const ascii = (text: string) => new TextEncoder().encode(text);

Deno.test("every CRC of the catalogue gives its check value, under every name", () => {
  assertEquals(checkValues.length, crcCatalogue.length);
  for (const [width, , , , , name, ...aliases] of crcCatalogue) {
    const { check } = checkValues.find((row) => row.name === name);
    for (const alias of [name, ...aliases]) {
      const algorithm = checksumAlgorithm(alias.toLowerCase());
      assertEquals(algorithm.name, name);
      assertEquals(algorithm.compute(ascii("123456789")), width > 32 ? check : Number(check), name);
    }
  }
});

testWith(["python:crccheck"], "CRCs agree with crccheck, named or made up", async () => {
  const data = fc.sample(fc.uint8Array({ minLength: 300, maxLength: 300 }), { seed: 1 })[0];
  const script = `
import json, random, sys
from crccheck.crc import ALLCRCCLASSES, Crc
data = sys.stdin.buffer.read()[7:-5]
for c in ALLCRCCLASSES:
    for name in c._names if c._width >= 8 else []:
        print(json.dumps([name, str(c.calc(data))]))
random.seed(1)
for width in list(range(8, 70)) * 3:
    poly, init, xorout = (random.getrandbits(width) for _ in range(3))
    refin, refout = random.random() < 0.5, random.random() < 0.5
    value = Crc(width, poly, init, refin, refout, xorout).calc(data)
    print(json.dumps([[width, str(poly), str(init), refin, refout, str(xorout)], str(value)]))`;
  const { stdout, stderr } = await run([python, "-c", script], { input: data });
  assertEquals(stderr, "");
  for (const [given, expected] of stdout.trim().split("\n").map((line) => JSON.parse(line))) {
    const [width, poly, init, refin, refout, xorout] = given;
    const model = typeof given === "string"
      ? given
      : { width, poly: BigInt(poly), init: BigInt(init), refin, refout, xorout: BigInt(xorout) };
    assertEquals(String(checksumAlgorithm(model).compute(data, 7, 295)), expected, String(given));
  }
});

Deno.test("sums give their published values", () => {
  const cases = [
    ["XOR", ascii("PUBX,40,GSV,0,0,0,0"), 0x59],
    ["LRC", Uint8Array.fromHex("f7031389000a"), 0x60],
    ["Fletcher-8", Uint8Array.fromHex("06010800f001000000000001"), 0x2b01],
    ["Fletcher-16", ascii("abcdefgh"), 0x0627],
    ["Fletcher-32", ascii("abcde"), 0xf04fc729],
    ["Fletcher-32", ascii("abcdefgh"), 0xebe19591],
    ["Adler-32", ascii("Wikipedia"), 0x11e60398],
    ["Internet", Uint8Array.fromHex("0001f203f4f5f6f7"), 0x220d],
    ["Internet", Uint8Array.fromHex("ffff"), 0],
    ["2s-Comp-16", Uint8Array.fromHex("ff0640000004"), 0xfeb7],
    [
      { kind: "sum", width: 8, negate: true, reflect: true },
      Uint8Array.fromHex("a1a34dffff"),
      0x60,
    ],
    [{ kind: "sum", width: 8, modulus: 64, offset: 0x20 }, ascii("PTEC TH.."), "$".charCodeAt(0)],
  ];
  for (const [model, bytes, expected] of cases) {
    assertEquals(checksumAlgorithm(model).compute(bytes), expected, JSON.stringify(model));
  }
});

testWith(["python:zlib"], "Adler-32 agrees with zlib on a long run of high bytes", async () => {
  const { stdout } = await run([
    python,
    "-c",
    "import zlib; print(zlib.adler32(b'\\xff' * 99999))",
  ]);
  const computed = checksumAlgorithm("Adler-32").compute(new Uint8Array(99999).fill(0xff));
  assertEquals(computed, Number(stdout));
});

Deno.test("a name needs no punctuation", () => {
  const names = ["crc32c", "crc32", "fletcher16", "crc16_modbus", "CRC 16 X25"];
  assertEquals(
    names.map((name) => checksumAlgorithm(name).name),
    ["CRC-32/ISCSI", "CRC-32/ISO-HDLC", "Fletcher-16", "CRC-16/MODBUS", "CRC-16/IBM-SDLC"],
  );
});

Deno.test("a wrong name or parameter is refused with the way out", () => {
  const cases = [
    ["CRC-16/MODBOS", 'did you mean "CRC-16/MODBUS"'],
    ["crc16", "such as CRC-16/MODBUS, CRC-16/XMODEM"],
    ["crc16ccitt", "such as CRC-16/IBM-3740, CRC-16/KERMIT"],
    ["fletcher", "such as Fletcher-8, Fletcher-16, Fletcher-32"],
    ["dnp", 'did you mean "CRC-16/DNP"'],
    [{ width: 16, poly: 0x11021 }, "at most 16 bits"],
    [{ width: 16, poly: 0x1021, xorOut: 1 }, 'did you mean "xorout"'],
    [{ width: 8 }, "needs a poly"],
    [{ kind: "sum", width: 8, modulus: 300 }, "from 2 to 256"],
    [undefined, "expected a name"],
  ];
  for (const [model, message] of cases) {
    assertThrows(() => checksumAlgorithm(model), Error, message);
  }
});
