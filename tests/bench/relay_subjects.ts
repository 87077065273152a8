/** The relays that are compared, each between a link and a PTY that plays the device. */
import { ownCommand } from "../../bridges/process/launch.ts";
import { entry } from "../../bridges/programs/tty_bridge.ts";
import { lempoWords, root, scratchFolder } from "../support/process.ts";
import { FakeDevice, openTerminal } from "../support/pty.ts";

type Words = (device: string, link: string) => string[];

const launcher = `${root}npm/bin/lempo`;
const socat: Words = (device, link) => [`pty,rawer,link=${link}`, `${device},rawer`];
const bridge: Words = (device, link) => [...ownCommand(entry), device, link];

/** `log` is where everything that it prints goes: a file, nowhere, or a pipe that nobody reads. */
export const subjects = {
  "socat": { words: (...paths) => ["socat", ...socat(...paths)], log: "file" },
  "socat -x": { words: (...paths) => ["socat", "-x", ...socat(...paths)], log: "file" },
  "bridge": { words: bridge, log: "file" },
  "bridge, stdout blocked": { words: bridge, log: "blocked" },
  "bridge, log discarded": { words: bridge, log: "null" },
  "lempo tty": { words: (device, link) => [launcher, "tty", device, "--link", link], log: "file" },
  "deno run mod.ts tty": {
    words: (device, link) => [...lempoWords, "tty", device, "--link", link],
    log: "file",
  },
} satisfies Record<string, { words: Words; log: "file" | "null" | "blocked" }>;

export type Subject = keyof typeof subjects;

const pause = new Int32Array(new SharedArrayBuffer(4));

/** Starts a relay, and returns once a byte has passed through it. */
export async function startRelay(subject: Subject) {
  await using stack = new AsyncDisposableStack();
  const folder = stack.use(scratchFolder()).path;
  const device = stack.use(new FakeDevice({ link: `${folder}/device` }));
  const { words, log } = subjects[subject];
  const [link, logPath] = [`${folder}/link`, log === "file" ? `${folder}/log` : "/dev/null"];
  const redirect = log === "blocked" ? "" : `>${logPath} 2>&1`;
  const started = performance.now();
  const child = new Deno.Command("sh", {
    args: ["-c", `exec "$@" ${redirect}`, "sh", ...words(device.path, link)],
    env: { XDG_RUNTIME_DIR: folder },
    stdin: "null",
    stdout: "piped",
  }).spawn();
  stack.defer(async () => {
    child.kill(subject.endsWith("tty") ? "SIGTERM" : "SIGKILL");
    await child.stdout.cancel();
    await child.status;
  });
  const soon = (done: () => unknown) => {
    while (!done()) {
      if (performance.now() - started > 30_000) throw new Error(`${subject} does not start`);
      Atomics.wait(pause, 0, 0, 0.5);
    }
  };
  soon(() => Array.from(Deno.readDirSync(folder)).some(({ name }) => name === "link"));
  const program = stack.use(openTerminal(link));
  await program.write("?");
  soon(() => device.readNow().length);
  const readyMilliseconds = performance.now() - started;
  const resources = stack.move();
  const dispose = () => resources.disposeAsync();
  return {
    device,
    program,
    link,
    pid: child.pid,
    logPath,
    readyMilliseconds,
    [Symbol.asyncDispose]: dispose,
  };
}

export type StartedRelay = Awaited<ReturnType<typeof startRelay>>;
