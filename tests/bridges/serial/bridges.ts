/** Runs the serial bridge programs, and reads their output with no help from Lempo's parser. */
import { root, Running, scratchFolder, until } from "../../support/process.ts";
import { FakeDevice, openTerminal } from "../../support/pty.ts";

export function bridgeWords(name: string, ...args: string[]) {
  return [
    Deno.execPath(),
    "run",
    "-A",
    "--no-config",
    `${root}bridges/programs/${name}.ts`,
    ...args,
  ];
}

export class RunningBridge extends Running {
  #lastId = 0;

  static async start(words: string[], env: Record<string, string> = { LEMPO_META: "1" }) {
    const bridge = new RunningBridge(words, { env });
    const [news] = await bridge.shows(/Press Ctrl-C to stop\.\n|Error: .*/);
    if (news.startsWith("Error")) throw new Error(news);
    return bridge;
  }

  /** Returns the reply without its id: `OK:PONG`. */
  async ask(command: string) {
    const id = ++this.#lastId;
    await this.write(`CMD:${id}:${command}\n`);
    const [, status, message] = await this.shows(new RegExp(`^(OK|ERR):${id}:(.*)\\n`, "m"));
    return `${status}:${message}`;
  }

  /** All that went one way, as hex. */
  hex(dir: "TX" | "RX") {
    return Array.from(this.stdout.matchAll(new RegExp(`^${dir}:\\d+:(.*)\\n`, "gm")), (m) => m[1])
      .join("");
  }

  /** Chunks as `TX text`, and events as `key value`, in order. */
  story() {
    return Array.from(
      this.stdout.matchAll(/^(?:([TR]X):\d+|META:(?!time|commands)([\w-]+)):(.*)\n/gm),
    )
      .map(([, dir, key, value]) =>
        dir ? `${dir} ${new TextDecoder().decode(Uint8Array.fromHex(value))}` : `${key} ${value}`
      );
  }

  /** Waits until the story has this line so many times. */
  tells(line: string, times = 1) {
    return until(
      () => `${times} × "${line}" in:\n${this.story().slice(-30).join("\n")}\n${this.stderr}`,
      () => this.story().filter((each) => each === line).length >= times,
    );
  }
}

/** A tty bridge on a fake device. Disposal ends everything. */
export async function bench(
  options: string[] = [],
  { name = "tty_bridge", env, cooked }: {
    name?: string;
    env?: Record<string, string>;
    cooked?: boolean;
  } = {},
) {
  await using stack = new AsyncDisposableStack();
  const folder = stack.use(scratchFolder()).path;
  const link = `${folder}/link`;
  const device = stack.use(new FakeDevice({ link: `${folder}/device`, cooked }));
  const bridge = await RunningBridge.start(bridgeWords(name, device.path, link, ...options), env);
  stack.use(bridge);
  const resources = stack.move();
  return {
    folder,
    link,
    device,
    bridge,
    open: () => resources.use(openTerminal(link)),
    plugIn: () => resources.use(new FakeDevice({ link: device.path })),
    [Symbol.asyncDispose]: () => resources.disposeAsync(),
  };
}

export function exists(path: string) {
  try {
    return Boolean(Deno.lstatSync(path));
  } catch {
    return false;
  }
}

export function noise(length: number) {
  const bytes = new Uint8Array(length);
  for (let at = 0; at < length; at += 65536) crypto.getRandomValues(bytes.subarray(at, at + 65536));
  return bytes;
}

export const everyByte = Uint8Array.from({ length: 256 }, (_, value) => value);

/** Clock ticks of CPU time, at 100 a second. */
function cpuTicks(pid: number) {
  const fields = Deno.readTextFileSync(`/proc/${pid}/stat`).replace(/.*\) /s, "").split(" ");
  return Number(fields[11]) + Number(fields[12]);
}

/** Waits until a process has used no CPU for a quarter of a second, which a spinning one never does. */
export async function idles(pid: number) {
  let [ticks, since] = [-1, 0];
  await until(`process ${pid} to idle`, () => {
    if (ticks !== cpuTicks(pid)) [ticks, since] = [cpuTicks(pid), performance.now()];
    return performance.now() - since > 250;
  }, 20);
}
