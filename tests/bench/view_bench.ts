/**
 * Times the real view on a PTY of 120 × 40: from a key to its answer on the screen, while a device
 * sends 10 MB/s and the history is full, and from saving a module to the redrawn history.
 * First, the memory of all its processes while it is idle.
 */
import { existsSync } from "node:fs";
import { moduleTemplate } from "../../cli/modules/template.ts";
import { read, write } from "../../ffi/libc.ts";
import { Poll, READABLE } from "../../ffi/poll.ts";
import modbus from "../../protocols/builtin/modbus_rtu.ts";
import { run, Running, scratchFolder, until } from "../support/process.ts";
import { FakeDevice } from "../support/pty.ts";
import { lempoWithAdapters, serveJsr } from "../support/jsr.ts";
import { python } from "../support/peers.ts";
import { lempo, median } from "./measure.ts";

const presses = 100;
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

  constructor(folder: string, command: string[], more = {}) {
    const script = 'exec <>"$0" >&0 2>&0; stty columns 120 rows 40; exec "$@"';
    const env = { XDG_RUNTIME_DIR: folder, TERM: "xterm", NO_COLOR: "", ...more };
    const words = ["setsid", "sh", "-c", script, this.#terminal.path, ...command];
    this.#running = new Running(words, { env });
  }

  /** Of it and all its descendants: how many are Deno, and the sums of RSS and of PSS in MB. */
  async footprint() {
    const { stdout } = await run(["ps", "-A", "-o", "pid=,ppid=,comm="]);
    const all = stdout.trim().split("\n").map((line) => line.trim().split(/\s+/));
    const family = all.filter(([pid]) => pid === `${this.#running.child.pid}`);
    for (const [pid] of family) family.push(...all.filter(([, parent]) => parent === pid));
    const sum = (name: string) =>
      family.map(([pid]) => Deno.readTextFileSync(`/proc/${pid}/smaps_rollup`))
        .reduce((sum, text) => sum + parseInt(text.split(`\n${name}:`)[1]) / 1024, 0);
    return [family.filter(([, , name]) => name === "deno").length, sum("Rss"), sum("Pss")];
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
  const viewer = stack.use(
    new Viewer(folder, [lempo, "tty", device, "--link", link, "-p", protocol]),
  );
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

async function idleFootprint(folder: string, command: string[], module: string, env = {}) {
  using device = new FakeDevice();
  const words = [...command, "tty", device.path, "--link", `${folder}/link`, "-p", module];
  await using viewer = new Viewer(folder, words, env);
  // The stand-in registry answers from this process, so this wait must not block.
  await until("the link", () => existsSync(`${folder}/link`));
  viewer.wait(/No traffic yet/);
  await device.write(reading);
  viewer.wait(/celsius=/);
  viewer.pause(1500);
  return await viewer.footprint();
}

async function idleMemory(folder: string, plain: string, withFunction: string) {
  await using registry = serveJsr(lempoWithAdapters());
  const fromJsr = [Deno.execPath(), "run", "-A", "--no-config", "jsr:@lempo/cli"];
  const env = { JSR_URL: registry.url, DENO_DIR: `${folder}/cache` };
  const cases = [
    ["the module of `lempo new`", [lempo], plain],
    ["a module with functions", [lempo], withFunction],
    ["the module of `lempo new`, from JSR", fromJsr, plain, env],
    ["a module with functions, from JSR", fromJsr, withFunction, env],
  ] as const;
  const runs = cases.map((): number[][] => []);
  // The first round fills Deno's caches, and so is the highest of the three.
  for (let round = 0; round < 3; round++) {
    for (const [at, [, command, module, env]] of cases.entries()) {
      runs[at].push(await idleFootprint(folder, [...command], module, env));
    }
  }
  console.log("| The idle view of `lempo tty` with | Deno processes | Sum of RSS | Sum of PSS |");
  console.log("|---|---|---|---|");
  cases.forEach(([name], at) => {
    const [count, rss, pss] = [0, 1, 2].map((of) => median(runs[at].map((run) => run[of])));
    console.log(`| ${name} | ${count} | ${rss.toFixed()} MB | ${pss.toFixed()} MB |`);
  });
  console.log();
}

using scratch = scratchFolder();
const module = `${scratch.path}/thermo.ts`;
const source = moduleTemplate("thermo");
Deno.writeTextFileSync(module, source);
const withFunction = `${scratch.path}/mapped.ts`;
Deno.writeTextFileSync(withFunction, source.replace("scale(0.1)", "map((raw) => raw / 10)"));
const reading = Uint8Array.fromHex("aa5503810200d7a9a2");
const readings = Array(10_000).fill(reading);

await idleMemory(scratch.path, module, withFunction);

console.log(
  `| Key, with 100,000 frames held | Traffic | Median | 99% | Worst of ${presses} | Worst CPU time | Memory |`,
);
console.log("|---|---|---|---|---|---|---|");
for (
  const [name, frames, protocol] of [
    ["Modbus, 9 B a frame", replies(2), "modbus-rtu"],
    ["Modbus, 69 B a frame", replies(32), "modbus-rtu"],
    ["a module, 9 B a frame", readings, module],
    ["a module with functions", readings, withFunction],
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
