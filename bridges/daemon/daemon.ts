import { hangUp } from "../../ffi/hang_up.ts";
import type { Direction } from "../../protocols/core/chunk.ts";
import { waitUnlessStalled } from "../stall_timeout.ts";
import { answerCommands, type CommandHandler, messageOf } from "./commands.ts";
import { OutputWriter } from "./output_writer.ts";
import { type ChunkDetails, createRing, MainThreadWriter } from "./ring.ts";

/** What a daemon's own code is given. */
export interface Daemon {
  /** Records a copy of the bytes, and never waits. Returns false if the ring was full. */
  push(dir: Direction | null, bytes: Uint8Array, details?: ChunkDetails): boolean;
  /** Records something other than bytes, such as `("device", "lost")`. */
  event(key: string, value: string): void;
  /** Registers a clean-up. They are awaited at the end, last first, however the daemon ends. */
  defer(cleanUp: () => void | Promise<void>): void;
  /** Aborts when the daemon is told to stop. */
  signal: AbortSignal;
  /** For a Worker that captures: post it there, and write with `new RingWriter(ring)`. */
  ring: SharedArrayBuffer;
}

/** What makes one daemon differ from another. */
export interface DaemonDefinition {
  /**
   * Opens what is needed, and returns the start-up lines. The `CMDS:` line is put before them,
   * unless it is among them.
   */
  start?(daemon: Daemon): string[] | Promise<string[]>;
  /** The capture loop. The daemon ends when it returns, with status 1 if it throws. */
  capture(daemon: Daemon): void | Promise<void>;
  /** Announced in `CMDS:`. PING, STOP, QUIT and SHUTDOWN are built in, and can be replaced. */
  commands?: Record<string, CommandHandler>;
  /** Announced only by a META line, which leaves the `CMDS:` line as other clients know it. */
  extraCommands?: Record<string, CommandHandler>;
  /** The size of the ring, unless LEMPO_RING_BYTES sets it. The default is 8 MiB. */
  ringBytes?: number;
}

/** At the end, the time for the capture loop to return, and for a stalled reader of stdout. */
const captureSeconds = 1;
const flushSeconds = 3;

/**
 * Runs this process as a bridge: prints what is captured, answers commands, and exits after a
 * clean-up on QUIT, on a signal, or when nobody holds the other end of stdout any more.
 *
 * ```ts ignore
 * await runDaemon({
 *   commands: { HELLO: (name) => `Hello, ${name}` },
 *   async capture({ push }) {
 *     using file = await Deno.open(Deno.args[0]);
 *     for await (const bytes of file.readable) push("rx", bytes);
 *   },
 * });
 * ```
 */
export async function runDaemon(definition: DaemonDefinition): Promise<never> {
  try {
    await serve(definition);
  } catch (error) {
    const cause = error instanceof SuppressedError ? error.suppressed : error;
    console.error(`Error: ${messageOf(cause).replace(/\p{Cc}+/gu, " ")}`);
    Deno.exit(1);
  }
  // A read of stdin, or a Worker inside a C call, would keep the process alive.
  Deno.exit(0);
}

async function serve(definition: DaemonDefinition): Promise<void> {
  const stopping = new AbortController();
  const stopped = new Promise((resolve) => stopping.signal.addEventListener("abort", resolve));
  const stop = () => stopping.abort();
  for (const name of ["SIGINT", "SIGTERM", "SIGHUP"] as const) Deno.addSignalListener(name, stop);
  // Neither a signal listener nor a sleeping ring keeps the event loop running. A timer would, but
  // Deno's first timer costs 3 MB and 10 ms.
  new MessageChannel().port1.onmessage = () => {};

  const meta = setting("LEMPO_META") === "1";
  const ring = createRing(ringBytes(definition));
  const output = new OutputWriter(ring, meta);
  const writer = new MainThreadWriter(ring);
  await using ending = new AsyncDisposableStack();
  const cleanUps = new AsyncDisposableStack();
  const daemon: Daemon = {
    push: (dir, bytes, details) => writer.push(dir, bytes, details),
    event: (key, value) => writer.event(key, value),
    defer: (cleanUp) => cleanUps.defer(cleanUp),
    signal: stopping.signal,
    ring,
  };
  try {
    output.queue(...startUpLines(definition, await definition.start?.(daemon) ?? [], meta));
    const printing = output.run();
    printing.catch(stop);
    ending.defer(() => flush(output, printing));
    if (Deno.permissions.querySync({ name: "ffi" }).state === "granted") hangUp(1).then(stop);

    const quit = () => (stop(), "Shutting down");
    const builtIn = { PING: () => "PONG", STOP: quit, QUIT: quit, SHUTDOWN: quit };
    const handlers = { ...builtIn, ...definition.commands, ...definition.extraCommands };
    answerCommands(handlers, (line) => output.queue(line));

    const capturing = Promise.resolve(definition.capture(daemon));
    await Promise.race([capturing, stopped]);
    await waitUnlessStalled(capturing, captureSeconds);
  } finally {
    stop();
    await cleanUps.disposeAsync();
  }
}

function startUpLines(definition: DaemonDefinition, lines: string[], meta: boolean): string[] {
  const names = new Set([...Object.keys(definition.commands ?? {}), "QUIT", "SHUTDOWN"]);
  const extra = Object.keys(definition.extraCommands ?? {});
  return [
    ...(meta && extra.length ? [`META:commands:${extra}`] : []),
    ...(lines.some((line) => line.startsWith("CMDS:")) ? [] : [`CMDS:${[...names]}`]),
    ...lines,
  ];
}

async function flush(output: OutputWriter, printing: Promise<void>): Promise<void> {
  output.finish();
  if (!await waitUnlessStalled(printing, flushSeconds, () => output.writes)) {
    return console.error("Warning: nobody reads the output, so the last chunks were dropped");
  }
  await printing.catch((error) => {
    if (error instanceof Deno.errors.BrokenPipe) return;
    throw new Error(`cannot write the output: ${messageOf(error)}`);
  });
}

function ringBytes(definition: DaemonDefinition): number {
  const bytes = Number(setting("LEMPO_RING_BYTES") || (definition.ringBytes ?? 8 << 20));
  if (Number.isInteger(bytes) && bytes >= 1 << 14 && bytes <= 1 << 30) return bytes;
  throw new Error(`LEMPO_RING_BYTES must be a number from ${1 << 14} to ${1 << 30}`);
}

/** A variable of the environment, for which a daemon with few permissions is not asked. */
function setting(variable: string): string | undefined {
  const { state } = Deno.permissions.querySync({ name: "env", variable });
  return state === "granted" ? Deno.env.get(variable) : undefined;
}
