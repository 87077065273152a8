import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import * as kit from "../../../protocols/mod.ts";
import { until } from "../../support/process.ts";
import { hex, joined } from "../support.ts";
import { thermo } from "./thermo.ts";

const { connect, emulate, portPair, u8 } = kit;
const patient = { timeout: 60_000 };
const read = ({ channel }) => ({ channel, celsius: 20 + channel });

function talking(protocol, emulatorOptions, clientOptions = {}) {
  const [near, far] = portPair();
  const device = emulate(protocol, far, emulatorOptions);
  const client = connect(protocol, near, { ...patient, ...clientOptions });
  return { device, client, [Symbol.dispose]: () => [client, device].forEach((end) => end.close()) };
}

Deno.test("requests take turns, and each gets its reply", async () => {
  using pair = talking(thermo, { handlers: { read, mode: () => Promise.resolve({}) } });
  const replies = await Promise.all([
    pair.client.request("read", { channel: 1 }),
    pair.client.request("mode", { mode: "on" }),
    pair.client.request("read", { channel: 2 }),
  ]);
  assertEquals(replies, [
    { message: "reading", fields: { channel: 1, celsius: 21 } },
    { message: "mode", fields: {} },
    { message: "reading", fields: { channel: 2, celsius: 22 } },
  ]);
});

Deno.test("what answers no request goes to onMessage", async () => {
  const unasked = [];
  const handlers = (device) => ({
    read(fields) {
      device.send("alarm", { channel: 7 });
      device.send("reading", { channel: 9, celsius: 0 });
      return read(fields);
    },
  });
  using pair = talking(thermo, { handlers }, { onMessage: ({ message }) => unasked.push(message) });
  assertEquals((await pair.client.request("read", { channel: 1 })).fields.celsius, 21);
  pair.device.send("alarm", { channel: 8 });
  await until("the last alarm", () => unasked.length === 3);
  assertEquals(unasked, ["alarm", "reading", "alarm"]);
});

Deno.test("a time-out, a refusal, bad fields or a throwing handler cost one request", async () => {
  const thrown = [];
  const handlers = (device) => ({
    mode: () => device.send("refused", { code: 3 }),
    read(fields) {
      if (fields.channel === 0) throw new Error("no such channel");
      return read(fields);
    },
  });
  using pair = talking(thermo, { handlers, onError: (text) => thrown.push(text) });
  const ask = (channel, options) => pair.client.request("read", { channel }, options);
  await assertRejects(
    () => ask(0, { timeout: 5 }),
    kit.TimeoutError,
    "no reply to read within 5 ms",
  );
  const error = await assertRejects(() => pair.client.request("mode", { mode: 1 }), kit.ReplyError);
  assertEquals(error.reply, { message: "refused", fields: { code: 3 } });
  await assertRejects(() => ask(256), kit.EncodeError, "read.channel");
  await assertRejects(() => ask(0, { signal: AbortSignal.timeout(1) }), DOMException);
  assertEquals((await ask(1)).fields.celsius, 21);
  assertMatch(thrown[0], /talk_test\.ts:\d+: no such channel/);
});

Deno.test("a reply is found after noise, and a closed port or client rejects", async () => {
  const [near, far] = portPair();
  using client = connect(thermo, near, patient);
  const writer = far.writable.getWriter();
  const reply = client.request("read", { channel: 1 });
  await far.readable.getReader().read();
  await writer.write(joined([hex("00 aa55 f0"), thermo.encode("reading", read({ channel: 1 }))]));
  assertEquals((await reply).fields.celsius, 21);
  const unanswered = client.request("read", { channel: 1 });
  writer.close();
  await assertRejects(() => unanswered, Error, "the port has closed");

  const other = connect(thermo, portPair()[0]);
  other.close();
  await assertRejects(() => other.send("read", { channel: 1 }), Error, "the client is closed");
});

Deno.test("a sequence number counts up, and both ends encode in the conversation's state", async () => {
  const counted = kit.protocol({
    name: "t",
    frame: { tag: u8.default(0), command: kit.selector(u8) },
    messages: {
      widen: { id: 1, reply: {} },
      echo: {
        id: 2,
        fields: { value: kit.choice((_, { state }) => state.wide, { true: kit.u16be, false: u8 }) },
        reply: {
          fields: {
            value: kit.choice((_, { state }) => state.wide, { true: kit.u16be, false: u8 }),
          },
        },
      },
    },
    sequence: "tag",
    state: () => ({ wide: false }),
    onFrame: ({ message, state }) => void (state.wide ||= message === "widen"),
    emulator: () => ({ widen: () => ({}), echo: ({ value }) => ({ value }) }),
  });
  using pair = talking(counted, {});
  assertEquals((await pair.client.request("echo", { value: 5 })).fields, { tag: 1, value: 5 });
  await pair.client.request("widen");
  assertEquals((await pair.client.request("echo", { value: 500 })).fields, { tag: 3, value: 500 });
});

Deno.test("client and emulator talk over TCP", async () => {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  using near = await Deno.connect(listener.addr);
  using far = await listener.accept();
  using _device = emulate(thermo, far, { handlers: { read } });
  using client = connect(thermo, near, patient);
  assertEquals((await client.request("read", { channel: 3 })).fields.celsius, 23);
});
