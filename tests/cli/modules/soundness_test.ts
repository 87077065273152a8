/** A slow, hanging or crashing module never makes another frame wrong. */
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { loadProtocols } from "../../../cli/modules/load.ts";
import { run, until } from "../../support/process.ts";
import { chunk, home, linesModule, wireText } from "./modules.ts";

const sleep =
  "const sleep = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);";
const numbers = (count: number) => Array.from({ length: count }, (_, at) => at + 1);
const linesUpTo = (count: number) => `${numbers(count).join("\n")}\n`;

/** Decodes with a module that counts its calls, after it has run `body`. */
async function counted(body: string, chunks: ReturnType<typeof chunk>[], options = {}) {
  using user = home();
  const source = linesModule(`${body}; return { text, seen: state.seen };`, { head: sleep });
  await using protocols = await loadProtocols([user.write("counter.ts", source)]);
  using decoder = protocols.decoder(options);
  return [...await decoder.push(chunks), ...await decoder.end()];
}

const outcomes = (frames) => frames.map(({ errors, layers }) => errors[0] ?? layers[0].fields.seen);

Deno.test("a module that is slow, from the start or later, sees each frame once", async () => {
  assertEquals(outcomes(await counted("sleep(20)", [chunk(linesUpTo(80))])), numbers(80));
  const later = "if (text > 2900 && text <= 2980) sleep(20)";
  const frames = await counted(later, [
    chunk("hal", "tx"),
    chunk(linesUpTo(6000)),
    chunk("f\n", "tx"),
  ]);
  assertEquals(outcomes(frames), numbers(6001));
  assertEquals(wireText(frames), `${linesUpTo(6000)}half\n`);
});

function datagram(text: string) {
  const payload = new TextEncoder().encode(text).toHex();
  const size = (more: number) => (payload.length / 2 + more).toString(16).padStart(4, "0");
  const head = `4500${size(28)}00000000401100007f0000017f00000104d22328${size(8)}0000`;
  return { time: 1, dir: null, linkType: 101, bytes: Uint8Array.fromHex(head + payload) };
}

Deno.test("among many packets, a hang costs one, and says if the state is lost", async () => {
  const packets = numbers(3000).map((number) => datagram(`${number}\n`));
  const body = "if (text == 2000 || text == 2900) while (true)";
  const frames = await counted(body, packets, { port: 9000 });
  assertEquals(frames.map(({ bytes }) => bytes), packets.map(({ bytes }) => bytes));
  assertEquals(frames.flatMap(({ errors }, at) => errors.length ? at + 1 : []), [2000, 2900]);
  assertEquals(frames[1999].layers.slice(0, 2).map(({ protocol }) => protocol), ["ip", "udp"]);
  const seen = (number: number) => frames[number - 1].layers.at(-1).fields.seen;
  // On a busy machine the module counts as slow, and then its state is kept.
  const lost = frames[1999].errors.join().includes("afresh") ? 2000 : 0;
  assertEquals([1999, 2001, 3000].map(seen), [1999, 2001 - lost, 3000 - lost]);
});

Deno.test("frames that are given out early are in order with the rest", async () => {
  using user = home();
  await using protocols = await loadProtocols([user.write("a.ts", linesModule("return {};"))]);
  using decoder = protocols.decoder({});
  const early = [];
  const rest = await decoder.push([chunk(linesUpTo(20_000))], async (frames) => {
    await new Promise((resolve) => setTimeout(resolve));
    early.push(frames);
  });
  assert(early.length > 0);
  assertEquals(wireText([...early.flat(), ...rest]), linesUpTo(20_000));
});

Deno.test("a slow module sees each message of a packet once", async () => {
  const packet = datagram(linesUpTo(70));
  const frames = await counted("sleep(20)", [packet], { port: 9000 });
  assertEquals(frames.flatMap(({ errors }) => errors), []);
  const seen = frames.flatMap(({ layers }) => layers.flatMap(({ fields }) => fields.seen ?? []));
  assertEquals(seen, numbers(70));
});

Deno.test("a frame that hangs is run once, and a slow one after it is not stopped", async () => {
  const body = "if (text == 3000) while (true); if (text == 3001) sleep(200)";
  const seen = outcomes(await counted(body, [chunk(linesUpTo(4000))]));
  assertStringIncludes(seen[2999], "counter.ts: it hangs");
  assertEquals(seen.with(2999, 3000), numbers(4000));
});

Deno.test("frames before a crash are right or marked, and never decoded on a new state", async () => {
  const body = 'if (text == 500) Deno.kill(Deno.pid, "SIGKILL")';
  const frames = await counted(body, numbers(600).map((number) => chunk(`${number}\n`)));
  assertEquals(wireText(frames), linesUpTo(600));
  const before = outcomes(frames).slice(0, 500);
  const right = before.filter((seen) => typeof seen === "number");
  assertEquals(right, numbers(right.length));
  assert(right.length > 450 && right.length < 500);
});

Deno.test("bytes that a module changes behind the kit are shown as they were", async () => {
  using user = home();
  const path = user.write(
    "engine.js",
    `import lines from "jsr:@lempo/cli/protocols/lines";
    const open = () => ({ cut: () => 2, decode: (frame) => frame.bytes.reverse() });
    export default { ...lines, engine: { ...lines.engine, open } };`,
  );
  await using protocols = await loadProtocols([path]);
  using decoder = protocols.decoder({});
  const frames = await decoder.push([chunk("abcd")]);
  assertEquals(wireText(frames), "abcd");
  assertStringIncludes(frames[0].errors[0], "changed the bytes");
});

for (const signal of ["SIGTERM", "SIGKILL"] as const) {
  Deno.test(`a module in an endless loop ends when Lempo gets ${signal}`, async () => {
    using user = home();
    const head = 'console.log("pid", String(Deno.pid)); while (true);';
    await using lempo = user.start([
      "read",
      "-p",
      user.write("loop.ts", linesModule("", { head })),
    ]);
    await lempo.write("61 0a\n");
    await lempo.closeStdin();
    const [, pid] = await lempo.shows(/pid (\d+)/);
    lempo.kill(signal);
    const runs = async () =>
      /^[^Z\s]/.test((await run(["ps", "-o", "stat=", "-p", pid])).stdout.trim());
    await until("the module's end", async () => !await runs());
  });
}
