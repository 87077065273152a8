import { assert, assertEquals } from "@std/assert";
import fc from "fast-check";
import { moduleTemplate } from "../../../cli/modules/template.ts";
import { builtIns } from "../../../protocols/builtin/table.ts";
import { decode, decoder, extend, protocolFromSchema } from "../../../protocols/mod.ts";
import { cut, joined, noise, play } from "../support.ts";
import { messagesOf } from "./arbitraries.ts";

const seed = Number(Deno.env.get("SEED") ?? 1);
const effort = Number(Deno.env.get("EFFORT") ?? 1);
const check = (runs, ...property) =>
  fc.assert(fc.property(...property), { seed, numRuns: runs * effort });

const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1, maxLength: 8 });
const direction = fc.constantFrom("tx", "rx", null);

/** Good frames, damaged ones, cut-off ones and noise. */
function streamOf(messages) {
  const good = fc.oneof(...messages).map(({ bytes }) => bytes);
  const damaged = fc.tuple(good, fc.nat(), fc.nat(255))
    .map(([bytes, at, byte]) => bytes.with(at % bytes.length, byte));
  const cutOff = fc.tuple(good, fc.nat()).map(([bytes, at]) =>
    bytes.subarray(0, at % bytes.length)
  );
  return fc.array(fc.oneof(good, good, damaged, cutOff, fc.uint8Array()), { maxLength: 12 }).map(
    joined,
  );
}

/** Exceptions inside a decoder become errors with a file and line, or JavaScript's own words. */
function assertNothingThrew(frames) {
  for (const error of frames.flatMap(({ errors }) => errors)) {
    assert(
      !/\.ts:\d|Cannot read|is not a function|is not iterable|Invalid|out of bounds/.test(error),
      error,
    );
  }
}

const protocols = {};
for (const [name, load] of Object.entries(builtIns)) protocols[name] = (await load()).default;
const declared = ["modbus-rtu", "modbus-tcp", "ubx", "chameleon", "hdlc", "slip", "cobs", "lines"];
const template = moduleTemplate("template")
  .replace("jsr:@lempo/cli/protocols", import.meta.resolve("../../../protocols/mod.ts"));
protocols.template = (await import(`data:text/javascript,${encodeURIComponent(template)}`)).default;

declared.push("tuya", "dsmr", "ve-direct", "mbus", "crsf", "pylontech");
for (const name of [...declared, "template"]) {
  const original = protocols[name];
  const rebuilt = protocolFromSchema(JSON.parse(JSON.stringify(original.schema)));
  protocols[`${name} from JSON`] = rebuilt;

  Deno.test(`${name} from JSON: it lists and decodes as the original does`, () => {
    assertEquals(rebuilt.description, original.description);
    check(30, streamOf(messagesOf(original)), direction, (bytes, dir) => {
      const options = { dir, spans: true };
      assertEquals(decode(rebuilt, bytes, options), decode(original, bytes, options));
    });
  });
}

for (const [name, protocol] of Object.entries(protocols)) {
  const messages = messagesOf(protocol);

  Deno.test(`${name}: decode undoes encode`, () => {
    for (const message of messages) {
      check(8, message, ({ name, dir, fields, encode, bytes }) => {
        const frames = decode(protocol, bytes, { dir });
        assertEquals(frames.map(({ layers, errors }) => [layers[0]?.message, errors]), [[
          name,
          [],
        ]]);
        const [layer] = frames[0].layers;
        assertEquals({ ...layer.fields, ...fields }, layer.fields);
        assertEquals(encode(layer.fields), bytes);
      });
    }
  });

  // A copy decodes as its original does, which is tested above.
  if (name.endsWith(" from JSON")) continue;

  Deno.test(`${name}: any chunking gives the same frames, and no byte vanishes`, () => {
    check(60, streamOf(messages), sizes, direction, (bytes, sizes, dir) => {
      const whole = decode(protocol, bytes, { dir, spans: true });
      const rows = cut(bytes, sizes).map((piece) => [null, dir, piece]);
      assertEquals(play(decoder(protocol, { spans: true }), rows), whole);
      assertEquals(joined(whole.map(({ bytes }) => bytes)), bytes);
      assertNothingThrew(whole);
      for (const { bytes, layers, errors } of whole) {
        assert(layers.length || errors.length);
        for (const { start, end } of layers[0]?.spans ?? []) {
          assert(start >= 0 && start <= end && end <= bytes.length);
        }
      }
    });
  });

  Deno.test(`${name}: no byte vanishes among pauses and two directions`, () => {
    const turns = fc.array(
      fc.tuple(fc.constantFrom(1, 30, 200, 5000), fc.constantFrom("tx", "rx")),
      { minLength: 1 },
    );
    check(30, streamOf(messages), sizes, turns, (bytes, sizes, turns) => {
      let time = 0;
      const rows = cut(bytes, sizes).map((piece, index) => {
        const [gap, dir] = turns[index % turns.length];
        return [time += gap, dir, piece];
      });
      const frames = play(decoder(protocol), rows);
      assertNothingThrew(frames);
      for (const side of ["tx", "rx"]) {
        const sent = rows.filter(([, dir]) => dir === side).map(([, , piece]) => piece);
        assertEquals(
          joined(frames.filter(({ dir }) => dir === side).map(({ bytes }) => bytes)),
          joined(sent),
        );
      }
    });
  });

  Deno.test(`${name}: random bytes never throw`, () => {
    const bytes = noise(100_000, seed);
    const frames = decode(protocol, bytes, { spans: true });
    assertNothingThrew(frames);
    assertEquals(frames.map(({ bytes }) => bytes.toHex()).join(""), bytes.toHex());
  });
}

Deno.test("each built-in passes the checks that its start leaves out", async () => {
  for (const load of Object.values(builtIns)) {
    const { default: original } = await load();
    assertEquals(extend(original, { messages: {} }).description, original.description);
  }
});
