import { assert, assertEquals, assertRejects } from "@std/assert";
import modbusAscii from "../../../protocols/builtin/modbus_ascii.ts";
import modbus from "../../../protocols/builtin/modbus_rtu.ts";
import modbusTcp from "../../../protocols/builtin/modbus_tcp.ts";
import * as kit from "../../../protocols/mod.ts";
import { python, testWith } from "../../support/peers.ts";
import { jsonLines, run, Running } from "../../support/process.ts";
import { brief, cut, hex, joined, noise, play } from "../support.ts";

const { decode, decoder } = kit;
const request = hex("010300000002c40b");
const reply = hex("01030400e60011dbc8");
const read = "read-holding-registers";
const roles = (frames) => frames.map(({ layers }) => layers[0].role);

const bits = [1, 0, 1, 1, 0, 0, 0, 1];
/** pymodbus's constructor, and the same message in ours. */
const exchanges = [
  ["ReadCoilsRequest(19, 8)", "read-coils", { address: 19, count: 8 }],
  [`ReadCoilsResponse([${bits}])`, "read-coils", { values: bits }],
  ["ReadDiscreteInputsRequest(196, 8)", "read-discrete-inputs", { address: 196, count: 8 }],
  [`ReadDiscreteInputsResponse([${bits}])`, "read-discrete-inputs", { values: bits }],
  ["ReadHoldingRegistersRequest(107, 2)", read, { address: 107, count: 2 }],
  ["ReadHoldingRegistersResponse([555, 65535])", read, { values: [555, 65535] }],
  ["ReadInputRegistersRequest(8, 1)", "read-input-registers", { address: 8, count: 1 }],
  ["ReadInputRegistersResponse([10])", "read-input-registers", { values: [10] }],
  ["WriteSingleCoilRequest(172, True)", "write-single-coil", { address: 172, value: "on" }],
  ["WriteSingleCoilResponse(172, True)", "write-single-coil", { address: 172, value: "on" }],
  ["WriteSingleRegisterRequest(1, 3)", "write-single-register", { address: 1, value: 3 }],
  ["WriteSingleRegisterResponse(1, 3)", "write-single-register", { address: 1, value: 3 }],
  ["WriteMultipleCoilsRequest(19, [1, 0, 1])", "write-multiple-coils", {
    address: 19,
    count: 3,
    values: [1, 0, 1],
  }],
  ["WriteMultipleCoilsResponse(19, 3)", "write-multiple-coils", { address: 19, count: 3 }],
  ["WriteMultipleRegistersRequest(1, [10, 258])", "write-multiple-registers", {
    address: 1,
    count: 2,
    values: [10, 258],
  }],
  ["WriteMultipleRegistersResponse(1, 2)", "write-multiple-registers", { address: 1, count: 2 }],
  [
    "ReadWriteMultipleRegistersRequest(read_address=3, read_count=1, write_address=14, write_registers=[255])",
    "read-write-multiple-registers",
    { readAddress: 3, readCount: 1, writeAddress: 14, writeCount: 1, values: [255] },
  ],
  ["ReadWriteMultipleRegistersResponse([254])", "read-write-multiple-registers", { values: [254] }],
  ["ExceptionResponse(3, 2)", "exception", { function: 3, code: "illegal-data-address" }],
];

testWith(
  ["python:pymodbus"],
  "each function agrees with pymodbus, in RTU, ASCII and TCP",
  async () => {
    const script = `
import json, sys
from pymodbus.pdu import ExceptionResponse
for module in "bit_read", "bit_write", "register_read", "register_write":
    exec(f"from pymodbus.{module}_message import *")
from pymodbus.transaction import ModbusAsciiFramer, ModbusRtuFramer, ModbusSocketFramer
def build(framer, source):
    message = eval(source)
    message.unit_id, message.transaction_id = 17, 1
    return framer(None).buildPacket(message).hex()
for framer in ModbusRtuFramer, ModbusAsciiFramer, ModbusSocketFramer:
    print(json.dumps([build(framer, source) for source in sys.argv[1:]]))`;
    const { stdout, stderr } = await run([
      python,
      "-c",
      script,
      ...exchanges.map(([source]) => source),
    ]);
    assertEquals(stderr, "");
    [modbus, modbusAscii, modbusTcp].forEach((protocol, index) => {
      const theirs = jsonLines(stdout)[index];
      const frame = protocol === modbusTcp ? { transaction: 1, unit: 17 } : { unit: 17 };
      const expected = exchanges.map(([, message, fields]) => ({
        message,
        fields: { ...frame, ...fields },
      }));
      assertEquals(kit.decodeMessages(protocol, hex(theirs.join(""))), expected);
      const ours = expected.map(({ message, fields }, at) =>
        at % 2 ? protocol.encodeReply(message, fields) : protocol.encode(message, fields)
      );
      assertEquals(ours.map((bytes) => bytes.toHex()), theirs);
    });
  },
);

testWith(["python:pymodbus"], "the client drives a pymodbus server", async () => {
  const script = `
import asyncio
from pymodbus.datastore import *
from pymodbus.server.async_io import ModbusTcpServer
from pymodbus.transaction import ModbusRtuFramer
async def main():
    store = ModbusSlaveContext(hr=ModbusSequentialDataBlock(0, [5, 6, 7]), zero_mode=True)
    server = ModbusTcpServer(ModbusServerContext(store), ModbusRtuFramer, address=("127.0.0.1", 0))
    task = asyncio.create_task(server.serve_forever())
    await server.serving
    print("port", server.server.sockets[0].getsockname()[1], flush=True)
    await task
asyncio.run(main())`;
  await using server = new Running([python, "-c", script]);
  const [, port] = await server.shows(/port (\d+)\n/);
  using connection = await Deno.connect({ hostname: "127.0.0.1", port: Number(port) });
  using client = kit.connect(modbus, connection, { timeout: 60_000 });
  await client.request("write-multiple-registers", { address: 1, values: [600] });
  assertEquals((await client.request(read, { address: 0, count: 3 })).fields.values, [5, 600, 7]);
  await assertRejects(
    () => client.request(read, { address: 9, count: 1 }),
    kit.ReplyError,
    "illegal-data-address",
  );
});

testWith(["mbpoll"], "mbpoll drives the emulator", async () => {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const words = [
    "mbpoll",
    "-1",
    "-o",
    "10",
    "-p",
    `${listener.addr.port}`,
    "-r",
    "5",
    "-c",
    "2",
    "127.0.0.1",
  ];
  const polled = run(words);
  using connection = await listener.accept();
  const handlers = { [read]: ({ address, count }) => ({ values: [address, count] }) };
  using _device = kit.emulate(modbusTcp, connection, { handlers });
  assertEquals(
    (await polled).stdout.match(/^\[\d\]:\s+\d+/gm).map((line) => line.split(/\s+/)[1]),
    ["4", "2"],
  );
});

Deno.test("the emulated slave remembers writes, and refuses a function that it lacks", async () => {
  const [near, far] = kit.portPair();
  using _slave = kit.emulate(modbus, far);
  using client = kit.connect(modbus, near, { timeout: 60_000 });
  await client.request("write-multiple-coils", { unit: 9, address: 2, values: [1, 0, 1] });
  const { fields } = await client.request("read-coils", { unit: 9, address: 1, count: 4 });
  assertEquals(fields, { unit: 9, values: [0, 1, 0, 1] });
  await assertRejects(
    () => client.request("unknown", { function: 17 }),
    kit.ReplyError,
    "illegal-function",
  );
});

Deno.test("a reply in three parts 30 ms apart is one frame, given out with its last byte", () => {
  const values = Array.from({ length: 32 }, (_, index) => index * 257);
  const stream = decoder(modbus);
  const given = cut(modbus.encodeReply(read, { values }), [32])
    .map((bytes, part) => stream.push({ time: part * 30_000, dir: "rx", bytes }));
  assertEquals(given.map((frames) => frames.length), [0, 0, 1]);
  assertEquals([given[2][0].time, given[2][0].layers[0].fields.values], [0, values]);
});

Deno.test("on a bus, request and reply in one read get their directions", () => {
  const frames = decoder(modbus).push({ time: 0, dir: null, bytes: joined([request, reply]) });
  assertEquals(frames.map(({ dir, errors }) => [dir, errors]), [["tx", []], ["rx", []]]);
});

Deno.test("on a bus, a write that follows an unanswered one is a request", () => {
  const write = (address) => modbus.encode("write-single-register", { address, value: 1 });
  const times = [[0, 1], [10, 2], [20, 2], [30, 3], [1030, 3], [1040, 3]];
  const frames = play(
    decoder(modbus),
    times.map(([time, address]) => [time, null, write(address)]),
  );
  assertEquals(roles(frames), ["request", "request", "reply", "request", "request", "reply"]);
});

Deno.test("when the program is the slave, its frames are the replies", () => {
  const write = modbus.encode("write-single-coil", { address: 1, value: "on" });
  const rows = [[0, "rx", request], [1, "tx", reply], [2, "rx", write], [3, "tx", write]];
  assertEquals(roles(play(decoder(modbus), rows)), ["request", "reply", "request", "reply"]);
});

Deno.test("after noise, a wrong CRC or an absurd length, the next good frame is found", () => {
  const after = (damage) => decode(modbus, joined([damage, request, reply])).map(brief);
  assertEquals(after(hex("00ff00")), ["00ff00 ! not a frame", read, read]);
  assertEquals(after(request.with(7, 0)), [
    `${read} ! crc: wrong checksum, found 0xc4, computed 0xbc4`,
    read,
    read,
  ]);
  assertEquals(after(reply.with(2, 0xfa)).slice(-2), [read, read]);
  for (let seed = 0; seed < 200; seed++) {
    assertEquals(after(noise(seed, seed)).slice(-2), [read, read]);
  }
});

Deno.test("live, a frame behind an absurd length is given out at the next pause", () => {
  const stream = decoder(modbus);
  const pushed = stream.push({ time: 0, dir: "rx", bytes: joined([hex("0103f0"), reply]) });
  assertEquals([...pushed, ...stream.idle(100_000)].map(brief).at(-1), read);
});

Deno.test("an unknown function keeps its payload", () => {
  const diagnostics = hex("01 08 0000a537 da8d");
  const [frame, next] = decode(modbus, joined([diagnostics, request]));
  assertEquals([frame.errors, frame.layers[0].fields], [[], {
    unit: 1,
    function: 8,
    payload: hex("0000a537"),
  }]);
  assert(next.layers[0].message === read);
});
