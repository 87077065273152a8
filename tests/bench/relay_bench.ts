/** The serial bridge beside socat, on Linux. LEMPO_BENCH_ONLY=trip,bulk,ready,idle,memory picks. */
import { ioctl, read, write } from "../../ffi/libc.ts";
import { Poll, READABLE, WRITABLE } from "../../ffi/poll.ts";
import { scratchFolder } from "../support/process.ts";
import { type StartedRelay, startRelay, type Subject } from "./relay_subjects.ts";

const FIONBIO = 0x5421;
const delay = (milliseconds: number) => new Promise((end) => setTimeout(end, milliseconds));
const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];
const row = (name: string, ...cells: string[]) =>
  console.log(`  ${name.padEnd(24)}${cells.map((cell) => cell.padStart(18)).join("")}`);

/** The median of so many 16-byte round trips, in microseconds. */
function trips({ program: { fd } }: StartedRelay, count: number) {
  const [request, reply] = [new Uint8Array(16).fill(0x55), new Uint8Array(16)];
  return median(Array.from({ length: count }, () => {
    const start = performance.now();
    write(fd, request);
    for (let got = 0; got < request.length;) got += Math.max(0, read(fd, reply));
    return (performance.now() - start) * 1000;
  }));
}

async function echoing(relay: StartedRelay) {
  for (const { fd } of [relay.device, relay.program]) ioctl(fd, FIONBIO, Int32Array.of(0));
  const worker = new Worker(new URL("./relay_echo_worker.ts", import.meta.url), { type: "module" });
  const news = () => new Promise((resolve) => worker.onmessage = resolve);
  worker.postMessage(relay.device.fd);
  await news();
  return async () => {
    write(relay.program.fd, Uint8Array.of(0xff));
    await news();
  };
}

async function roundTrip() {
  console.log("16-byte round trip to an echoing PTY: median of 61 interleaved rounds of 300");
  const names: Subject[] = ["socat", "socat -x", "bridge", "bridge, stdout blocked", "lempo tty"];
  await using stack = new AsyncDisposableStack();
  const relays = [];
  for (const name of names) {
    const relay = stack.use(await startRelay(name));
    stack.defer(await echoing(relay));
    trips(relay, 5000);
    relays.push(relay);
  }
  const rounds = names.map((): number[] => []);
  for (let round = 0; round < 61; round++) {
    for (const [index, relay] of relays.entries()) {
      await delay(20);
      rounds[index].push(trips(relay, 300));
    }
  }
  for (const [index, name] of names.entries()) {
    const ratio = median(rounds[index].map((time, round) => time / rounds[0][round]));
    row(name, `${median(rounds[index]).toFixed(1)} µs`, `${ratio.toFixed(2)} × socat`);
  }
}

/** Floods both directions at once, and returns how many bytes came through. */
function flood({ device, program }: StartedRelay, seconds: number, bytes = Infinity) {
  const [block, sink] = [crypto.getRandomValues(new Uint8Array(4096)), new Uint8Array(1 << 16)];
  const poll = new Poll();
  let passed = 0;
  for (const end = performance.now() + seconds * 1000; performance.now() < end && passed < bytes;) {
    poll.clear();
    poll.within(100);
    for (const { fd } of [device, program]) poll.add(fd, READABLE | WRITABLE);
    poll.wait();
    for (const { fd } of [device, program]) {
      if (poll.has(fd, WRITABLE)) write(fd, block);
      if (poll.has(fd, READABLE)) passed += Math.max(0, read(fd, sink));
    }
  }
  return passed;
}

async function bulk() {
  console.log("Both directions flooded for 2 s: the sum of both");
  let peer = 0;
  for (const name of ["socat -x", "socat", "bridge", "bridge, stdout blocked"] as const) {
    await using relay = await startRelay(name);
    const rate = flood(relay, 2) / 2e6;
    peer ||= rate;
    await delay(300);
    const drops = new Deno.Command("grep", { args: ["-c", "^Dropped", relay.logPath] });
    const logged = name !== "bridge"
      ? ""
      : drops.outputSync().success
      ? "with drops"
      : "all logged";
    row(name, `${rate.toFixed(2)} MB/s`, `${(rate / peer).toFixed(0)} × socat -x`, logged);
  }
}

async function ready() {
  console.log("From the start to the first byte through the link: median of 9");
  using folder = scratchFolder();
  Deno.writeTextFileSync(`${folder.path}/empty.ts`, "");
  const args = ["-c", 'exec "$@"', "sh", Deno.execPath(), "run", "-A", "--no-config", "empty.ts"];
  const names: Subject[] = ["bridge", "lempo tty", "deno run mod.ts tty"];
  const times = Object.fromEntries(
    ["empty script", ...names].map((name) => [name, [] as number[]]),
  );
  for (let round = 0; round < 9; round++) {
    const start = performance.now();
    new Deno.Command("sh", { args, cwd: folder.path }).outputSync();
    times["empty script"].push(performance.now() - start);
    for (const name of names) {
      await using relay = await startRelay(name);
      times[name].push(relay.readyMilliseconds);
    }
  }
  for (const [name, each] of Object.entries(times)) {
    const ratio = median(each) / median(times["empty script"]);
    row(name, `${median(each).toFixed(0)} ms`, `${ratio.toFixed(1)} × empty`);
  }
}

function cpuSeconds(pid: number) {
  return Array.from(Deno.readDirSync(`/proc/${pid}/task`))
    .map(({ name }) => Deno.readTextFileSync(`/proc/${pid}/task/${name}/schedstat`))
    .reduce((sum, text) => sum + parseInt(text) / 1e9, 0);
}

async function idle() {
  console.log("Idle for 5 s: share of one core");
  await using relay = await startRelay("bridge");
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
    await delay(500);
    const before = cpuSeconds(relay.pid);
    await delay(5000);
    row(name, `${(Math.max(0, cpuSeconds(relay.pid) - before) * 20).toFixed(3)} %`);
  }
}

async function memory() {
  console.log("Resident memory at the start, and after each 250 MB of traffic");
  for (const name of ["bridge, log discarded", "bridge, stdout blocked"] as const) {
    await using relay = await startRelay(name);
    const sizes = [0, 250e6, 250e6, 250e6, 250e6].map((bytes) => {
      flood(relay, 120, bytes);
      const [, size] = /VmRSS:\s*(\d+)/.exec(Deno.readTextFileSync(`/proc/${relay.pid}/status`))!;
      return (Number(size) * 1024 / 1e6).toFixed(0);
    });
    row(name, `${sizes.join(", ")} MB`);
  }
}

const only = Deno.env.get("LEMPO_BENCH_ONLY")?.split(",");
for (const [name, part] of Object.entries({ trip: roundTrip, bulk, ready, idle, memory })) {
  if (!only || only.includes(name)) await part();
}
