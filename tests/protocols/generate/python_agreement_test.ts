import { assert, assertEquals } from "@std/assert";
import fc from "fast-check";
import { builtIns } from "../../../protocols/builtin/table.ts";
import generate from "../../../protocols/generate/python/mod.ts";
import { fieldKinds, framingKinds } from "../../../protocols/kit/schema/nodes.ts";
import * as kit from "../../../protocols/mod.ts";
import { dataFolder, python, testWith } from "../../support/peers.ts";
import { run, scratchFolder } from "../../support/process.ts";
import { messagesOf } from "../builtin/arbitraries.ts";
import { drawnProtocols } from "../kit/drawn.ts";
import { assertAgreement, streamsOf } from "./agreement.ts";
import { bodies, drawnDefinitions, fields, specialDefinitions } from "./definitions.ts";

const seed = Number(Deno.env.get("SEED") ?? 1);
const sample = (arbitrary, numRuns, offset = 0) =>
  fc.sample(arbitrary, { seed: seed * 1000 + offset, numRuns });

const names = [
  ...["modbus-rtu", "modbus-tcp", "tuya", "crsf", "mbus", "ubx", "dsmr", "ve-direct", "pylontech"],
  ...["chameleon", "hdlc", "slip", "cobs", "lines"],
];
const declared = await Promise.all(names.map(async (name) => (await builtIns[name]()).default));
const drawn = [...drawnDefinitions(58, seed), ...specialDefinitions];

/** The messages in some frames, to be encoded again. */
function messagesIn(protocol, frames) {
  return frames.flatMap(({ bytes, dir }) => kit.decode(protocol, bytes, { dir }))
    .flatMap(({ layers }) => layers.slice(0, 1))
    .map(({ message, role, fields }) => {
      const isReply = ({ name, ownReply }) => ownReply && name === message && role === "reply";
      return [message, protocol.schema.messages.some(isReply), fields];
    });
}

/** Frames with random bodies in sound envelopes, so that the fields get to read them. */
function randomBodies(protocol, count, offset) {
  const { schema } = protocol;
  const frames = [];
  for (const [index, all] of sample(bodies, count, offset).entries()) {
    const listed = schema.messages.filter(({ catchAll }) => !catchAll);
    const message = listed[index % listed.length] ?? schema.messages[0];
    const fields = [{ name: "all", kind: "bytes", size: all.length }];
    const only = { ...message, fields, answers: [], ownReply: undefined };
    // A frame with no length needs some message that says where it ends.
    const others = [
      ...schema.replyFrame
        ? [{ ...only, name: "mirror", dir: message.dir === "rx" ? "tx" : "rx" }]
        : [],
      ...schema.messages.filter((it) => it.catchAll && it !== message),
    ];
    try {
      const raw = kit.protocolFromSchema({ ...schema, pairBy: [], messages: [only, ...others] });
      frames.push({ bytes: raw.encode(message.name, { all }), dir: message.dir });
    } catch (error) {
      if (!(error instanceof kit.EncodeError || error instanceof kit.DefinitionError)) throw error;
    }
  }
  return frames;
}

testWith([python], "Python agrees with the built-ins that have no functions", async () => {
  const counts = await assertAgreement(declared.map((protocol) => {
    const frames = messagesOf(protocol).flatMap((message) => sample(message, 3));
    const all = [...frames, ...randomBodies(protocol, 20, 0)];
    return { protocol, streams: sample(streamsOf(all), 20), messages: messagesIn(protocol, all) };
  }));
  assert(counts.frames > 1000 && counts.messages > 700, JSON.stringify(counts));
});

testWith([python], "Python agrees on drawn definitions, whatever their bodies hold", async () => {
  const kinds = new Set(JSON.stringify(drawn.map((it) => it.schema)).match(/(?<="kind":")\w+/g));
  const missing = Object.keys({ ...fieldKinds, ...framingKinds }).filter((it) => !kinds.has(it));
  assertEquals(missing, ["valid", "map", "derived", "custom"]);
  const counts = await assertAgreement(drawn.map((protocol, index) => {
    const random = randomBodies(protocol, 24, index);
    const messages = messagesIn(protocol, random);
    const whole = random.map(({ bytes, dir = null }) => [{ bytes, dir }]);
    const streams = random.length ? sample(streamsOf(random), 6, index) : [];
    return { protocol, streams: [...whole, ...streams], messages };
  }));
  assert(counts.frames > 2000 && counts.messages > 700, JSON.stringify(counts));
});

testWith([python], "Python agrees on each field alone, on values that it accepts too", async () => {
  const frame = { sof: kit.magic("aa"), size: kit.length(kit.u8), body: kit.body() };
  const all = sample(bodies, 1500).map((body) => Uint8Array.of(0xaa, body.length, ...body));
  const unread = [];
  await assertAgreement(fields.map((value, index) => {
    const messages = { frame: { fields: { value } } };
    const protocol = kit.protocol({ name: "alone", frame, messages });
    const isGood = (bytes) => !kit.decode(protocol, bytes)[0].errors.length;
    const good = all.values().filter(isGood).take(20).toArray();
    if (!good.length) unread.push(index);
    const frames = [...good, ...all.slice(0, 10)].map((bytes) => ({ bytes, dir: null }));
    return { protocol, streams: [frames], messages: messagesIn(protocol, frames) };
  }));
  assertEquals(unread, []);
});

testWith([python], "Python agrees on drawn values of nested fields", async () => {
  await assertAgreement(
    sample(drawnProtocols, 25).map(({ protocol, fields }, index) => ({
      protocol,
      streams: sample(streamsOf([{ bytes: protocol.encode("m", fields) }]), 3, index),
      messages: [["m", false, fields], ["m", false, {}], ["m", false, { ...fields, typo: 1 }]],
    })),
  );
});

testWith([python, "data"], "Python agrees on real M-Bus and CRSF traffic", async () => {
  await assertAgreement(["mbus", "crsf"].map((name) => {
    const protocol = declared[names.indexOf(name)];
    const bytes = Deno.readFileSync(`${dataFolder}/streams/${name}.bin`).subarray(0, 8000);
    const messages = messagesIn(protocol, [{ bytes }]);
    return { protocol, streams: [[{ bytes, dir: null }]], messages };
  }));
});

testWith([python, "python:mypy"], "the modules pass mypy --strict", async () => {
  using folder = scratchFolder();
  // These five have most of the runtime's lines. With a seed of your own, it checks them all.
  const some = [declared[0], declared[4], drawn[38], drawn[40], drawn[47]];
  const protocols = Deno.env.has("SEED") ? [...declared, ...drawn] : some;
  for (const [index, { schema }] of protocols.entries()) {
    Deno.writeTextFileSync(`${folder.path}/m${index}.py`, generate([{ schema }]));
  }
  const options = ["--strict", "--python-version", "3.10", "--cache-dir", "/dev/null"];
  const { code, stdout } = await run([python, "-m", "mypy", ...options, folder.path]);
  assertEquals(code, 0, stdout);
});
