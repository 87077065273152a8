import { assertThrows } from "@std/assert";
import * as kit from "../../../protocols/mod.ts";

const { array, body, bytes, checksum, length, selector, struct, u8 } = kit;

const frame = { size: length(u8), command: selector(u8), body: body() };
const fields = (fields) => ({ frame, messages: { m: { id: 1, fields } } });
const parts = (parts) => ({ frame: { ...frame, ...parts } });

const mistakes = {
  "messages.m.fields.p.x: expected a field": fields({ p: struct({ x: 8 }) }),
  "messages.m.fields.p: expected a field, such as u8 or text(4); wrap": fields({ p: { x: u8 } }),
  "messages.m.fields.a: call it to get a field: bytes()": fields({ a: bytes }),
  'messages.m.fields.a: there is no field "cuont" before this one (did you mean "count"?)': fields({
    count: u8,
    a: array(u8, "cuont"),
  }),
  "messages.m.fields.a: takes all the bytes left": fields({ a: bytes(), b: u8 }),
  "messages.m.fields.a: its element needs a size": fields({ a: array(bytes()) }),
  "messages.m.fields.a: the fields of a word must take each of its bits once": fields({
    a: u8.bits(0, 3),
  }),
  "messages.m.fields.a: bits(low, high) must lie within 0 to 7": fields({ a: u8.bits(4, 8) }),
  "messages.m.fields.a: an integer has 8, 16, 24": fields({ a: kit.uint(12, "be") }),
  "messages.m.fields.a: an enum maps numbers to names": fields({ a: u8.enum({ off: 0 }) }),
  "messages.m.fields.a: flags map bit numbers to names": fields({ a: u8.flags({ on: 1 }) }),
  "messages.m.fields.a: scale needs a finite factor": fields({ a: u8.scale(0) }),
  "messages.m.fields.a: scale takes up to 48 bits": fields({ a: kit.u64be.scale(0.1) }),
  "messages.m.fields.a: flags take up to 48 bits": fields({ a: kit.u64be.flags({ 0: "on" }) }),
  "messages.m.fields.a: -1 is not a size": fields({ a: bytes(-1) }),
  "messages.m.fields.a: a checksum is a part of the frame": fields({ a: checksum("XOR") }),
  "messages.m.fields.a: carries needs a protocol": fields({ a: kit.carries(undefined) }),
  "messages.m.fields.a.decode: it cannot be async": fields({ a: u8.map(async (n) => await n) }),
  "messages.m.fields.a.compute: expected a function": fields({ a: kit.derived(5) }),
  'messages.m.fields.a: there is no field "z" before': fields({ a: kit.sumOf({ z: 1 }) }),
  'messages.m.fields.a: there is no field "z" beside': fields({ a: u8.countOf("z") }),
  "messages.m.fields.1: a field's name is a letter": fields({ 1: u8 }),
  'messages.m.reply.agrees: its request has no field "z"': {
    frame,
    messages: { m: { id: 1, reply: { fields: { a: u8 }, agrees: { a: "z" } } } },
  },
  "messages.m.id: expected a whole number from 0 to 255": { frame, messages: { m: { id: 256 } } },
  'messages.m.id: needs the value that "command" has': { frame, messages: { m: {} } },
  'messages.m: there is no option "feilds" (did you mean "fields"?)': {
    frame,
    messages: { m: { feilds: {} } },
  },
  'messages.m: it answers no message "x"': { frame, messages: { m: { id: 1, answers: "x" } } },
  'messages.b: it can never be told from "a"': { frame, messages: { a: { id: 1 }, b: { id: 1 } } },
  'frame.crc: unknown checksum "CRC-16/MODBSU" (did you mean "CRC-16/MODBUS"?)': parts({
    crc: checksum("CRC-16/MODBSU"),
  }),
  'frame.crc: the frame has no part "szie"': parts({ crc: checksum("XOR", { from: "szie" }) }),
  'frame.crc: there is no option "form"': parts({ crc: checksum("XOR", { form: "size" }) }),
  "frame.sof: magic takes hex": parts({ sof: kit.magic("PM3") }),
  "frame.other: a frame has one length": parts({ other: length(u8) }),
  'broadcast: the frame has no field "unit"': { frame, broadcast: { field: "unit", value: 0 } },
  "framing: expected a framing": { framing: kit.slip },
  'pairBy: the frame has no field "unit"': { frame, pairBy: ["unit"] },
  'protocol: there is no option "mesages"': { mesages: {} },
  "maxSize: expected a whole number": { frame, maxSize: "big" },
  "name: expected a name of letters": { frame, name: "two words" },
};

Deno.test("a bad definition fails at load, with the field's path", () => {
  for (const [text, definition] of Object.entries(mistakes)) {
    assertThrows(() => kit.protocol({ name: "t", ...definition }), kit.DefinitionError, text);
  }
});
