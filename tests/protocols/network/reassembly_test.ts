import { assert, assertEquals } from "@std/assert";
import fc from "fast-check";
import modbusRtu from "../../../protocols/builtin/modbus_rtu.ts";
import modbusTcp from "../../../protocols/builtin/modbus_tcp.ts";
import * as kit from "../../../protocols/mod.ts";
import { packetDecoder } from "../../../protocols/network/mod.ts";
import { portStreams } from "../../../protocols/network/streams.ts";
import { chunksOf, Connection, framesOf, ip, join, udpDatagram } from "./packets.ts";

const { body, bytes, length, magic, selector, u8 } = kit;
const mine = kit.protocol({
  name: "mine",
  frame: { sof: magic("aa55"), size: length(u8), command: selector(u8), body: body() },
  messages: { note: { id: 1, fields: { data: bytes() } } },
});
const note = (...data) => mine.encode("note", { data: Uint8Array.from(data) });
const onPort = { protocols: [mine], port: 9000 };
const connect = (options = {}) => new Connection({ ports: [40000, 9000], ...options });
const route = ip([10, 0, 0, 1], [10, 0, 0, 2]);

const layersOf = (frames, name) =>
  frames.flatMap(({ layers }) => layers.filter(({ protocol }) => protocol === name));
const notesOf = (frames) => layersOf(frames, "mine").map(({ fields }) => [...fields.data]);
const errorsOf = (frames) => frames.flatMap(({ errors }) => errors);

/** Pieces that cover `size` bytes at least once, some overlapping, in any order. */
function pieces(size) {
  const offset = fc.integer({ min: 0, max: size });
  return fc.tuple(fc.array(offset), fc.array(fc.tuple(offset, offset))).chain(([cuts, resent]) => {
    const edges = [0, ...cuts, size].sort((a, b) => a - b);
    const all = [...edges.slice(1).map((end, at) => [edges[at], end]), ...resent]
      .filter(([start, end]) => start < end);
    return fc.shuffledSubarray(all, { minLength: all.length });
  });
}

const portChunks = (packets, port) =>
  portStreams(packets, port).filter((it) => it.port === port).flatMap(({ chunks }) => chunks);

Deno.test("a stream's messages survive any cutting, reordering, resending and delay", () => {
  const notes = Array.from({ length: 12 }, (_, n) => Array(n).fill(n % 2 ? 0xaa : 0x55));
  const reads = Array.from({ length: 12 }, (_, address) => address);
  const modbus = (protocol, delay) => [
    protocol,
    reads.map((address) => protocol.encode("read-holding-registers", { address, count: 2 })),
    (frames) => layersOf(frames, "modbus").map(({ fields }) => fields.address),
    reads,
    delay,
  ];
  const cases = [
    [mine, notes.map((data) => note(...data)), notesOf, notes, 1.5e6],
    modbus(modbusTcp, 1.5e6),
    // It has no length field, so a long pause may end one of its frames.
    modbus(modbusRtu, 1000),
  ];
  for (const [protocol, messages, found, expected, delay] of cases) {
    const stream = join(...messages);
    const start = fc.constantFrom(0, 2 ** 31 - 40, 2 ** 32 - 40);
    const step = fc.constantFrom(10, delay);
    const property = fc.property(pieces(stream.length), start, step, (pieces, start, step) => {
      const link = connect({ start });
      const segments = pieces.map(([from, to]) => link.segment("tx", from, stream.slice(from, to)));
      const packets = [...link.open(), ...segments];
      const frames = framesOf(packets, { protocols: [protocol], port: 9000, step });
      assertEquals([found(frames), errorsOf(frames)], [expected, []]);
      assertEquals(frames.length, packets.length);
      assertEquals(join(...portChunks(chunksOf(packets), 9000).map(({ bytes }) => bytes)), stream);
    });
    fc.assert(property, { seed: 4, numRuns: 100 });
  }
});

Deno.test("fragments of IPv4 and IPv6 join in any order, with overlaps", () => {
  const payload = Uint8Array.from({ length: 312 }, (_, n) => n * 7);
  const datagram = udpDatagram(1, 2, payload);
  const routes = fc.constantFrom(route, ip(Array(16).fill(1), Array(16).fill(2)));
  const property = fc.property(pieces(40), routes, (pieces, { fragment }) => {
    const frames = framesOf(
      pieces.map(([from, to]) => fragment(5, 8 * from, to < 40, datagram.slice(8 * from, 8 * to))),
    );
    assertEquals(layersOf(frames, "udp")[0].fields.payload, payload);
    assertEquals(errorsOf(frames), []);
  });
  fc.assert(property, { seed: 4, numRuns: 200 });
});

Deno.test("fragments are forgotten after 30 seconds, and when too many wait", () => {
  const datagram = udpDatagram(1, 2, new Uint8Array(16));
  const first = route.fragment(0, 0, true, datagram.slice(0, 8));
  const last = route.fragment(0, 8, false, datagram.slice(8));
  const joins = (packets, step = 1) => layersOf(framesOf(packets, { step }), "udp").length;
  const others = (count) =>
    Array.from({ length: count }, (_, n) => route.fragment(n + 1, 0, true, new Uint8Array(60_000)));
  assertEquals([joins([first, last], 29e6), joins([first, last], 31e6)], [1, 0]);
  assertEquals([50, 100].map((count) => joins([first, ...others(count), last])), [1, 0]);
  assertEquals(errorsOf(framesOf([route.fragment(1, 65528, false, new Uint8Array(16))])), [
    "fragment ends beyond 65535",
  ]);
});

Deno.test("bytes that the capture lost are reported, and decoding goes on", () => {
  const link = connect();
  const packets = [...link.open(), link.send("tx", note(1)), link.send("tx", note(2).slice(0, 3))];
  link.send("tx", note(2).slice(3));
  packets.push(link.send("rx"), link.send("tx", note(3)));
  const frames = framesOf(packets, onPort);
  assertEquals(notesOf(frames), [[1], [3]]);
  assertEquals(errorsOf(frames), ["incomplete frame", "the capture lacks 2 bytes of the payload"]);
  assertEquals(frames.at(-1).layers.at(-1).protocol, "mine");
});

Deno.test("a hole that nobody acknowledges is given up at the end, in time, or for memory", () => {
  const link = connect();
  const early = [...link.open(), link.segment("tx", 5, note(2))];
  const waiting = () => {
    const decoder = packetDecoder([mine], { port: 9000 });
    assertEquals(notesOf(chunksOf(early).flatMap((chunk) => decoder.push(chunk))), []);
    return decoder;
  };
  assertEquals(notesOf(waiting().end()), [[2]]);
  assertEquals([notesOf(waiting().idle(59e6)), notesOf(waiting().idle(61e6))], [[], [[2]]]);
  const decoder = waiting();
  const flood = Array.from({ length: 5000 }, (_, n) => link.segment("tx", 10 + 5 * n, note(3)));
  assertEquals(notesOf(chunksOf(flood).flatMap((chunk) => decoder.push(chunk))).length, 5001);
});

Deno.test("the snap length costs only the bytes that it cut", () => {
  const link = connect();
  const chunks = chunksOf([link.send("tx", join(note(1), note(2))), link.send("tx", note(3))]);
  const [{ bytes }] = chunks;
  Object.assign(chunks[0], { bytes: bytes.slice(0, -5), wireLength: bytes.length });
  const decoder = packetDecoder([mine], { port: 9000 });
  const frames = chunks.flatMap((chunk) => decoder.push(chunk));
  assertEquals(notesOf(frames), [[1], [3]]);
  assertEquals(errorsOf(frames), ["the capture lacks 5 bytes of the payload"]);
});

Deno.test("connections do not mix, also when one reuses the ports of another", () => {
  const [a, b, again] = [connect(), connect({ client: [10, 0, 0, 3] }), connect({ start: 5 })];
  const frames = framesOf([
    ...a.open(),
    a.send("tx", note(1).slice(0, 3)),
    b.send("tx", note(2).slice(0, 4)),
    a.send("tx", note(1).slice(3)),
    b.send("tx", note(2).slice(4)),
    ...a.close(),
    a.segment("tx", 0, note(1)),
    ...again.open(),
    again.send("tx", note(3)),
  ], onPort);
  assertEquals([notesOf(frames), errorsOf(frames)], [[[1], [2], [3]], []]);
});

Deno.test("of too many connections the idlest is ended, and no byte of it vanishes", () => {
  const links = Array.from({ length: 5000 }, (_, n) => connect({ ports: [10000 + n, 9000] }));
  const decoder = packetDecoder([mine], { port: 9000 });
  const packets = [...links[0].open(), ...links.map((link) => link.send("tx", [0xaa, 0x55]))];
  const ended = (frames) => frames.filter(({ errors }) => errors.length);
  const early = ended(chunksOf(packets).flatMap((chunk) => decoder.push(chunk)));
  assertEquals(early[0].layers[1].fields.srcport, 10000);
  assertEquals(early.length + ended(decoder.end()).length, 5000);
  const [resumed] = chunksOf([links[0].send("tx", note(1))]);
  assertEquals(notesOf(decoder.push(resumed)), [[1]]);
});

Deno.test("a busy connection is remembered among any number of others", () => {
  const link = connect();
  const packets = Array.from(
    { length: 50_000 },
    (_, n) => n % 1000 ? route.udp(n, 7, []) : link.send("rx", note(1)),
  );
  const numbers = layersOf(framesOf(packets), "tcp").map(({ fields }) => fields.seq);
  assertEquals(numbers, Array.from({ length: 50 }, (_, n) => 1 + 5 * n));
});

Deno.test("a message that silence ends is a frame of its own, with its addresses", () => {
  const bursts = kit.customProtocol({
    name: "burst",
    framing: kit.silence(20),
    decode: (bytes) => ({ message: "burst", fields: { size: bytes.length } }),
  });
  const link = connect();
  const decoder = packetDecoder([bursts], { port: 9000 });
  for (const chunk of chunksOf([link.send("rx", [1, 2]), link.send("rx", [3])])) {
    decoder.push(chunk);
  }
  const [{ dir, bytes, layers }] = decoder.idle(50_000);
  assertEquals([dir, [...bytes]], ["rx", [1, 2, 3]]);
  assertEquals(layers.map(({ fields }) => fields), [
    { src: "10.0.0.2", dst: "10.0.0.1" },
    { srcport: 9000, dstport: 40000, stream: 0 },
    { size: 3 },
  ]);
});

Deno.test("each datagram stands alone", () => {
  const payloads = [join(note(1), note(2)), note(3).slice(0, 3), note(4)];
  const frames = framesOf(payloads.map((payload) => route.udp(40000, 9000, payload)), onPort);
  assertEquals(frames.map((frame) => notesOf([frame])), [[[1], [2]], [], [[4]]]);
  assertEquals(frames.map(({ errors }) => errors), [[], ["incomplete frame"], []]);
});

Deno.test("without a port, a protocol is found wherever it is, and leaves the rest alone", () => {
  const packets = [route.udp(1, 2, [1, 2, 3]), route.udp(3, 4, note(1)), route.udp(3, 4, [9])];
  const frames = framesOf(packets, { protocols: [mine] });
  assertEquals([notesOf(frames), frames.map(({ errors }) => errors.length)], [[[1]], [0, 0, 1]]);
  assertEquals(notesOf(framesOf(packets, onPort)), []);
});

Deno.test("a port without a protocol shows its payload", () => {
  const frames = framesOf([connect().send("tx", [0x68, 0x69, 0x1b])], { port: 9000 });
  assertEquals(frames.map(({ layers }) => layers.at(-1).summary), ["data 68 69 1b  |hi.|"]);
});

Deno.test("a message has spans where it lies wholly in its packet", () => {
  const link = connect();
  const stream = join(note(1), note(2, 2), note(3, 3, 3));
  const packets = [link.send("tx", stream.slice(0, 7)), link.send("tx", stream.slice(7))];
  const [, { bytes, layers }] = framesOf(packets, { ...onPort, spans: true });
  assert(!layers.at(-2).spans);
  const { start, end } = layers.at(-1).spans.find(({ name }) => name === "data");
  assertEquals([...bytes.slice(start, end)], [3, 3, 3]);
});

Deno.test("portChunks gives one connection after the other, with directions and boundaries", () => {
  const [a, b] = [connect(), connect({ ports: [80, 9000] })];
  const packets = [
    a.send("tx", [1]),
    b.send("rx", [4]),
    route.udp(5, 9000, [5]),
    route.udp(5, 9001, [0]),
    a.send("tx", [2]),
    a.send("rx", [3]),
    route.udp(5, 9000, [6]),
  ];
  const chunks = portChunks(
    [{ time: 0, dir: null, bytes: packets[0] }, ...chunksOf(packets)],
    9000,
  );
  assertEquals(chunks.map(({ time, dir, bytes, boundary }) => [time, dir, ...bytes, !!boundary]), [
    [0, "tx", 1, false],
    [4000, "tx", 2, true],
    [5000, "rx", 3, true],
    [1000, "rx", 4, true],
    [2000, "tx", 5, true],
    [6000, "tx", 6, true],
  ]);
});

Deno.test("Modbus TCP is recognised on a chosen port", () => {
  const connection = connect();
  const message = "read-holding-registers";
  const frames = framesOf([
    connection.send("tx", modbusTcp.encode(message, { unit: 0, address: 0, count: 1 })),
    connection.send("rx", modbusTcp.encodeReply(message, { unit: 0, values: [7] })),
  ], { port: 9000 });
  assertEquals(frames.map(({ layers }) => layers.at(-1).role), ["request", "reply"]);
});

Deno.test("a request still gets its reply after many newer connections", () => {
  const request = Uint8Array.fromHex("000100000006010300000001");
  const reply = Uint8Array.fromHex("0001000000050103020007");
  const links = Array.from({ length: 40 }, (_, at) => new Connection({ ports: [1000 + at, 502] }));
  const exchange = (link) => [link.send("tx", request), link.send("rx", reply)];
  const frames = framesOf([
    ...links.flatMap(exchange),
    ...links.map((link) => link.send("tx", request)),
    ...Array.from({ length: 40 }, (_, at) => exchange(new Connection({ ports: [2000 + at, 502] })))
      .flat(),
    ...links.map((link) => link.send("rx", reply)),
  ]);
  assertEquals(frames.slice(-40).map(({ latency }) => latency), Array(40).fill(120_000));
  assertEquals(errorsOf(frames), []);
});
