/**
 * Times the real view on a PTY of 120 × 40: from a key to its answer on the screen, while a device
 * sends 10 MB/s and the history is full, and from saving a module to the redrawn history.
 */
import { moduleTemplate } from "../../cli/modules/template.ts";
import { read, write } from "../../ffi/libc.ts";
import { Poll, READABLE } from "../../ffi/poll.ts";
import modbus from "../../protocols/builtin/modbus_rtu.ts";
import { lempoWords, Running, scratchFolder } from "../support/process.ts";
import { FakeDevice } from "../support/pty.ts";
import { python } from "../support/peers.ts";

const presses = 200;
const saves = 9;

/** Writes a file over and over to the device's far side at a rate, and reads the program's link. */
const trafficScript = `
import os, sys, threading, time, tty
data, rate, total = open(sys.argv[1], "rb").read(), float(sys.argv[2]), float(sys.argv[3])
master, slave = os.openpty()
tty.setraw(slave)
print(os.ttyname(slave), flush=True)
link = os.open(sys.stdin.readline().strip(), os.O_RDWR | os.O_NOCTTY)
start, sent = time.time(), 0
def drain():
    while os.read(link, 1 << 16): pass
def send():
    global sent
    while sent < total:
        sent += os.write(master, data)
        time.sleep(max(0, start + sent / rate - time.time()))
for job in drain, send: threading.Thread(target=job, daemon=True).start()
for _ in sys.stdin: print("%.1f MB/s" % (sent / (time.time() - start) / 1e6), flush=True)
`;

/** The view, with this process as its terminal. Waits block, so that no timer blurs them. */
class Viewer {
  readonly #terminal = new FakeDevice({ cooked: true });
  readonly #running: Running;
  readonly #buffer = new Uint8Array(1 << 16);
  readonly #poll = new Poll();

  constructor(folder: string, args: string[]) {
    const script = 'exec <>"$0" >&0 2>&0; stty columns 120 rows 40; exec "$@"';
    const env = { XDG_RUNTIME_DIR: folder, TERM: "xterm", NO_COLOR: "" };
    const words = ["setsid", "sh", "-c", script, this.#terminal.path, ...lempoWords, ...args];
    this.#running = new Running(words, { env });
  }

  get megabytes() {
    const status = Deno.readTextFileSync(`/proc/${this.#running.child.pid}/status`);
    return Math.round(Number(/VmHWM:\s*(\d+)/.exec(status)![1]) / 1024);
  }

  /** The milliseconds that its main thread has run. Other load on the machine adds none. */
  get cpuTime() {
    return parseInt(Deno.readTextFileSync(`/proc/${this.#running.child.pid}/schedstat`)) / 1e6;
  }

  press(keys: string) {
    write(this.#terminal.fd, new TextEncoder().encode(keys));
  }

  /** The milliseconds until the view draws something that matches. */
  wait(pattern: RegExp, patience = 60_000) {
    const started = performance.now();
    for (let text = ""; performance.now() - started < patience;) {
      this.#poll.clear();
      this.#poll.add(this.#terminal.fd, READABLE);
      this.#poll.within(Math.min(patience, 100));
      this.#poll.wait();
      const count = Math.max(0, read(this.#terminal.fd, this.#buffer));
      text = text.slice(-200) + new TextDecoder().decode(this.#buffer.subarray(0, count));
      if (pattern.test(text)) return performance.now() - started;
    }
    if (patience >= 60_000) throw new Error(`the view never showed ${pattern}`);
    return patience;
  }

  pause(milliseconds: number) {
    this.wait(/(?!)/, milliseconds);
  }

  async [Symbol.asyncDispose]() {
    this.#terminal.close();
    await this.#running.done;
  }
}

/** A view of a device that repeats some frames, once 100,000 of them are held. */
async function watching(frames: Uint8Array[], protocol: string, folder: string, total = Infinity) {
  await using stack = new AsyncDisposableStack();
  Deno.writeFileSync(`${folder}/traffic`, Uint8Array.from(frames.flatMap((frame) => [...frame])));
  const words = [python, "-c", trafficScript, `${folder}/traffic`, "10e6", `${total}`];
  const traffic = stack.use(new Running(words));
  const [device] = await traffic.shows(/^\/dev\/\S+/);
  const link = `${folder}/link`;
  const viewer = stack.use(new Viewer(folder, ["tty", device, "--link", link, "-p", protocol]));
  viewer.wait(/No traffic yet/);
  await traffic.write(`${link}\n`);
  viewer.wait(/100,000 frames/);
  const resources = stack.move();
  return { viewer, traffic, [Symbol.asyncDispose]: () => resources.disposeAsync() };
}

function figures(times: number[]) {
  const sorted = times.toSorted((a, b) => a - b);
  return [0.5, 0.99, 1].map((share) =>
    `${sorted[Math.ceil(share * times.length) - 1].toFixed(1)} ms`
  );
}

function replies(registers: number) {
  const count = Math.ceil(100_000 / (2 * registers + 5));
  return Array.from({ length: count }, (_, n) => {
    const values = Array.from({ length: registers }, (_, at) => (n * 31 + at) % 65536);
    return modbus.encodeReply("read-holding-registers", { unit: 1, values });
  });
}

using scratch = scratchFolder();
const module = `${scratch.path}/thermo.ts`;
const source = moduleTemplate("thermo");
Deno.writeTextFileSync(module, source);
const readings = Array(10_000).fill(Uint8Array.fromHex("aa5503810200d7a9a2"));

console.log(
  `| Key, with 100,000 frames held | Traffic | Median | 99% | Worst of ${presses} | Worst CPU time | Memory |`,
);
console.log("|---|---|---|---|---|---|---|");
for (
  const [name, frames, protocol] of [
    ["Modbus, 9 B a frame", replies(2), "modbus-rtu"],
    ["Modbus, 69 B a frame", replies(32), "modbus-rtu"],
    ["a module, 9 B a frame", readings, module],
  ] as const
) {
  await using view = await watching(frames, protocol, scratch.path);
  const { viewer, traffic } = view;
  // Each answer is a whole new screen, and the list goes on following the traffic in between.
  const keys = [["?", /Menu/], ["?", /RECV \d+ bytes/], ["\x1b[5~", /SCROLLED/], [
    "G",
    /LIVE/,
  ]] as const;
  let cpu = 0;
  const times = Array.from({ length: presses }, (_, index) => {
    const [key, answer] = keys[index % keys.length];
    viewer.pause(key === "G" ? 5 : 20 + index % 37);
    const before = viewer.cpuTime;
    viewer.press(key);
    const time = viewer.wait(answer);
    cpu = Math.max(cpu, viewer.cpuTime - before);
    return time;
  });
  await traffic.write("\n");
  const [rate] = await traffic.shows(/\S+ MB\/s/);
  console.log(
    `| ${
      [name, rate, ...figures(times), `${cpu.toFixed(1)} ms`, `${viewer.megabytes} MB`].join(" | ")
    } |`,
  );
}

console.log(`\n| From saving a module, with 100,000 frames held | Median | Worst of ${saves} |`);
console.log("|---|---|---|");
await using view = await watching(readings, module, scratch.path, 900_000);
const [screens, wholes] = [[], []] as number[][];
for (let save = 0; save < saves; save++) {
  view.viewer.pause(1000);
  Deno.writeTextFileSync(module, source.replaceAll("celsius", `degrees${save}`));
  screens.push(view.viewer.wait(new RegExp(`degrees${save}=`)));
  wholes.push(screens[save] + view.viewer.wait(/100,000 frames {4}/));
}
for (
  const [name, times] of [["to the redrawn screen", screens], ["to the whole history", wholes]]
) {
  const [median, , worst] = figures(times);
  console.log(`| ${name} | ${median} | ${worst} |`);
}
