import { assert, assertEquals, assertRejects } from "@std/assert";
import modbusAscii from "../../../protocols/builtin/modbus_ascii.ts";
import modbus from "../../../protocols/builtin/modbus_rtu.ts";
import modbusTcp from "../../../protocols/builtin/modbus_tcp.ts";
import * as kit from "../../../protocols/mod.ts";
import { python, testWith } from "../../support/peers.ts";
import { jsonLines, run, Running, scratchFolder } from "../../support/process.ts";
import { assertAgreement } from "../generate/agreement.ts";
import { Connection, pcapHeader, pcapRecords } from "../network/packets.ts";
import { brief, cut, hex, joined, noise, play } from "../support.ts";

const { decode, decoder } = kit;
const request = hex("010300000002c40b");
const reply = hex("01030400e60011dbc8");
const read = "read-holding-registers";
const roles = (frames) => frames.map(({ layers }) => layers[0].role);

const bits = [1, 0, 1, 1, 0, 0, 0, 1];
const records = [{ file: 4, record: 7, values: [0x06af, 0x04be] }];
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
  ["ReadExceptionStatusRequest()", "read-exception-status", {}],
  ["ReadExceptionStatusResponse(0x6d)", "read-exception-status", { status: 0x6d }],
  ["ReturnQueryDataRequest(0xa537)", "diagnostics", {
    subfunction: "return-query-data",
    data: 0xa537,
  }],
  ["ReturnQueryDataResponse(0xa537)", "diagnostics", {
    subfunction: "return-query-data",
    data: 0xa537,
  }],
  ["GetCommEventCounterRequest()", "get-comm-event-counter", {}],
  ["GetCommEventCounterResponse(264)", "get-comm-event-counter", { status: 0, eventCount: 264 }],
  ["GetCommEventLogRequest()", "get-comm-event-log", {}],
  [
    "GetCommEventLogResponse(message_count=289, event_count=264, events=[32, 0])",
    "get-comm-event-log",
    {
      log: { status: 0, eventCount: 264, messageCount: 289, events: [32, 0] },
    },
  ],
  ["ReportSlaveIdRequest()", "report-server-id", {}],
  ["ReportSlaveIdResponse(b'ab')", "report-server-id", { id: hex("6162ff") }],
  ["WriteFileRecordRequest([record])", "write-file-record", { records }],
  ["WriteFileRecordResponse([record])", "write-file-record", { records }],
  ["MaskWriteRegisterRequest(4, 242, 37)", "mask-write-register", {
    address: 4,
    andMask: 242,
    orMask: 37,
  }],
  ["MaskWriteRegisterResponse(4, 242, 37)", "mask-write-register", {
    address: 4,
    andMask: 242,
    orMask: 37,
  }],
  ["ReadDeviceInformationRequest(1, 0)", "read-device-identification", {
    access: "basic",
    object: "vendor-name",
  }],
  ["ReadDeviceInformationResponse(1, {0: 'Acme', 1: 'X1'})", "read-device-identification", {
    access: "basic",
    conformity: 0x83,
    moreFollows: 0,
    nextObject: 0,
    objects: [{ id: "vendor-name", value: "Acme" }, { id: "product-code", value: "X1" }],
  }],
  ["ExceptionResponse(3, 2)", "exception", { function: 3, code: "illegal-data-address" }],
];

testWith(
  ["python:pymodbus"],
  "each function agrees with pymodbus, in RTU, ASCII and TCP",
  async () => {
    const script = `
import json, sys
from pymodbus.pdu import ExceptionResponse
for module in "bit_read", "bit_write", "register_read", "register_write", "diag", "other", "file", "mei":
    exec(f"from pymodbus.{module}_message import *")
record = FileRecord(file_number=4, record_number=7, record_data=bytes.fromhex("06af04be"))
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
  const own = modbus.encode("unknown", { function: 65, payload: "0000a537" });
  const [frame, next] = decode(modbus, joined([own, request]));
  assertEquals([frame.errors, frame.layers[0].fields], [[], {
    unit: 1,
    function: 65,
    payload: hex("0000a537"),
  }]);
  assert(next.layers[0].message === read);
});

const sealed = (pdu) =>
  modbus.encode("unknown", { function: hex(pdu)[0], payload: hex(pdu).slice(1) });

// pymodbus 3.0 writes the counts of these two replies wrongly, so they are the specification's.
Deno.test("file records and FIFO queues read as in the specification's examples", () => {
  const pdus = [
    "14 0e 06 0004 0001 0002 06 0003 0009 0002",
    "14 0c 05 06 0dfe 0020 05 06 33cd 0040",
    "18 04de",
    "18 0006 0002 01b8 1284",
  ];
  assertEquals(kit.decodeMessages(modbus, joined(pdus.map(sealed))).map(({ fields }) => fields), [
    { unit: 1, records: [{ file: 4, record: 1, count: 2 }, { file: 3, record: 9, count: 2 }] },
    { unit: 1, records: [{ values: [0x0dfe, 0x0020] }, { values: [0x33cd, 0x0040] }] },
    { unit: 1, address: 0x04de },
    { unit: 1, values: [0x01b8, 0x1284] },
  ]);
});

/** PDUs from the specification's examples, the same with one size or value wrong, and the field. */
const agreeing = [
  ["01 0013 0013", "01 03 cd6b05", "01 02 cd6b", "values"],
  ["02 00c4 0016", "02 03 acdb35", "02 04 acdb3500", "values"],
  ["03 006b 0003", "03 06 022b 0000 0064", "03 04 022b 0000", "values"],
  ["04 0008 0001", "04 02 000a", "04 04 000a 0000", "values"],
  ["05 00ac ff00", "05 00ac ff00", "05 00ac 0000", "value"],
  ["06 0001 0003", "06 0001 0003", "06 0001 0004", "value"],
  ["0f 0013 000a 02 cd01", "0f 0013 000a", "0f 0013 0009", "count"],
  ["10 0001 0002 04 000a 0102", "10 0001 0002", "10 0001 0001", "count"],
  ["14 07 06 0004 0001 0002", "14 06 05 06 0dfe 0020", "14 04 03 06 0dfe", "records.values"],
  [
    "15 09 06 0004 0007 0001 06af",
    "15 09 06 0004 0007 0001 06af",
    "15 09 06 0004 0007 0001 06ae",
    "records",
  ],
  ["16 0004 00f2 0025", "16 0004 00f2 0025", "16 0004 00f2 0026", "orMask"],
  ["17 0003 0001 000e 0001 02 00ff", "17 02 00fe", "17 04 00fe 0acd", "values"],
];
const miscounted = [
  "0f 0013 000a 01 cd",
  "0f 0013 0008 02 cd01",
  "10 0001 0003 04 000a 0102",
  "10 0001 0001 04 000a 0102",
  "17 0003 0001 000e 0002 02 00ff",
];
const pduIn = (protocol, pdu) =>
  protocol.encode("unknown", { function: hex(pdu)[0], payload: hex(pdu).slice(1) });
const wrongFields = (frames) =>
  frames.map(({ errors }) => errors.map((it) => it.split(":")[0]).join());

Deno.test("a reply that does not fit its request has an error, and the request waits on", () => {
  for (const protocol of [modbus, modbusAscii, modbusTcp]) {
    for (const [asked, right, wrong, field] of agreeing) {
      const rows = [asked, wrong, right].map((
        pdu,
        at,
      ) => [at, at ? "rx" : "tx", pduIn(protocol, pdu)]);
      const frames = play(decoder(protocol), rows);
      assertEquals([wrongFields(frames), frames[2].latency], [["", field, ""], 2000], asked);
      assertEquals(wrongFields(play(decoder(protocol), [rows[1]])), [""], asked);
    }
  }
});

Deno.test("a reply is not blamed for a damaged request, nor a second write on a bus", () => {
  const damaged = [[0, "tx", request.with(5, 3)], [1, "rx", reply]];
  assertEquals(wrongFields(play(decoder(modbus), damaged)), ["crc", ""]);
  const writes = ["06 0001 0003", "06 0001 0004", "06 0001 0004"];
  const frames = play(decoder(modbus), writes.map((pdu, at) => [at, null, sealed(pdu)]));
  assertEquals([roles(frames), wrongFields(frames)], [["request", "request", "reply"], [
    "",
    "",
    "",
  ]]);
});

Deno.test("a count that is not the number of values is an error, and gets exception 3", async () => {
  for (const protocol of [modbus, modbusAscii, modbusTcp]) {
    const [near, far] = kit.portPair();
    using _slave = kit.emulate(protocol, far);
    const [writer, reader] = [near.writable.getWriter(), near.readable.getReader()];
    for (const pdu of miscounted) {
      const bytes = pduIn(protocol, pdu);
      assertEquals(wrongFields(decode(protocol, bytes)), ["values"], pdu);
      await writer.write(bytes);
      const [{ fields }] = kit.decodeMessages(protocol, (await reader.read()).value);
      assertEquals([fields.function, fields.code], [hex(pdu)[0], "illegal-data-value"], pdu);
    }
  }
});

Deno.test("the client takes the two words of a 32-bit register, and shows the error", async () => {
  const [near, far] = kit.portPair();
  using _slave = kit.emulate(modbus, far, {
    handlers: () => ({ [read]: () => ({ values: [1, 2] }) }),
  });
  const frames = [];
  using client = kit.connect(modbus, near, { timeout: 60_000, onFrame: (it) => frames.push(it) });
  assertEquals((await client.request(read, { address: 0, count: 1 })).fields.values, [1, 2]);
  assertEquals(wrongFields(frames), ["", "values"]);
  const both = Uint8Array.from(frames.flatMap(({ bytes }) => [...bytes]));
  assertEquals(kit.decodeMessages(modbus, both)[1].fields.values, [1, 2]);
});

testWith([python], "generated Python finds the same disagreements", async () => {
  await assertAgreement([modbus, modbusTcp].map((protocol) => {
    const stream = (pdus, dirs) =>
      pdus.map((pdu, at) => ({ dir: dirs[at], bytes: pduIn(protocol, pdu) }));
    const streams = [["tx", "rx", "rx"], [null, null, null]].flatMap((dirs) => [
      ...agreeing.map(([asked, right, wrong]) => stream([asked, wrong, right], dirs)),
      ...miscounted.map((pdu) => stream([pdu], dirs)),
    ]);
    return { protocol, streams, messages: [] };
  }));
});

Deno.test("a longer echo, and another interface of function 43, are no errors", () => {
  const pdus = ["08 0000 0102 0304", "2b 0d 01 02 03 04 05"];
  const frames = decode(modbus, joined(pdus.flatMap((pdu) => [sealed(pdu), request])));
  assertEquals(frames.map(brief), ["diagnostics", read, "unknown", read]);
  assertEquals(frames[0].layers[0].fields.rest, hex("0304"));
  assertEquals(decode(modbusTcp, hex("0001 0000 0005 01 2b0d0102")).map(brief), ["unknown"]);
});

Deno.test("on a serial line unit 0 is a broadcast, and on TCP an address", async () => {
  const fields = { unit: 0, address: 1, value: 7 };
  for (const protocol of [modbus, modbusAscii, modbusTcp]) {
    const write = protocol.encode("write-single-register", fields);
    const second = protocol === modbusTcp ? "reply" : "request";
    for (const dirs of [[null, null], ["tx", "rx"]]) {
      const rows = dirs.map((dir, at) => [at, dir, write]);
      assertEquals(roles(play(decoder(protocol), rows)), ["request", second]);
    }
    const [near, far] = kit.portPair();
    const seen = [];
    using _slave = kit.emulate(protocol, far);
    using client = kit.connect(protocol, near, { timeout: 60_000, onFrame: (it) => seen.push(it) });
    await client.request("write-single-register", fields);
    assertEquals((await client.request(read, { address: 1, count: 1 })).fields.values, [7]);
    assertEquals(seen.length, protocol === modbusTcp ? 4 : 3);
  }
});

testWith(["tshark"], "tshark reads our file records, event log and identification", async () => {
  const connection = new Connection();
  const exchange = (message, request, reply) => [
    connection.send("tx", modbusTcp.encode(message, request)),
    connection.send("rx", modbusTcp.encodeReply(message, reply)),
  ];
  const log = { status: 0, eventCount: 264, messageCount: 289, events: [32] };
  const packets = [
    ...exchange("read-file-record", { records: [{ file: 4, record: 1, count: 2 }] }, {
      records: [{ values: [1, 2] }],
    }),
    ...exchange("get-comm-event-log", {}, { log }),
    ...exchange("read-device-identification", {}, {
      conformity: 1,
      objects: [{ id: 0, value: "Acme" }],
    }),
  ];
  using folder = scratchFolder();
  Deno.writeFileSync(`${folder.path}/a.pcap`, joined([pcapHeader, pcapRecords(packets)]));
  const names = [
    "func_code",
    "word_cnt",
    "byte_cnt",
    "ev_count",
    "ev_msg_count",
    "object_str_value",
  ];
  const { stdout } = await run([
    ...["tshark", "-r", `${folder.path}/a.pcap`, "-T", "fields", "-E", "aggregator=+"],
    ...names.flatMap((name) => ["-e", `modbus.${name}`]),
  ], { env: { HOME: folder.path } });
  assertEquals(stdout.trim().split("\n").map((row) => row.split(/\t+/).join(" ").trim()), [
    "20 2 7",
    "20 6+5",
    "12",
    "12 7 264 289",
    "43",
    "43 Acme",
  ]);
});
