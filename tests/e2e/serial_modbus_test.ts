/** Real masters and a real slave talk through Lempo, and what it shows is what they exchanged. */
import { assertEquals, assertMatch } from "@std/assert";
import { mbpoll, pymodbusMaster, pymodbusNeeds, pymodbusSlave } from "../support/modbus_peers.ts";
import { testWith } from "../support/peers.ts";
import { jsonLines, lempo, run, scratchFolder, startLempo, until } from "../support/process.ts";
import { FakeDevice } from "../support/pty.ts";

function frames(stdout: string) {
  return jsonLines(stdout).map(({ dir, errors, layers }) => {
    assertEquals(errors, []);
    const { unit: _, ...fields } = layers[0].fields;
    return [dir, layers[0].message, fields];
  });
}

const needs = [...pymodbusNeeds, "socat"];

testWith([...needs, "mbpoll"], "mbpoll writes and reads pymodbus through lempo tty", async () => {
  using folder = scratchFolder();
  await using slave = await pymodbusSlave();
  const env = { XDG_RUNTIME_DIR: folder.path };
  const through = (words: string[]) =>
    lempo(["tty", slave.path, "-p", "modbus-rtu", "--json", "--", ...words], { env });

  const written = await through(mbpoll("{}", ["-r", "5"], [230, 17, 4660]));
  assertEquals(written.code, 0, written.stderr);
  assertEquals(frames(written.stdout), [
    ["tx", "write-multiple-registers", { address: 5, count: 3, values: [230, 17, 4660] }],
    ["rx", "write-multiple-registers", { address: 5, count: 3 }],
  ]);
  assertMatch(written.stderr, /Line set to 19200 8N1/);

  const read = await through(mbpoll("{}", ["-r", "4", "-c", "32"]));
  const values = Array.from(
    read.stderr.matchAll(/^\[\d+\]:\s+(\d+)/gm),
    (match) => Number(match[1]),
  );
  assertEquals(values.slice(0, 5), [1004, 230, 17, 4660, 1008]);
  assertEquals(frames(read.stdout), [
    ["tx", "read-holding-registers", { address: 4, count: 32 }],
    ["rx", "read-holding-registers", { values }],
  ]);

  const refused = await through(mbpoll("{}", ["-r", "500"]));
  assertEquals(refused.code, 1);
  assertMatch(refused.stderr, /Illegal data address/);
  assertEquals(frames(refused.stdout)[1][2].code, "illegal-data-address");
});

testWith(needs, "a pymodbus client uses every function through lempo tty", async () => {
  using folder = scratchFolder();
  await using slave = await pymodbusSlave();
  const link = `${folder.path}/link`;
  const words = ["tty", slave.path, "--link", link, "-p", "modbus-rtu", "--json", "-c", "18"];
  await using sniffer = startLempo(words, { env: { XDG_RUNTIME_DIR: folder.path } });
  await sniffer.shows(/point your program at/);
  const master = await run(pymodbusMaster(
    link,
    `
unit = {"slave": 1}
client.write_coil(0, True, **unit)
client.write_coils(3, [False, True, True], **unit)
client.write_register(1, 65535, **unit)
client.write_registers(2, [255, 2573], **unit)
print(json.dumps([
    [int(bit) for bit in client.read_coils(0, 10, **unit).bits[:10]],
    [int(bit) for bit in client.read_discrete_inputs(1, 4, **unit).bits[:4]],
    client.read_holding_registers(0, 4, **unit).registers,
    client.read_input_registers(7, 2, **unit).registers,
    client.readwrite_registers(
        read_address=8, read_count=2, write_address=9, write_registers=[42], unit=1, **unit).registers,
]))
`,
  ));
  assertEquals(master.code, 0, master.stderr);
  const [coils, inputs, holding, input, both] = JSON.parse(master.stdout);
  assertEquals([holding, both], [[1000, 65535, 255, 2573], [1008, 42]]);
  const exchanges = [
    ["write-single-coil", { address: 0, value: "on" }, { address: 0, value: "on" }],
    ["write-multiple-coils", { address: 3, count: 3, values: [0, 1, 1] }, { address: 3, count: 3 }],
    ["write-single-register", { address: 1, value: 65535 }, { address: 1, value: 65535 }],
    ["write-multiple-registers", { address: 2, count: 2, values: [255, 2573] }, {
      address: 2,
      count: 2,
    }],
    ["read-coils", { address: 0, count: 10 }, { values: coils }],
    ["read-discrete-inputs", { address: 1, count: 4 }, { values: inputs }],
    ["read-holding-registers", { address: 0, count: 4 }, { values: holding }],
    ["read-input-registers", { address: 7, count: 2 }, { values: input }],
    [
      "read-write-multiple-registers",
      { readAddress: 8, readCount: 2, writeAddress: 9, writeCount: 1, values: [42] },
      { values: both },
    ],
  ];
  assertEquals(
    frames((await sniffer.done).stdout),
    exchanges.flatMap(([name, request, reply]) => [["tx", name, request], ["rx", name, reply]]),
  );
});

Deno.test("lempo tap tells a request from its reply on one wire", async () => {
  using folder = scratchFolder();
  using bus = new FakeDevice();
  const words = ["tap", bus.path, "--baud", "9600", "-p", "modbus-rtu", "--json"];
  await using tap = startLempo(words, { env: { XDG_RUNTIME_DIR: folder.path } });
  await tap.shows(/listening to/);
  await bus.write(Uint8Array.fromHex("010300000002c40b" + "01030400e60011dbc8"));
  await until("two frames", () => tap.stdout.split("\n").length > 2);
  assertEquals(frames(tap.stdout), [
    ["tx", "read-holding-registers", { address: 0, count: 2 }],
    ["rx", "read-holding-registers", { values: [230, 17] }],
  ]);
  assertEquals([bus.readNow().length, bus.line.baud], [0, 9600]);
});
