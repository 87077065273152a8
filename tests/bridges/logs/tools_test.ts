/** Logs that the real tools write here and now. */
import { assert, assertEquals } from "@std/assert";
import { python, testWith } from "../../support/peers.ts";
import { run, Running, scratchFolder, until } from "../../support/process.ts";
import { conversation, readLog } from "./exchanges.ts";

const everyByte = Uint8Array.from({ length: 256 }, (_, byte) => byte);
const exchange = conversation.slice(0, 2);

/** A PTY on which a device answers one request, and greets with some bytes once it is told to. */
async function device() {
  const script = `
import os, pty, select, sys, tty
master, slave = pty.openpty()
tty.setraw(slave)
print(os.ttyname(slave), flush=True)
while True:
    if master in select.select([master, 0], [], [])[0]:
        os.read(master, 99)
        os.write(master, bytes.fromhex("${exchange[1].slice(3)}"))
    elif os.read(0, 1): os.write(master, bytes(range(256)))
    else: break`;
  const running = new Running([python, "-c", script]);
  return Object.assign(running, { path: (await running.shows(/^\S+(?=\n)/))[0] });
}

const mbpoll = (path) => [..."mbpoll -m rtu -P none -0 -r 0 -c 5 -1 -o 10".split(" "), path];

testWith(["hexdump", "xxd", "od"], "dumps, with their * lines, give the bytes back", async () => {
  const input = Uint8Array.of(...everyByte, ...new Uint8Array(200), 0x7c, 0x20, 0x31, 0x32);
  for (const tool of ["hexdump -C", "xxd", "xxd -a", "xxd -g1 -u", "xxd -c 7", "od -Ax -tx1z"]) {
    const { stdout } = await run(tool.split(" "), { input });
    const { turns, warnings } = await readLog(stdout);
    assertEquals([turns, warnings], [[`null ${input.toHex()}`], []], tool);
  }
});

testWith(["socat"], "socat -x and -x -v give every byte in both directions", async () => {
  for (const flags of ["-x", "-x -v"]) {
    const before = Date.now();
    const words = ["socat", "-t", "30", ...flags.split(" "), "-", "EXEC:cat"];
    const { captured, turns } = await readLog((await run(words, { input: everyByte })).stderr);
    assertEquals(turns, [`tx ${everyByte.toHex()}`, `rx ${everyByte.toHex()}`]);
    assert(captured[0].time >= before * 1000 && captured[0].time <= (Date.now() + 1) * 1000);
  }
});

testWith(["mbpoll", "python:pty"], "mbpoll -v gives its exchange", async () => {
  await using slave = await device();
  const { turns, warnings } = await readLog((await run([...mbpoll(slave.path), "-v"])).stdout);
  assertEquals([turns, warnings], [exchange, []]);
});

testWith(["strace", "mbpoll", "python:pty"], "a whole strace gives only the port", async () => {
  await using slave = await device();
  using folder = scratchFolder();
  for (const flags of ["-q", "-f -tt -xx -y", "-ttt -T -x", "-r -yy", "-e trace=read,write"]) {
    await run(["strace", "-o", `${folder.path}/trace`, ...flags.split(" "), ...mbpoll(slave.path)]);
    const { turns, warnings } = await readLog(Deno.readFileSync(`${folder.path}/trace`));
    assertEquals(turns, exchange, flags);
    assertEquals(warnings.filter((warning) => !warning.includes("does not name the port")), []);
  }
});

testWith(
  ["python:pymodbus", "python:serial"],
  "pymodbus's debug log gives its exchange",
  async () => {
    await using slave = await device();
    const script = `
import logging
from pymodbus.client import ModbusSerialClient
logging.basicConfig()
logging.getLogger("pymodbus").setLevel(logging.DEBUG)
ModbusSerialClient("${slave.path}", timeout=10).read_holding_registers(0, count=5, slave=1)`;
    assertEquals((await readLog((await run([python, "-c", script])).stderr)).turns, exchange);
  },
);

testWith(["jpnevulator", "python:pty"], "jpnevulator's columns give every byte", async () => {
  for (const flags of ["--timing-print", "--timing-print --ascii --byte-count"]) {
    await using slave = await device();
    await slave.write("!");
    const words = `stdbuf -o0 jpnevulator --read --tty ${slave.path} ${flags}`.split(" ");
    await using reader = new Running(words);
    await until(() => reader.stdout + reader.stderr, () => reader.stdout.includes("FE FF"));
    assertEquals((await readLog(reader.stdout)).turns, [`null ${everyByte.toHex()}`], flags);
  }
});
