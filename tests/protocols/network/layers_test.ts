import { assert, assertEquals, assertMatch } from "@std/assert";
import fc from "fast-check";
import { networkLayers, packetDecoder } from "../../../protocols/network/mod.ts";
import { jsonLines, lempo } from "../../support/process.ts";
import { Connection, dnsMessage, framesOf, ip, join, pcapHeader, pcapRecords } from "./packets.ts";

const v4 = ip([10, 0, 0, 1], [10, 0, 0, 2]);
const v6 = ip([0xfd, ...Array(14).fill(0), 1], [0xfd, ...Array(14).fill(0), 2]);
const answer = dnsMessage(7, "plc.example.org", [192, 0, 2, 7]);
const request = [0, 1, 0, 0, 0, 6, 1, 3, 0, 16, 0, 2];
const tagged = (packet, count = 1) =>
  join(packet.slice(0, 12), ...Array(count).fill([0x81, 0, 0, 5]), packet.slice(12));

const samples = [
  v4.udp(53, 1024, answer),
  tagged(v6.udp(53, 1024, answer)),
  new Connection().send("tx", request),
  new Connection({ ports: [1024, 53] }).send("rx", join([0, answer.length], answer)),
  v4.packet(1, join([3, 3, 0, 0, 0, 0, 0, 0], v4.udp(1, 53, answer).slice(14))),
  v6.packet(0, join([58, 0, 1, 4, 0, 0, 0, 0], v6.echo(true, 1).slice(54))),
  v6.fragment(1, 0, true, new Uint8Array(16)),
  join(Array(12).fill(2), [8, 6, 0, 1, 8, 0, 6, 4, 0, 1], Array(20).fill(9)),
];

function decodeOne(bytes, more = {}) {
  const chunk = { time: 0, dir: null, bytes, linkType: 1, ...more };
  return packetDecoder([], { spans: true }).push(chunk).at(-1);
}

Deno.test("each layer's header has its face, and padding is not payload", () => {
  const { bytes, layers } = decodeOne(join(v4.udp(1, 2, [7, 7]), new Uint8Array(16)));
  const faces = Array(bytes.length);
  for (const { face, start, end } of layers.flatMap(({ spans }) => spans)) {
    faces.fill(face, start, end);
  }
  const runs = [["ethernet", 14], ["ip", 20], ["udp", 8], ["payload", 2], ["ethernet", 16]];
  assertEquals(faces, runs.flatMap(([face, size]) => Array(size).fill(face)));
  assertEquals([...layers[2].fields.payload], [7, 7]);
});

Deno.test("a packet that is cut anywhere keeps true fields only, and all that are whole", () => {
  for (const bytes of samples) {
    const whole = decodeOne(bytes);
    assertEquals(whole.errors, []);
    for (let size = 0; size < bytes.length; size++) {
      const cut = decodeOne(bytes.slice(0, size), { wireLength: bytes.length });
      assertEquals(cut.layers[0].framing.wireLength, bytes.length);
      for (const error of cut.errors) assertMatch(error, /cut short|lacks| frame$/);
      whole.layers.forEach(({ protocol, spans }, depth) => {
        // A message on TCP needs all its bytes.
        if (whole.layers[depth - 1]?.protocol === "tcp") return;
        for (const { name, end, value } of spans.filter(({ value }) => typeof value !== "object")) {
          const expected = end <= size ? value : undefined;
          assertEquals(cut.layers[depth]?.fields[name], expected, `${protocol}.${name} at ${size}`);
        }
      });
    }
  }
});

Deno.test("damaged packets give described, plain layers whose spans lie in the packet", () => {
  const described = new Set(
    networkLayers.flatMap(({ layer, messages }) =>
      messages.flatMap(({ fields }) => fields.map(({ name }) => `${layer}.${name}`))
    ),
  );
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 0xc0, 0xff));
  const damaged = fc.tuple(fc.constantFrom(...samples), fc.array(fc.tuple(fc.nat(120), byte)))
    .chain(([sample, changes]) => {
      const bytes = sample.slice();
      for (const [at, value] of changes) bytes[at] = value;
      return fc.constantFrom(
        { bytes, linkType: 1 },
        { bytes: bytes.slice(0, changes[0]?.[0]), linkType: 1 },
        ...[[14, 101], [10, 0], [0, 113], [12, 276]]
          .map(([from, linkType]) => ({ bytes: bytes.slice(from), linkType })),
      );
    });
  const property = fc.property(fc.array(damaged), (packets) => {
    const decoder = packetDecoder([], { spans: true });
    const frames = packets.flatMap((packet) => decoder.push({ time: 0, dir: null, ...packet }));
    for (const { bytes, layers, errors } of structuredClone([...frames, ...decoder.end()])) {
      assert(layers.length > 0);
      for (const { protocol, fields, spans = [], summary } of layers) {
        assert(!/undefined|NaN|Infinity|len=-/.test(`${summary ?? ""} ${errors}`), summary);
        for (const { start, end } of spans) {
          assert(0 <= start && start <= end && end <= bytes.length);
        }
        if (protocol === "modbus") continue;
        for (const name in fields) assert(described.has(`${protocol}.${name}`), name);
      }
    }
  });
  fc.assert(property, { seed: 4, numRuns: 700 });
});

Deno.test("faults are named", () => {
  const changed = (packet, at, ...bytes) => (packet.set(bytes, at), packet);
  const udp = () => v4.udp(1, 2, [0]);
  const segment = () => new Connection().send("tx");
  const loop = join(answer.slice(0, 12), [0xc0, 12, 0, 1, 0, 1]);
  const faults = {
    "ip version is 5, not 4": changed(udp(), 14, 0x55),
    "ip header length is 16, below 20": changed(udp(), 14, 0x44),
    "ip length is 71 more than the packet holds": changed(udp(), 16, 0, 100),
    "udp length is 7, less than its header": changed(udp(), 38, 0, 7),
    "tcp header length is 4, below 20": changed(segment(), 46, 0x10),
    "tcp option 8 has a wrong length": changed(segment(), 57, 0),
    "dns message has a bad name": v4.udp(53, 1, loop),
    "dns message is cut short": v4.udp(53, 1, answer.slice(0, -1)),
    "more than 16 nested headers": tagged(udp(), 5000),
    "more than 32 ipv6 extension headers": v6.packet(0, new Uint8Array(8 * 40)),
  };
  for (const [error, packet] of Object.entries(faults)) {
    assertEquals(framesOf([packet])[0].errors, [error]);
  }
});

Deno.test("lempo read prints a line for each packet, and no control code from it", async () => {
  const link = new Connection();
  const packets = [
    link.send("tx", request),
    link.send("rx", [0, 1, 0, 0, 0, 7, 1, 3, 4, 0, 230, 0, 17]),
    tagged(v6.udp(53, 1024, answer)),
    v4.udp(1024, 53, dnsMessage(8, "\x1b[2J\n.org")),
  ];
  const input = join(pcapHeader, pcapRecords(packets, 0));
  const { stdout } = await lempo(["read"], { input, env: { TZ: "UTC" } });
  assertEquals(stdout.split("\n"), [
    "[00:00:00.000] → SEND ip 10.0.0.1 > 10.0.0.2 tcp 40000 > 502 [P.] seq=1 ack=1 win=502 len=12 " +
    "modbus read-holding-registers transaction=1 unit=1 address=16 count=2",
    "[00:00:00.001] ← RECV ip 10.0.0.2 > 10.0.0.1 tcp 502 > 40000 [P.] seq=1 ack=13 win=502 len=13 " +
    "modbus read-holding-registers transaction=1 unit=1 values=[230,17] +1ms",
    "[00:00:00.002] · DATA vlan 5 ipv6 fd00::1 > fd00::2 udp 53 > 1024 len=49 " +
    "dns response id=7 A? plc.example.org A 192.0.2.7",
    "[00:00:00.003] · DATA ip 10.0.0.1 > 10.0.0.2 udp 1024 > 53 len=27 " +
    "dns query id=8 A? \\x1b[2J\\n.org",
    "",
  ]);
  const [{ layers }] = jsonLines((await lempo(["read", "--json"], { input })).stdout);
  assertEquals(layers.map(({ protocol }) => protocol), ["eth", "ip", "tcp", "modbus"]);
});

Deno.test("an unknown link type is named, and shown as hex", async () => {
  const input = join(pcapHeader.with(23, 227), pcapRecords([Uint8Array.of(1, 0xab)]));
  assertMatch((await lempo(["read"], { input })).stdout, /link CAN_SOCKETCAN type=227 {2}01 ab\n$/);
});
