import { assertEquals, assertThrows } from "@std/assert";
import fc from "fast-check";
import * as kit from "../../../protocols/mod.ts";
import { ascii, hex } from "../support.ts";

const { array, bytes, choice, decimal, optional, separated, sized, struct, text } = kit;
const { u8, u16be, u16le, i8, i16be } = kit;

/** A protocol in which any bytes are one message with these fields. */
function holding(fields) {
  const frame = { id: kit.selector(u8) };
  return kit.protocol({
    name: "t",
    framing: kit.silence(1),
    frame,
    messages: { m: { id: 0, fields } },
  });
}

function read(fields, wire) {
  return kit.decode(holding(fields), Uint8Array.of(0, ...wire), { spans: true })[0];
}

const write = (fields, values) => holding(fields).encode("m", values).subarray(1);

/** Checks both directions from one sample. */
function both(fields, wire, values, input = values) {
  if (typeof wire === "string") wire = hex(wire);
  const frame = read(fields, wire);
  assertEquals([frame.errors, frame.layers[0].fields], [[], values]);
  assertEquals(kit.decode(holding(fields), frame.bytes)[0].layers[0].fields, values);
  assertEquals(write(fields, input).toHex(), wire.toHex());
}

const one = (field, wire, value, input = value) =>
  both({ v: field }, wire, { v: value }, { v: input });
const refuses = (field, value, text) =>
  assertThrows(() => write({ v: field }, { v: value }), kit.EncodeError, text);

Deno.test("integers of any width and order agree with DataView", () => {
  const kinds = { u16: "Uint16", i16: "Int16", u32: "Uint32", i32: "Int32" };
  Object.assign(kinds, { u64: "BigUint64", i64: "BigInt64" });
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 8, maxLength: 8 }), (wire) => {
      for (const [name, getter] of Object.entries(kinds)) {
        for (const order of ["be", "le"]) {
          const value = new DataView(wire.buffer)[`get${getter}`](0, order === "le");
          one(kit[name + order], wire.subarray(0, name.slice(1) / 8), value);
        }
      }
    }),
    { seed: 1, numRuns: 20 },
  );
  one(kit.i24le, "feffff", -2);
  one(kit.uint(40, "be"), "0100000002", 2 ** 32 + 2);
  one(kit.int(48, "le"), "feffffffffff", -2);
  one(kit.uint(128, "be"), "80" + "00".repeat(15), 1n << 127n);
  one(kit.uint(32, "cdab"), "33441122", 0x11223344);
  refuses(u8, 256, "m.v: expected a whole number from 0 to 255, got 256");
  refuses(i8, 1.5, "from -128 to 127");
  refuses(u8, "1", 'got "1"');
});

Deno.test("floats of 16, 32 and 64 bits", () => {
  one(kit.float(16, "be"), "3e00", 1.5);
  one(kit.f32le, "0000c0bf", -1.5);
  one(kit.float(32, "cdab"), "000042c8", 100);
  one(kit.f64be, "3fb999999999999a", 0.1);
});

Deno.test("bit fields share a word, in any order", () => {
  const fields = {
    on: u16le.bit(15),
    level: u16le.bits(0, 3, { signed: true }),
    spare: kit.reserved(u16le.bits(4, 11)),
    mode: u16le.bits(12, 14).enum({ 5: "fan" }),
    next: u8,
  };
  both(fields, "0ed0 07", { on: true, level: -2, mode: "fan", next: 7 });
  both({ a: u8.bits(4, 7), b: u8.bits(0, 3), c: u8.bits(0, 7) }, "12 03", { a: 1, b: 2, c: 3 });
  assertThrows(() => write(fields, { on: true, level: 8, mode: 0, next: 0 }), Error, "-8 to 7");
});

Deno.test("enums and flags keep the values that have no name", () => {
  const mode = u8.enum({ 0: "off", 1: "heat" });
  one(mode, "01", "heat");
  one(mode, "09", 9);
  refuses(mode, "haet", 'did you mean "heat"');
  one(u16be.flags({ 0: "ready", 9: "fault" }), "0205", ["ready", "bit2", "fault"]);
  one(kit.uint(48, "be").flags({ 47: "top" }), "800000000001", ["bit0", "top"]);
});

Deno.test("scaled values are exact in decimal, and spans carry the unit", () => {
  one(i16be.scale(0.1), "0003", 0.3);
  one(u8.scale(0.5, -40), "7b", 21.5);
  one(i16be.scale(0.1), "00d7", 21.5, 21.54);
  const [, span] =
    read({ t: i16be.scale(0.1).unit("°C").face("status") }, hex("00d7")).layers[0].spans;
  assertEquals(span, { name: "t", start: 1, end: 3, face: "status", value: 21.5, unit: "°C" });
});

Deno.test("BCD and ASCII numbers", () => {
  one(kit.bcd(2), "2026", 2026);
  one(kit.bcd(3, "le"), "563412", 123456);
  one(decimal(6, { places: 1 }), ascii("-012.5"), -12.5);
  one(decimal({ until: ";" }), ascii("42;"), 42);
  one(decimal(4).scale(0.1), ascii("0215"), 21.5);
  one(decimal(), ascii("0.0000001"), 1e-7);
  one(kit.hexadecimal(4), ascii("00FE"), 254);
  assertEquals(read({ v: kit.bcd(1) }, hex("1a")).errors, ["v: 1a is not BCD"]);
  assertEquals(read({ v: decimal(2) }, ascii("x1")).errors, ['v: "x1" is not a number']);
  refuses(decimal(2), 123, "expected a length of 2");
});

Deno.test("text and bytes end by a size, a count, a terminator or the frame", () => {
  one(text(4), "68690000", "hi");
  one(text(4, { pad: " " }), "68692020", "hi");
  one(text(u8, { encoding: "utf-8" }), "02c3a9", "é");
  one(text({ until: [0] }), "686900", "hi");
  one(bytes(), "0102", hex("0102"), "01 02");
  both({ a: text({ before: ",;" }), b: text() }, ascii("x;y"), { a: "x", b: ";y" });
  refuses(text(2), "long", "expected a length of 2, got 4");
  refuses(text({ until: "\r" }), "a\rb", "holds its own terminator");
  refuses(text(), "€", "Latin-1");
  refuses(bytes(), "xyz", "expected bytes or hex");
});

Deno.test("arrays are counted by a number, a prefix, a field, a function or the frame", () => {
  one(array(u16be, 2), "00010002", [1, 2]);
  one(array(struct({ x: u8, y: i8 }), u8), "01 05ff", [{ x: 5, y: -1 }]);
  one(array(u8), "0102", [1, 2]);
  both({ n: u8, v: array(u8, ({ n }) => n * 2) }, "01 0708", { n: 1, v: [7, 8] });
  both({ v: array(u16be, { upTo: 3 }), last: u8 }, "0001 0002 09", { v: [1, 2], last: 9 });
  refuses(array(u8, 2), [1, 300], "m.v[1]: expected a whole number");
  assertEquals(read({ v: array(u16be) }, hex("000102")).errors, ["v[1]: cut short"]);
  assertEquals(read({ v: array(u8, kit.u32be) }, hex("ffffffff01")).errors, ["v[1]: cut short"]);
});

Deno.test("encoding fills in a count that stands in an earlier field", () => {
  for (
    const [field, wire, v] of [
      [array(u8, "n"), "02 00 0708", [7, 8]],
      [text("n", { encoding: "utf-8" }), "02 00 c3a9", "é"],
      [sized("n", array(u16be)), "02 00 0001", [1]],
    ]
  ) both({ n: u8, gap: u8.default(0), v: field }, wire, { n: 2, gap: 0, v }, { v });
});

Deno.test("a byte count may count itself", () => {
  one(sized(u8, array(u16be), { countsItself: true }), "03 0001", [1]);
  const fields = { v: sized(u8, u8, { countsItself: true }) };
  assertEquals(read(fields, hex("00")).errors, ["v: 0 is too small a length"]);
  assertEquals(read(fields, hex("03 01 02")).errors, ["v: 1 bytes left over"]);
});

Deno.test("optional and switched parts", () => {
  const fields = {
    kind: u8.enum({ 1: "number", 2: "text" }),
    value: choice("kind", { number: u16be, text: text(u8), default: bytes(1) }),
    more: u8,
    extra: optional(u8, "more"),
    later: optional(u8),
    last: optional(u8),
  };
  both(fields, "01 0005 00", { kind: "number", value: 5, more: 0 });
  both(fields, "02 0161 01 07 08", { kind: "text", value: "a", more: 1, extra: 7, later: 8 });
  both(fields, "09 ff 00", { kind: 9, value: hex("ff"), more: 0 });
  both(fields, "01 0005 00", { kind: "number", value: 5, more: 0 }, { kind: 1, value: 5, more: 0 });
  const given = { kind: "number", value: 5, more: 0 };
  assertThrows(() => write(fields, { ...given, extra: 1 }), Error, "its condition does not hold");
  assertThrows(
    () => write(fields, { ...given, last: 1 }),
    Error,
    "m.last: needs m.later before it",
  );
});

Deno.test("separated fields may be empty", () => {
  const fields = { a: separated(",", decimal()), b: separated(",", text()) };
  both(fields, ascii(",1.5,"), { a: 1.5, b: null }, { a: 1.5 });
  assertThrows(() => write(fields, { b: "x,y" }), Error, "holds its own separator");
});

Deno.test("valid, map, default, derived and custom fields", () => {
  const digit = u8.valid((value) => value < 10);
  assertEquals(read({ v: digit }, hex("0a")).errors, ["v: 10 is not allowed"]);
  assertEquals(read({ v: array(digit) }, hex("010a")).errors, ["v[1]: 10 is not allowed"]);
  refuses(digit, 10, "m.v: 10 is not allowed");
  const dotted = bytes(4).map((parts) => parts.join("."), (ip) => ip.split(".").map(Number));
  one(dotted, "0a000001", "10.0.0.1");
  refuses(u8.map(String), "1", "its map has no encode function");
  const twice = { a: u8, b: u8.default(({ a }) => a + 1), sum: kit.derived(({ a, b }) => a + b) };
  both(twice, "0102", { a: 1, b: 2, sum: 3 }, { a: 1 });
  const varint = kit.custom({
    read(cursor) {
      const byte = cursor.byte();
      return byte < 0x80 ? byte : byte - 0x80 + 0x80 * cursor.byte();
    },
    write: (value) =>
      value < 0x80 ? [value] : [value | 0x80, value >> 7].map((byte) => byte & 0xff),
  });
  one(varint, "ac02", 300);
  assertEquals(read({ v: varint }, hex("ac")).errors, ["v: cut short"]);
});

Deno.test("bytes beyond the fields are kept as rest, and strangers are refused", () => {
  both({ a: u8 }, "01 0203", { a: 1, rest: hex("0203") });
  assertThrows(() => write({ level: u8 }, { levle: 1 }), Error, 'did you mean "level"');
  assertThrows(() => write({ level: u8 }, {}), Error, "m.level: needs a value");
});

Deno.test("spans name every field by its path, and a count stands before its value", () => {
  const fields = { p: array(struct({ x: u8 }), u8), name: text(u8) };
  const { spans } = read(fields, hex("01 07 02 6869")).layers[0];
  assertEquals(spans.map(({ name, start, end, face }) => `${name} ${start}-${end} ${face}`), [
    "id 0-1 cmd",
    "p.length 1-2 len",
    "p 2-3 data",
    "p[0] 2-3 data",
    "p[0].x 2-3 data",
    "name.length 3-4 len",
    "name 4-6 data",
  ]);
});

Deno.test("an enum names the values of a 64-bit number too", () => {
  const fields = { state: kit.u64be.enum({ 1: "on" }) };
  const wide = kit.protocol({ name: "wide", messages: { m: { fields } } });
  const decoded = kit.decodeMessages(wide, hex("0000000000000001 0000000000000002"));
  assertEquals(decoded.map(({ fields }) => fields.state), ["on", 2n]);
  assertEquals(wide.encode("m", { state: "on" }), hex("0000000000000001"));
});
