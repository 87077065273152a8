/** The device follows the settings that the program gives the link. */
import { assert, assertEquals } from "@std/assert";
import { python, testWith } from "../../support/peers.ts";
import { run, Running, until } from "../../support/process.ts";
import { bench } from "./bridges.ts";

const pyserial = (link: string, statements: string) => [
  python,
  "-c",
  `import os, serial, signal, sys, termios\nlink = sys.argv[1]\n${statements}`,
  link,
];
const linesAndBytes = (story: string[]) => story.filter((line) => /^(line|TX)/.test(line));

testWith(["python:serial"], "rate and stop bits are set before the next byte", async () => {
  await using it = await bench();
  const seen: string[] = [];
  it.device.answer((
    bytes,
  ) => (seen.push(`${it.device.line.baud}/${it.device.line.stopBits}`), bytes));
  const { code, stderr } = await run(pyserial(
    it.link,
    `
for baud, stop in [(9600, 1), (74880, 2), (250000, 1)] * 10:
    with serial.Serial(link, baud, stopbits=stop) as port:
        port.write(b"a")
        port.read(1)
        port.baudrate = 1200
        port.write(b"b")
        port.read(1)
`,
  ));
  assertEquals(code, 0, stderr);
  const round = ["9600/1", "1200/1", "74880/2", "1200/2", "250000/1", "1200/1"];
  assertEquals(seen, Array(10).fill(round).flat());
  await it.bridge.tells("line 74880 8N2", 10);
});

testWith(
  ["python:serial"],
  "bytes keep their place beside a change, however late the bridge is",
  async () => {
    await using it = await bench();
    it.device.answer();
    // The bridge is stopped meanwhile, so it finds the bytes and the change both waiting.
    const { code, stderr } = await run(pyserial(
      it.link,
      `
import glob, time
bridge = ${it.bridge.child.pid}
def all_threads(state):
    while not all(open(each).read().rsplit(") ")[1][0] == state for each in glob.glob(f"/proc/{bridge}/task/*/stat")):
        time.sleep(0.002)
def unseen(*steps):
    port.write(b".")
    port.read(1)
    all_threads("S")
    os.kill(bridge, signal.SIGSTOP)
    all_threads("T")
    for step in steps:
        port.write(step) if isinstance(step, bytes) else setattr(port, "baudrate", step)
    os.kill(bridge, signal.SIGCONT)
    port.read(3)
port = serial.Serial(link, 115200)
unseen(b"old", 921600)
unseen(9600, b"new")
unseen(b"old", 300)
`,
    ));
    assertEquals(code, 0, stderr);
    await it.bridge.tells("line 300 8N1");
    assertEquals(linesAndBytes(it.bridge.story()).filter((line) => line !== "TX ."), [
      "line 115200 8N1",
      ...["TX old", "line 921600 8N1"],
      ...["line 9600 8N1", "TX new"],
      ...["TX old", "line 300 8N1"],
    ]);
  },
);

testWith(
  ["python:serial"],
  "a change waits for the bytes that a slow device has not taken",
  async () => {
    await using it = await bench();
    await using program = new Running(pyserial(
      it.link,
      `
import select
port = serial.Serial(link, 9600)
count = 0
while select.select([], [port.fd], [], 0.5)[1]:
    count += os.write(port.fd, b"o" * 512)
port.baudrate = 57600
print(count, flush=True)
input()
port.write(b"new")
input()
`,
    ));
    const count = Number((await program.shows(/^(\d+)\n/))[1]);
    await it.bridge.ask("SETLINE:8N1");
    assertEquals(it.device.line.baud, 9600);
    await program.write("\n");
    assert((await it.device.readText(count + 3)).endsWith("onew"));
    await it.bridge.tells("TX new");
    assertEquals(linesAndBytes(it.bridge.story()).slice(-2), ["line 57600 8N1", "TX new"]);
  },
);

testWith(
  [python],
  "a program that wipes the settings is still followed, also in silence",
  async () => {
    await using it = await bench();
    await using program = new Running([
      python,
      "-c",
      `
import os, sys, termios
fd = os.open(sys.argv[1], os.O_RDWR | os.O_NOCTTY)
for speed in (termios.B2400, termios.B4800, termios.B38400):
    termios.tcsetattr(fd, termios.TCSANOW, [0, 0, termios.CS8 | termios.CREAD, 0, speed, speed, [0] * 32])
    input()
`,
      it.link,
    ]);
    for (const baud of [2400, 4800, 38400]) {
      await until(`${baud} baud`, () => it.device.line.baud === baud);
      await program.write("\n");
    }
  },
);

testWith(
  ["python:serial"],
  "a program that wants parity can open the link again and again",
  async () => {
    await using it = await bench();
    it.device.answer();
    const { code, stderr } = await run(pyserial(
      it.link,
      `
for _ in range(10):
    with serial.Serial(link, 115200, parity="E") as port:
        port.write(b"a")
        port.read(1)
`,
    ));
    assertEquals(code, 0, stderr);
  },
);

testWith(["python:serial"], "settings read back late still differ from those before", async () => {
  await using it = await bench();
  // Debian's tcsetattr reads, sets and reads again, and fails with parity if the two are equal.
  const { code, stderr } = await run(pyserial(
    it.link,
    `
import time
fd = os.open(link, os.O_RDWR | os.O_NOCTTY)
for _ in range(4):
    before = termios.tcgetattr(fd)
    termios.tcsetattr(fd, termios.TCSANOW, [before[0] & ~termios.IGNBRK, *before[1:]])
    while not (after := termios.tcgetattr(fd))[0] & termios.IGNBRK: time.sleep(0.01)
    assert after != before
`,
  ));
  assertEquals(code, 0, stderr);
});

Deno.test("--baud pins the line, and a program that wants another is warned of", async () => {
  await using it = await bench(["--baud", "19200", "--flow", "rtscts"]);
  await run(["stty", "-F", it.link, "9600", "cstopb"]);
  await it.open().write("x");
  await it.device.read(1);
  const { baud, stopBits, flow } = it.device.line;
  assertEquals({ baud, stopBits, flow }, { baud: 19200, stopBits: 1, flow: "rtscts" });
  await it.bridge.tells(
    "warning the program set 9600 8N2 rtscts, but the line stays 19200 8N1 rtscts",
  );
});

testWith(["python:serial"], "the device follows the program's RTS/CTS flow control", async () => {
  await using it = await bench();
  const seen: string[] = [];
  it.device.answer((bytes) => (seen.push(it.device.line.flow), bytes));
  const statements = `
with serial.Serial(link, 115200) as port:
    for port.rtscts in [True, False]:
        port.write(b"a")
        port.read(1)`;
  const { code, stderr } = await run(pyserial(it.link, statements));
  assertEquals([code, seen], [0, ["rtscts", "none"]], stderr);
});

testWith(
  ["python:serial"],
  "the end of flow control does not wait for the bytes it holds",
  async () => {
    await using it = await bench();
    await using _program = new Running(pyserial(
      it.link,
      `
import select
port = serial.Serial(link, 115200, rtscts=True)
while select.select([], [port.fd], [], 0.5)[1]: os.write(port.fd, b"o" * 512)
port.rtscts = False
input()
`,
    ));
    await it.bridge.tells("line 115200 8N1", 2);
    assertEquals(it.device.line.flow, "none");
  },
);
