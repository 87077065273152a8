/**
 * `lempo tty` and `lempo proxy` beside socat, on Linux. All that they print goes to files.
 * LEMPO_BENCH_ONLY=trip,proxy,bulk,ready,idle,memory picks parts.
 */
import { ioctl, read, write } from "../../ffi/libc.ts";
import { Poll, READABLE, WRITABLE } from "../../ffi/poll.ts";
import { root, scratchFolder } from "../support/process.ts";
import { median } from "./measure.ts";
import {
  bridgeAlone,
  serialSubjects,
  sleep,
  startSerial,
  startTcp,
  tcpSubjects,
} from "./relay_subjects.ts";

const FIONBIO = 0x5421;
const row = (name: string, ...cells: string[]) =>
  console.log(`  ${name.padEnd(24)}${cells.map((cell) => cell.padStart(18)).join("")}`);

/** The median of so many 16-byte round trips, each after a pause, in microseconds. */
function trips({ program: { fd } }, count: number, pause: number) {
  const [request, reply] = [new Uint8Array(16).fill(0x55), new Uint8Array(16)];
  return median(Array.from({ length: count }, () => {
    if (pause) sleep(pause);
    const start = performance.now();
    write(fd, request);
    for (let got = 0; got < request.length;) got += Math.max(0, read(fd, reply));
    return (performance.now() - start) * 1000;
  }));
}

/** Makes the device echo, and returns the function that ends that. */
async function echoing({ device, program }) {
  for (const { fd } of [device, program]) ioctl(fd, FIONBIO, Int32Array.of(0));
  const worker = new Worker(new URL("./relay_echo_worker.ts", import.meta.url), { type: "module" });
  const message = () => new Promise((resolve) => worker.onmessage = resolve);
  worker.postMessage(device.fd);
  await message();
  return async () => {
    write(program.fd, Uint8Array.of(0xff));
    await message();
  };
}

/** Polling comes first, while Lempo's code is as cold as it is in a user's first minute. */
async function roundTrips(title: string, subjects, start) {
  console.log(`${title}: median of 21 interleaved rounds, and of their ratios to socat`);
  await using stack = new AsyncDisposableStack();
  const relays = [];
  for (const words of Object.values(subjects)) {
    relays.push(stack.use(await start(words)));
    stack.defer(await echoing(relays.at(-1)));
    trips(relays.at(-1), 20, 10);
  }
  const cells = relays.map((): string[] => []);
  for (const [count, pause] of [[7, 10], [500, 0]]) {
    const rounds = Array.from(
      { length: 21 },
      () => relays.map((relay) => (sleep(20), trips(relay, count, pause))),
    );
    for (const at of relays.keys()) {
      const time = median(rounds.map((round) => round[at]));
      const ratio = median(rounds.map((round) => round[at] / round[0]));
      cells[at].push(`${time.toFixed(0)} µs, ${ratio.toFixed(2)} ×`);
    }
  }
  row("", "one each 10 ms", "back to back");
  for (const [at, name] of Object.keys(subjects).entries()) row(name, ...cells[at]);
}

const trip = () => roundTrips("16 bytes to an echoing PTY", serialSubjects, startSerial);
const proxy = () => roundTrips("16 bytes to an echoing TCP server", tcpSubjects, startTcp);

/** Floods both directions at once. Returns the bytes that came through in that time. */
function flood({ device, program }, seconds: number) {
  const [block, sink] = [crypto.getRandomValues(new Uint8Array(4096)), new Uint8Array(1 << 16)];
  const poll = new Poll();
  let total = 0;
  const step = (events: number) => {
    poll.clear();
    poll.within(100);
    for (const { fd } of [device, program]) poll.add(fd, events);
    poll.wait();
    const before = total;
    for (const { fd } of [device, program]) {
      if (poll.has(fd, WRITABLE)) write(fd, block);
      if (poll.has(fd, READABLE)) total += Math.max(0, read(fd, sink));
    }
    return total > before;
  };
  const end = performance.now() + seconds * 1000;
  while (performance.now() < end) step(READABLE | WRITABLE);
  const inTime = total;
  while (step(READABLE));
  return inTime;
}

/** How many bytes Lempo's lines show as hex, between two sizes of their file. */
function shownBytes(path: string, from: number, to: number) {
  const text = new TextDecoder().decode(Deno.readFileSync(path).subarray(from, to));
  return text.matchAll(/ {2}((?:[0-9a-f]{2} )+) \|/g)
    .reduce((sum, [, hex]) => sum + hex.length / 3, 0);
}

/** The MB/s that are relayed, and logged in that time. What the ring holds back does not count. */
async function floodRates(name: string) {
  await using relay = await startSerial(serialSubjects[name]);
  const lines = `${relay.folder}/lines`;
  const size = () => Deno.statSync(lines).size;
  const isLempo = name.startsWith("lempo");
  // Lempo first tries to detect a protocol, and prints nothing meanwhile.
  flood(relay, 0.05);
  for (let last = 0; isLempo && (last < 1000 || last !== size()); sleep(100)) last = size();
  const [from, start] = [size(), performance.now()];
  const relayed = flood(relay, 1) / 1e6;
  const [to, seconds] = [size(), (performance.now() - start) / 1000];
  if (isLempo) return [relayed, shownBytes(lines, from, to) / seconds / 1e6];
  return [relayed, name === "socat" ? 0 : relayed];
}

/** socat waits for its log, so that is complete. Lempo's relay never waits, and drops lines. */
async function bulk() {
  console.log("Random bytes both ways for 1 s, summed: median of 3 interleaved runs");
  const names = Object.keys(serialSubjects);
  const runs = names.map((): number[][] => []);
  for (let round = 0; round < 3; round++) {
    for (const [at, name] of names.entries()) runs[at].push(await floodRates(name));
  }
  const medians = runs.map((each) => [0, 1].map((at) => median(each.map((rates) => rates[at]))));
  row("", "relayed", "against socat", "logged");
  for (const [at, [relayed, logged]] of medians.entries()) {
    const share = `${logged.toFixed(1)} MB/s, ${(100 * logged / relayed).toFixed(0)} %`;
    row(
      names[at],
      `${relayed.toFixed(1)} MB/s`,
      `${(relayed / medians[0][0]).toFixed(2)} ×`,
      share,
    );
  }
}

async function ready() {
  console.log("From the start to the first byte through the link: median of 9 interleaved runs");
  using folder = scratchFolder();
  Deno.writeTextFileSync(`${folder.path}/empty.ts`, "");
  const args = ["run", "-A", "--no-config", "empty.ts"];
  const subjects = { "lempo-tty-bridge": bridgeAlone, "lempo tty": serialSubjects["lempo tty"] };
  const times = { "empty script": [], "lempo-tty-bridge": [], "lempo tty": [] };
  for (let round = 0; round < 9; round++) {
    const start = performance.now();
    new Deno.Command(`${root}npm/deno`, { args, cwd: folder.path }).outputSync();
    times["empty script"].push(performance.now() - start);
    for (const [name, words] of Object.entries(subjects)) {
      await using relay = await startSerial(words);
      times[name].push(relay.readyMilliseconds);
    }
  }
  for (const [name, each] of Object.entries(times)) {
    const ratio = median(each) / median(times["empty script"]);
    row(name, `${median(each).toFixed(0)} ms`, `${ratio.toFixed(1)} × empty`);
  }
}

function threadFiles(pid: number, file: string) {
  return Array.from(Deno.readDirSync(`/proc/${pid}/task`)).map(({ name }) => {
    try {
      return [name, Deno.readTextFileSync(`/proc/${pid}/task/${name}/${file}`)];
    } catch {
      return [name, ""];
    }
  });
}

/** A process and its descendants. */
function family(pid: number): number[] {
  const children = threadFiles(pid, "children").flatMap(([, text]) => text.match(/\d+/g) ?? []);
  return [pid, ...children.map(Number).flatMap(family)];
}

/** The nanoseconds of CPU time, by thread. Threads come and go, so a plain sum could fall. */
function cpuTimes(pid: number) {
  const threads = family(pid).flatMap((each) => threadFiles(each, "schedstat"));
  return new Map(threads.map(([id, text]) => [id, parseInt(text) || 0]));
}

async function idle() {
  console.log("All processes of lempo tty, idle for 3 s: share of one core");
  await using relay = await startSerial(serialSubjects["lempo tty"]);
  const states = {
    "link open": () => {},
    // Such a program's changes are not reported, so its settings are looked at on a timer.
    "link open, in line mode": () =>
      new Deno.Command("stty", { args: ["-F", relay.link, "icanon"] }).outputSync(),
    "link closed": () => relay.program.close(),
    "device lost": () => relay.device.close(),
  };
  for (const [name, enter] of Object.entries(states)) {
    enter();
    sleep(1000);
    const before = cpuTimes(relay.pid);
    sleep(3000);
    const used = cpuTimes(relay.pid).entries()
      .reduce((sum, [id, time]) => sum + Math.max(0, time - (before.get(id) ?? 0)), 0);
    row(name, `${(used / 3e7).toFixed(2)} %`);
  }
}

function megabytes(pid: number, kind: "Rss" | "Pss") {
  const text = Deno.readTextFileSync(`/proc/${pid}/smaps_rollup`);
  return (Number(text.match(`${kind}: *(\\d+)`)![1]) / 1024).toFixed(0);
}

async function memory() {
  console.log("The bridge of lempo tty: MB when idle, and after each 2 s of flood");
  await using relay = await startSerial(serialSubjects["lempo tty"], "/dev/null");
  const [, bridge] = family(relay.pid);
  sleep(500);
  const sizes = [0, 2, 2, 2].map((seconds) => {
    flood(relay, seconds);
    return [megabytes(bridge, "Rss"), megabytes(bridge, "Pss")];
  });
  row("RSS", sizes.map(([rss]) => rss).join(", "));
  row("PSS", sizes.map(([, pss]) => pss).join(", "));
}

const only = Deno.env.get("LEMPO_BENCH_ONLY")?.split(",");
for (const [name, part] of Object.entries({ trip, proxy, bulk, ready, idle, memory })) {
  if (!only || only.includes(name)) await part();
}
