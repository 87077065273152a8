/** Programs open the device's own name, unchanged, and get Lempo. */
import { assert, assertEquals, assertMatch } from "@std/assert";
import { exists } from "../bridges/serial/bridges.ts";
import { pyserialServer } from "../bridges/serial/network_peers.ts";
import { pymodbusNeeds, pymodbusSlave } from "../support/modbus_peers.ts";
import { python, testWith } from "../support/peers.ts";
import { jsonLines, lempoWords, run, Running, scratchFolder, until } from "../support/process.ts";
import { FakeDevice } from "../support/pty.ts";

/** A folder with an echoing device, `ttyX`, in which Lempo runs. */
function workbench({ echo = true } = {}) {
  const stack = new AsyncDisposableStack();
  const folder = stack.use(scratchFolder()).path;
  const device = stack.use(new FakeDevice({ link: `${folder}/ttyX` }));
  if (echo) device.answer();
  const env: Record<string, string> = { XDG_RUNTIME_DIR: folder };
  const start = (args: string[], prefix: string[] = []) =>
    stack.use(new Running([...prefix, ...lempoWords, "tty", ...args], { env, cwd: folder }));
  return {
    folder,
    device,
    env,
    start,
    /** Runs to the end, which must be a success. */
    async tty(args: string[], prefix?: string[]) {
      const { code, stdout, stderr } = await start(["--json", ...args], prefix).done;
      assertEquals(code, 0, stderr);
      const frames = jsonLines(stdout);
      const hex = frames.filter(({ dir }) => dir === "tx").map(({ hex }) => hex).join("");
      return { stderr, frames, sent: new TextDecoder().decode(Uint8Array.fromHex(hex)) };
    },
    [Symbol.asyncDispose]: () => stack.disposeAsync(),
  };
}

const script = (statements: string, ...args: string[]) => [
  "--",
  python,
  "-c",
  `import fcntl, os, serial, signal, struct, sys, termios, threading\n${statements}`,
  ...args,
];

testWith(
  ["python:serial"],
  "settings and signals reach the device in order with the bytes",
  async () => {
    await using it = workbench();
    await using device = await pyserialServer("log");
    const { stderr } = await it.tty([
      device.url,
      "--intercept",
      ...script(
        `
for _ in range(2):
    with serial.Serial(sys.argv[1], 9600, bytesize=7, parity="E", timeout=30) as port:
        flags = termios.tcgetattr(port.fd)[2]
        assert flags & (termios.CSIZE | termios.PARENB) == termios.CS7 | termios.PARENB
port = serial.Serial(sys.argv[1], 9600, bytesize=7, parity="E", timeout=30)
for n in range(20):
    port.write(b"a"); port.dtr = False; port.write(b"b"); port.dtr = True
assert port.read(40) == b"ab" * 20
while not (port.cts and port.dsr): pass
threading.Timer(0.2, lambda: setattr(port, "rts", False)).start()
while port.cts: fcntl.ioctl(port.fd, termios.TIOCMIWAIT, termios.TIOCM_CTS)
port.write(b"c"); port.baudrate = 74880; port.write(b"d"); port.flush(); port.send_break()
try: port.baudrate = 12000000
except ValueError: pass
else: sys.exit("a refused rate was accepted")
`,
        "{}",
      ),
    ]);
    await device.shows(
      /9600 7 E 1.*\n(a\ndtr False\nb\ndtr True\n){20}rts False\nc\n74880 7 E 1.*\nd\nbreak True\nbreak F/s,
    );
    assertMatch(stderr, /7E1.*flushed the input.*DTR off.*waited for its bytes.*refuses 12000000/s);
  },
);

testWith(["python:serial"], "every spelling of the path, in threads and children", async () => {
  await using it = workbench();
  const { sent } = await it.tty([
    "ttyX",
    ...script(`
import ctypes
real, here = os.path.realpath("ttyX"), os.getcwd()
def use(fd, letter):
    assert os.ttyname(fd) != real, letter
    os.write(fd, letter); assert os.read(fd, 1) == letter; os.close(fd)
def by(path, letter, **more): use(os.open(path, os.O_RDWR | os.O_NOCTTY, **more), letter)
os.mkdir("sub"); os.symlink("../ttyX", b"sub/\\xff")
by(real, b"a"); by("ttyX", b"b"); by("/" + here + "/sub/.././ttyX", b"c"); by(b"sub/\\xff", b"d")
by(os.path.basename(real), b"e", dir_fd=os.open("/dev/pts", os.O_RDONLY))
by("/proc/self/fd/%d" % os.open(real, os.O_PATH), b"f")
by("./" * 1500 + "ttyX", b"g")
how = struct.pack("QQQ", os.O_RDWR | os.O_NOCTTY, 0, 0)
use(ctypes.CDLL(None).syscall(437, -100, b"ttyX", how, ctypes.c_size_t(24)), b"h")
thread = threading.Thread(target=by, args=(real, b"i")); thread.start(); thread.join()
fd = os.open(real, os.O_WRONLY | os.O_NONBLOCK | os.O_NOCTTY)
assert not os.get_blocking(fd) and not os.get_inheritable(fd)
for flags in os.O_NOFOLLOW, os.O_CREAT | os.O_EXCL, os.O_DIRECTORY:
    try: os.open("ttyX", flags)
    except OSError: continue
    sys.exit("it opened")
try: termios.tcgetattr(os.open("/dev/null", os.O_RDWR))
except termios.error: os.chdir("sub"); os.system("printf j >../ttyX")
`),
  ]);
  assertEquals(sent, "abcdefghij");
});

testWith(["gcc"], "a static binary is intercepted", async () => {
  await using it = workbench();
  const input = `#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>
int main(void) {
  int fd = open("ttyX", O_RDWR | O_NOCTTY), dtr = TIOCM_DTR;
  return write(fd, "static", 6) != 6 || ioctl(fd, TIOCMBIC, &dtr) || ioctl(fd, TIOCMGET, 0) != -1;
}`;
  await run(["gcc", "-static", "-x", "c", "-o", `${it.folder}/program`, "-"], { input });
  const { sent, stderr } = await it.tty(["ttyX", "--", "./program"]);
  assertEquals(sent, "static");
  assertMatch(stderr, /DTR off/);
});

const modbusNeeds = [...pymodbusNeeds, "socat", "mbpoll"];

testWith(modbusNeeds, "mbpoll and pymodbus keep their even parity", async () => {
  await using it = workbench();
  await using slave = await pymodbusSlave();
  const poll = ["--", "mbpoll", "-m", "rtu", "-1", "-o", "10", slave.path];
  const client = script(
    `from pymodbus.client import ModbusSerialClient
client = ModbusSerialClient(port=sys.argv[1], baudrate=19200, parity="E", timeout=20)
for _ in range(3):
    assert client.connect() and client.read_holding_registers(0, 1, slave=1).registers == [1000]
    client.close()`,
    slave.path,
  );
  for (const program of [poll, client]) {
    const { frames, stderr } = await it.tty([slave.path, "-p", "modbus-rtu", ...program]);
    assertEquals(frames[1].layers[0].fields.values, [1000]);
    assertMatch(stderr, /Line set to 19200 8E1/);
  }
});

testWith(["picocom"], "picocom reads back its parity, and lowers DTR", async () => {
  await using it = workbench();
  const options = ["-b", "57600", "-y", "e", "-d", "7", "--lower-dtr", "-t", "hello", "-X"];
  const { sent, stderr } = await it.tty(["ttyX", "--", "picocom", ...options, "ttyX"]);
  assertEquals(sent, "hello");
  assertMatch(stderr, /Line set to 57600 7E1/);
  assertMatch(stderr, /DTR off/);
  assert(!/mismatch|FATAL/i.test(stderr), stderr);
});

testWith(["esptool", "python:serial"], "esptool resets a board into its loader", async () => {
  await using it = workbench();
  await using board = await pyserialServer("esp");
  const esptool = ["esptool", "--port", "{}", "--no-stub", "chip_id"];
  const { stderr } = await it.tty([board.url, "--intercept", "--", ...esptool]);
  assertMatch(stderr, /Chip ID: 0x00123456/);
});

testWith(["python:serial"], "a signal ends a drain that the device holds up", async () => {
  await using it = workbench({ echo: false });
  const lempo = it.start([
    "ttyX",
    ...script(`
import select
port = serial.Serial("ttyX")
while select.select([], [port.fd], [], 0.3)[1]: os.write(port.fd, b"o" * 512)
assert port.out_waiting > 0
signal.signal(signal.SIGALRM, lambda *_: None); signal.setitimer(signal.ITIMER_REAL, 0.2, 0.2)
try: termios.tcdrain(port.fd)
except termios.error: signal.setitimer(signal.ITIMER_REAL, 0); port.reset_output_buffer(); port.flush()
else: sys.exit("it did not wait")
`),
  ]);
  const { code, stderr } = await lempo.done;
  assertEquals(code, 0, stderr);
  assertMatch(stderr, /discarded its last \d+ bytes/);
});

Deno.test("a descendant that outlives Lempo can still open files", async () => {
  await using it = workbench();
  await run(["mkfifo", `${it.folder}/go`]);
  const child = "(cat go >copy; mv copy done) >/dev/null 2>&1 </dev/null & exit 3";
  assertEquals((await it.start(["ttyX", "--", "sh", "-c", child]).done).code, 3);
  await Deno.writeTextFile(`${it.folder}/go`, "alive");
  await until("the copy", () => exists(`${it.folder}/done`));
  assertEquals(Deno.readTextFileSync(`${it.folder}/done`), "alive");
});

Deno.test("Lempo stays while a descendant has the port open", async () => {
  await using it = workbench();
  await run(["mkfifo", `${it.folder}/go`]);
  const lempo = it.start(["ttyX", "--", "sh", "-c", "exec 3>ttyX; cat go >&3 &"]);
  await lempo.shows(/its child has the port open/);
  await Deno.writeTextFile(`${it.folder}/go`, "late");
  const { code, stdout } = await lempo.done;
  assertEquals(code, 0);
  assertMatch(stdout, /SEND .*late/);
});

Deno.test("a signal's end of the program is told, and Lempo's end stops the program", async () => {
  await using it = workbench();
  const killed = await it.start(["ttyX", "--", "sh", "-c", "kill -9 $$"]).done;
  assertEquals(killed.code, 137);
  assertMatch(killed.stderr, /sh was killed by SIGKILL/);
  for (const signal of ["SIGTERM", "SIGKILL"] as const) {
    const lempo = it.start(["ttyX", "--", "sh", "-c", 'echo "pids $$ $PPID"; exec sleep 600']);
    const [, ...pids] = await lempo.shows(/pids (\d+) (\d+)/);
    await lempo.shows(/Line set to/);
    lempo.kill(signal);
    await until("both to end", () => pids.every((pid) => !exists(`/proc/${pid}/cwd/.`)));
  }
});

testWith(["python:serial"], "--intercept adds to --link and to --rfc2217", async () => {
  await using it = workbench();
  const both = script(
    `for name, word in ("ttyX", b"one"), (sys.argv[1], b"two"):
    with serial.serial_for_url(name, timeout=30) as port:
        port.write(word); assert port.read(3) == word`,
    "{}",
  );
  for (const way of [["--link", "link"], ["--rfc2217", "0"]]) {
    assertEquals((await it.tty(["ttyX", ...way, "--intercept", ...both])).sent, "onetwo");
  }
  assertEquals((await it.start(["ttyX", "--intercept"]).done).code, 2);
});

Deno.test("with no {}, a program may still find the link by itself", async () => {
  await using it = workbench();
  const { sent } = await it.tty(["ttyX", "--", "sh", "-c", "printf found >$(ls lempo/tty-*[0-9])"]);
  assertEquals(sent, "found");
});

function refusals(stderr: string) {
  return stderr.split("\n").filter((line) => line.includes("{}"));
}

testWith(["setarch"], "where it can't work, one line names {}, and the program runs", async () => {
  await using it = workbench();
  const old = await it.tty(["ttyX", "--", "echo", "ran"], ["setarch", "--uname-2.6"]);
  assertMatch(refusals(old.stderr).join("\n"), /^lempo: cannot intercept echo: .*Linux 5\.14.*$/);
  using second = new FakeDevice();
  const inner = [...lempoWords, "tty", second.path, "--", "echo", "ran"];
  const nested = await it.tty(["ttyX", "--", ...inner]);
  assertMatch(refusals(nested.stderr).join("\n"), /^lempo: .*another seccomp supervisor.*$/);
  for (const { stderr } of [old, nested]) assertMatch(stderr, /^ran$/m);
});

testWith(["root", "setpriv"], "it needs no privileges, and says where setuid loses", async () => {
  await using it = workbench();
  await run(["cp", "/usr/bin/id", `${it.folder}/whoami`]);
  await run(["chown", "nobody", it.folder, Deno.realPathSync(it.device.path)]);
  Deno.chmodSync(`${it.folder}/whoami`, 0o4755);
  Object.assign(it.env, { DENO_DIR: `${it.folder}/cache`, HOME: it.folder });
  const nobody = ["setpriv", "--reuid=nobody", "--regid=nogroup", "--clear-groups"];
  const child = await it.tty(["ttyX", "--", "sh", "-c", "./whoami -u >ttyX"], nobody);
  assertEquals(child.sent, "65534\n");
  assertMatch(refusals(child.stderr).join("\n"), /^lempo: whoami is setuid.*$/);
  const direct = await it.tty(["ttyX", "--", "./whoami", "-u"], nobody);
  assertMatch(refusals(direct.stderr).join("\n"), /^lempo: cannot intercept .*setuid.*$/);
  assertMatch(direct.stderr, /^0$/m);
});
