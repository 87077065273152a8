import { assert, assertEquals } from "@std/assert";
import fc from "fast-check";
import { LineRenderer } from "../../../cli/output/lines.ts";
import { Page } from "../../../cli/output/page.ts";
import { frameSummary } from "../../../cli/output/summary.ts";
import modbusTcp from "../../../protocols/builtin/modbus_tcp.ts";
import { tsharkFields } from "../../bridges/files/captures.ts";
import { testWith } from "../../support/peers.ts";
import { lempo, scratchFolder } from "../../support/process.ts";
import { Connection, framesOf, ip, join, pcapHeader, pcapRecords } from "./packets.ts";

const text = (string) => new TextEncoder().encode(string);

Deno.test("a payload that nothing decodes shows its start, as text where it is text", () => {
  const shown = (payload) =>
    frameSummary(framesOf([ip([10, 0, 0, 1], [10, 0, 0, 2]).udp(4000, 514, payload)])[0])
      .replace(/^.*? len=\d+/, "");
  assertEquals(shown(text('<14>say "é"\n')), ' "<14>say \\"é\\"\\n"');
  assertEquals(shown(text("x" + "é".repeat(100))), ` "x${"é".repeat(59)}"...`);
  assertEquals(shown(text("\x1b[2J")), " 1b5b324a");
  assertEquals(shown(new Uint8Array(17).fill(0xab)), ` ${"ab".repeat(16)}...`);
  assertEquals(shown(new Uint8Array()), "");
});

Deno.test("each of several ports is decoded, and no other", () => {
  const request = Uint8Array.fromHex("000100000006010300000002");
  const packets = [5020, 5021, 5022]
    .map((port) => new Connection({ ports: [40000, port] }).send("tx", request));
  const frames = framesOf(packets, { protocols: [modbusTcp], ports: [5020, 5022] });
  assertEquals(frames.map(({ layers }) => layers.at(-1).protocol), ["modbus", "tcp", "modbus"]);
});

testWith(["tshark"], "resent segments are marked as in tshark", async () => {
  const tcp = new Connection({ ports: [40000, 9000] });
  const ten = text("0123456789");
  const idle = () => Array.from({ length: 5 }, () => ip([1, 1, 1, 1], [2, 2, 2, 2]).echo(true, 1));
  const packets = [
    ...tcp.open(),
    tcp.send("tx", ten),
    ...idle(),
    tcp.segment("tx", 0, ten),
    tcp.segment("tx", 20, ten),
    tcp.send("tx", ten),
    tcp.segment("tx", 40, ten),
    ...idle(),
    tcp.segment("tx", 30, ten),
    tcp.segment("tx", 49, [0]),
    tcp.segment("tx", 50, [], 17),
    ...idle(),
    tcp.segment("tx", 50, [], 17),
  ];
  using folder = scratchFolder();
  const path = `${folder.path}/resent.pcap`;
  Deno.writeFileSync(path, join(pcapHeader, pcapRecords(packets)));
  const names = ["retransmission", "out_of_order", "keep_alive"].map((n) => `tcp.analysis.${n}`);
  const expected = await tsharkFields(path, names);
  assert(names.every((_, column) => expected.some((row) => row[column])));
  const { stdout } = await lempo(["read", path, "--fields", ["frame.number", ...names].join()]);
  assertEquals(stdout.split("\n").slice(0, -1).map((line) => line.split("\t").slice(1)), expected);
});

Deno.test("a connection goes on as it was after many others", () => {
  const request = Uint8Array.fromHex("000100000006010300000002");
  const talks = Array.from({ length: 1500 }, (_, at) => {
    const isModbus = at % 3 === 0;
    const tcp = new Connection({ ports: [10000 + at, isModbus ? 502 : 9000], start: at * 2.8e6 });
    const first = [...tcp.open(), tcp.send("tx", request)];
    // Some leave a hole, which a later segment fills.
    if (at % 7 === 0) first.push(tcp.segment("tx", 24, request));
    return [first, [tcp.segment("tx", 0, request), tcp.send("tx", request), tcp.send("rx")]];
  });
  const lines = (packets) =>
    framesOf(packets, { step: 0 }).map((frame) => `${frame.dir} ${frameSummary(frame)}`);
  const inTurns = [0, 1].flatMap((part) => talks.flatMap((talk) => talk[part]));
  assertEquals(lines(inTurns).sort(), lines(talks.flat(2)).sort());
});

Deno.test("a line has the same summary whether the decoder or the printer writes it", () => {
  const [tcp, route] = [new Connection({ start: 7 }), ip(Array(16).fill(1), Array(16).fill(0))];
  const whole = [...tcp.open(), tcp.segment("tx", 3e9, text("hi")), route.udp(1, 9, text("é"))];
  const damaged = fc.tuple(fc.constantFrom(...whole), fc.nat(70), fc.nat(255), fc.nat(200))
    .map(([packet, at, byte, size]) => packet.with(at % packet.length, byte).subarray(0, size));
  const printed = (packets, options) => {
    const page = new Page();
    const renderer = new LineRenderer(page, { color: options.spans });
    for (const frame of framesOf(packets, options)) renderer.render(frame);
    return new TextDecoder().decode(page.take());
  };
  fc.assert(
    fc.property(fc.array(damaged), fc.boolean(), (others, spans) => {
      const packets = [...whole, ...others];
      assertEquals(printed(packets, { spans, defersSummaries: true }), printed(packets, { spans }));
    }),
    { seed: 1 },
  );
});
