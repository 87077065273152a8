/** The relays that are compared, each between a program and a device that the benchmark plays. */
import { accept, connect, listen } from "../../ffi/socket.ts";
import { scratchFolder } from "../support/process.ts";
import { FakeDevice, openTerminal, Terminal } from "../support/pty.ts";
import { lempo } from "./measure.ts";

/** Takes the program's side and the device's. It runs in a folder of its own. */
type Words = (from: string, to: string) => string[];

const socat = ["socat", "-b", "65536"];
const rawFiles = ["-r", "tx.bin", "-R", "rx.bin"];
const ptys: Words = (link, device) => [`pty,rawer,link=${link}`, `${device},rawer`];
const sockets: Words = (from, to) => [
  `tcp-listen:${from},bind=127.0.0.1,reuseaddr,nodelay`,
  `tcp:127.0.0.1:${to},nodelay`,
];

export const serialSubjects: Record<string, Words> = {
  "socat": (...ends) => [...socat, ...ptys(...ends)],
  "socat -r -R": (...ends) => [...socat, ...rawFiles, ...ptys(...ends)],
  "socat -x": (...ends) => [...socat, "-x", ...ptys(...ends)],
  "lempo tty": (link, device) => [lempo, "tty", device, "--link", link],
  "lempo tty -w": (link, device) => [lempo, "tty", device, "--link", link, "-w", "all.pcapng"],
};

export const tcpSubjects: Record<string, Words> = {
  "socat": (...ends) => [...socat, ...sockets(...ends)],
  "socat -x": (...ends) => [...socat, "-x", ...sockets(...ends)],
  "lempo proxy": (from, to) => [lempo, "proxy", from, `tcp://127.0.0.1:${to}`],
};

export const bridgeAlone: Words = (link, device) => [`${lempo}-tty-bridge`, device, link];

export function sleep(milliseconds: number) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

/** Tries until it gives something. */
async function soon<T>(attempt: () => T) {
  for (const start = performance.now(); performance.now() - start < 30_000; sleep(0.5)) {
    try {
      const result = await attempt();
      if (result) return result;
    } catch {
      // The relay is not there yet.
    }
  }
  throw new Error("the relay does not start");
}

function spawn(words: string[], folder: string, output: string) {
  const child = new Deno.Command("sh", {
    args: ["-c", `exec "$@" >${output} 2>errors`, "sh", ...words],
    env: { XDG_RUNTIME_DIR: folder },
    cwd: folder,
    stdin: "null",
  }).spawn();
  let stopped;
  // socat may be inside a write that nobody reads.
  const signal = words[0] === "socat" ? "SIGKILL" : "SIGTERM";
  const stop = () => stopped ??= (child.kill(signal), child.status);
  return { pid: child.pid, stop, [Symbol.asyncDispose]: stop };
}

/** Starts a serial relay with its stdout in a file, and returns once a byte has passed. */
export async function startSerial(words: Words, output = "lines") {
  await using stack = new AsyncDisposableStack();
  const folder = stack.use(scratchFolder()).path;
  const device = stack.use(new FakeDevice({ link: `${folder}/device` }));
  const link = `${folder}/link`;
  const started = performance.now();
  const { pid, stop } = stack.use(spawn(words(link, device.path), folder, output));
  const program = stack.use(await soon(() => openTerminal(link)));
  await program.write("?");
  await soon(() => device.readNow().length);
  const readyMilliseconds = performance.now() - started;
  const resources = stack.move();
  const dispose = () => resources.disposeAsync();
  const relay = { device, program, folder, link, pid, stop, readyMilliseconds };
  return { ...relay, [Symbol.asyncDispose]: dispose };
}

/** The same for a proxy on loopback. Both of the benchmark's sockets have TCP_NODELAY. */
export async function startTcp(words: Words) {
  await using stack = new AsyncDisposableStack();
  const folder = stack.use(scratchFolder()).path;
  const [server, free] = [await listen("127.0.0.1", 0), await listen("127.0.0.1", 0)];
  using _server = new Terminal(server.fd);
  new Terminal(free.fd).close();
  const relay = spawn(words(String(free.port), String(server.port)), folder, "lines");
  const program = stack.use(new Terminal(await soon(() => connect("127.0.0.1", free.port, 5))));
  const device = stack.use(new Terminal(await soon(() => accept(server.fd))));
  // It is stopped first, since socat ends by itself with its connection.
  stack.use(relay);
  const resources = stack.move();
  return { device, program, [Symbol.asyncDispose]: () => resources.disposeAsync() };
}
