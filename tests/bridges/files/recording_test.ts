import { assertEquals, assertMatch, assertThrows } from "@std/assert";
import fc from "fast-check";
import { Recording } from "../../../bridges/files/recording.ts";
import { testWith } from "../../support/peers.ts";
import { denoRun, root, run, Running, scratchFolder } from "../../support/process.ts";
import { builder, hex, join, readAll, tsharkFields } from "./captures.ts";

const version1 = new URL("fixtures/recording_v1.pcapng", import.meta.url).pathname;
const time = 1797854401204113;
const arp = hex("ffffffffffff 020000000001 0806 0001 0800 06 04 0001 020000000001 0a000001");
const everything = [
  { time, event: "line", value: "9600 8N1" },
  { time, dir: "tx", bytes: hex("010300000002c40b") },
  { time: time + 15000, dir: "rx", bytes: hex("01030400e60011dbc8") },
  { time: time + 20000, dir: "tx", bytes: hex("ff"), injected: true },
  { time: null, dir: null, bytes: hex("0d0a"), boundary: true },
  { time: null, event: "device", value: "lost" },
  { time: time + 30000, dir: null, bytes: arp, linkType: 1, wireLength: 42 },
];

function record(path, ...batches) {
  using recording = Recording.create(path, { force: true });
  for (const batch of batches) recording.write(batch);
}

Deno.test("a recording of version 1 is still read", async () => {
  assertEquals((await readAll(version1)).captured, everything);
});

Deno.test("a recording of a later version is refused, not misread", async () => {
  const le = builder(true);
  const later = le.interface(147, le.option(3, new TextEncoder().encode("lempo/2 stream")));
  assertMatch((await readAll(join(le.section(), later))).error.message, /needs a newer Lempo/);
});

Deno.test("whatever is recorded is read back as it was", async () => {
  using folder = scratchFolder();
  const time = fc.option(fc.integer({ min: -1e12, max: 4e15 }));
  const text = fc.string({ unit: "binary" });
  const chunk = fc.record({
    time,
    dir: fc.constantFrom("tx", "rx", null),
    bytes: fc.uint8Array({ maxLength: 20 }),
    linkType: fc.constantFrom(0, 1, 147, 276),
    wireLength: fc.integer({ min: 21, max: 2 ** 32 - 1 }),
    boundary: fc.constant(true),
    injected: fc.constant(true),
  }, { requiredKeys: ["time", "dir", "bytes"] });
  const captured = fc.oneof(chunk, fc.record({ time, event: text, value: text }));
  await fc.assert(
    fc.asyncProperty(fc.array(fc.array(captured.map((one) => ({ ...one })))), async (batches) => {
      record(`${folder.path}/r`, ...batches);
      const { captured, warnings } = await readAll(`${folder.path}/r`);
      assertEquals([captured, warnings], [batches.flat(), []]);
    }),
    { seed: 4, numRuns: 100 },
  );
});

Deno.test("each batch is in the file before it is closed", async () => {
  using folder = scratchFolder();
  using recording = Recording.create(`${folder.path}/r`);
  assertEquals((await readAll(`${folder.path}/r`)).format, "pcapng");
  recording.write(everything);
  assertEquals((await readAll(`${folder.path}/r`)).captured, everything);
});

Deno.test("only force replaces a file", async () => {
  using folder = scratchFolder();
  const path = `${folder.path}/r`;
  Deno.writeTextFileSync(path, "precious".repeat(1000));
  assertThrows(() => Recording.create(path), Error, "--force");
  assertThrows(() => Recording.create(folder.path), Error, "is a directory");
  assertEquals(Deno.statSync(path).size, 8000);
  record(path, everything);
  assertEquals((await readAll(path)).captured, everything);
});

Deno.test({ name: "a full disk is warned about once", ignore: Deno.build.os !== "linux" }, () => {
  const warnings = [];
  {
    using recording = Recording.create("/dev/full", { warn: (text) => warnings.push(text) });
    recording.write(everything);
  }
  assertEquals(warnings.length, 1);
  assertMatch(warnings[0], /no space left on device/);
});

testWith(["tshark"], "tshark reads times, directions and bytes of a recording", async () => {
  using folder = scratchFolder();
  const path = `${folder.path}/r`;
  const long = { time, dir: "rx", bytes: new Uint8Array(300_000) };
  record(path, everything, [long]);
  const fields = ["frame.time_epoch", "frame.packet_flags_direction", "frame.len", "data.data"];
  const rows = await tsharkFields(path, fields);
  assertEquals(rows.slice(0, 2), [
    ["1797854401.204113000", "0x00000002", "8", "010300000002c40b"],
    ["1797854401.219113000", "0x00000001", "9", "01030400e60011dbc8"],
  ]);
  assertEquals(rows.slice(2).map((row) => row[2]), ["1", "2", "42", "262144", "37856"]);
});

testWith(["tcpdump"], "tcpdump reads a recording of packets, and an empty one", async () => {
  using folder = scratchFolder();
  const path = `${folder.path}/r`;
  const tcpdump = () => run(["tcpdump", "-nr", "-"], { input: Deno.readFileSync(path) });
  record(path, [{ time, event: "dropped", value: "3" }, everything.at(-1)]);
  assertMatch((await tcpdump()).stdout, /^[^\n]*arp[^\n]*\n$/i);
  record(path);
  assertEquals((await tcpdump()).code, 0);
});

Deno.test("the signal of a size limit may come after the file is closed", async () => {
  using folder = scratchFolder();
  const script = `${folder.path}/record.ts`;
  Deno.writeTextFileSync(
    script,
    `import { Recording } from "${root}bridges/files/recording.ts";
    Recording.create("${folder.path}/x.pcapng")[Symbol.dispose]();
    // Signals are handled in order, so this one shows that the other has been survived.
    Deno.addSignalListener("SIGWINCH", () => Deno.exit(0));
    console.log("closed");
    setInterval(() => {}, 1000);`,
  );
  await using recorder = new Running(denoRun(script));
  await recorder.shows(/closed/);
  recorder.kill("SIGXFSZ");
  recorder.kill("SIGWINCH");
  assertEquals((await recorder.done).code, 0);
});
