import { type Captured, type Chunk, isChunk } from "../../protocols/core/chunk.ts";
import { Requests } from "../channel/requests.ts";
import { microsecondClock } from "../lines/clock.ts";
import { LineParser } from "../lines/parser.ts";
import { LineSplitter } from "../lines/splitter.ts";
import { stallTimeout, waitUnlessStalled } from "../stall_timeout.ts";
import { TrafficLog } from "../traffic_log.ts";
import { kill } from "./launch.ts";

const maxStartUpLines = 8;
const readBytes = 1 << 20;
/** While this much waits to be taken, the daemon's output is not read. */
const pauseMemory = 1 << 20;

/** How to start a daemon. */
export interface BridgeOptions {
  /** Added to the daemon's environment, which has `LEMPO_META=1` unless this says otherwise. */
  env?: Record<string, string>;
  /** Called with each line for humans, from stdout or stderr. It is not made printable. */
  onText?(line: string): void;
  /** Gives it a session of its own, so that Ctrl-C and Ctrl-Z in the terminal do not reach it. */
  detached?: boolean;
  /** How long a command waits for its reply. The default is 10. */
  timeoutSeconds?: number;
}

/**
 * A running daemon that speaks the bridge line protocol, in any language and on any host.
 *
 * ```ts ignore
 * await using bridge = Bridge.start(["lempo-tty-bridge", "/dev/ttyUSB0", "/tmp/link"]);
 * await bridge.command("SETBAUD", "9600");
 * for await (const chunk of bridge) console.log(chunk.dir, chunk.bytes.toHex());
 * ```
 */
export class Bridge implements AsyncDisposable, AsyncIterable<Chunk> {
  /** The commands that the daemon announced. Complete once `ready` has resolved. */
  commands: string[] = [];
  /** Its first lines for humans, such as `Created PTY: /dev/pts/3`. */
  readonly startUpLines: string[] = [];
  /** Resolves when the daemon has started, and rejects with its error message if it could not. */
  readonly ready: Promise<void>;
  /** The daemon's process id. */
  readonly pid: number;

  readonly #child: Deno.ChildProcess;
  readonly #options: BridgeOptions;
  readonly #stdin: WritableStreamDefaultWriter<Uint8Array>;
  readonly #started = Promise.withResolvers<void>();
  readonly #log = new TrafficLog();
  readonly #requests = new Requests<string>();
  readonly #lastLines = { stdout: "", stderr: [] as string[] };
  readonly #finished: Promise<void>;
  #changed = Promise.withResolvers<void>();
  #startTimeout?: Disposable;
  #stopping?: Promise<void>;
  #exited = false;
  #reads = 0;

  /** Starts a daemon: the program, then its arguments. No shell is involved. */
  static start(words: string[], options: BridgeOptions = {}): Bridge {
    const [program, ...args] = words;
    const { detached = false } = options;
    const env = { LEMPO_META: "1", ...options.env };
    const stdio = { stdin: "piped", stdout: "piped", stderr: "piped" } as const;
    try {
      const command = new Deno.Command(program, { args, env, detached, ...stdio });
      return new Bridge(command.spawn(), options);
    } catch (error) {
      if (error instanceof Deno.errors.NotCapable) throw error;
      const missing = error instanceof Deno.errors.NotFound;
      const reason = missing ? "no such program" : (error as Error).message;
      throw new Error(`cannot start the bridge ${program}: ${reason}`);
    }
  }

  private constructor(child: Deno.ChildProcess, options: BridgeOptions) {
    this.#child = child;
    this.#options = options;
    this.#stdin = child.stdin.getWriter();
    this.pid = child.pid;
    this.ready = this.#started.promise;
    // A caller that does not await `ready` gets the failure from the batches.
    this.ready.catch(() => {});
    this.#finished = this.#supervise();
  }

  /**
   * Chunks and line events in order, until the daemon ends. Throws if it failed. While nobody
   * takes them, the daemon is left to wait or to drop. Leaving the loop does not stop the daemon.
   */
  batches(): AsyncIterable<Captured[]> {
    return this.#log.batches(() => this.#wakeReader());
  }

  /** The chunks of `batches`, one by one. */
  async *[Symbol.asyncIterator](): AsyncIterator<Chunk> {
    for await (const batch of this.batches()) yield* batch.filter(isChunk);
  }

  /** Sends a command, and returns the message of its `OK`. Rejects with that of an `ERR`. */
  async command(name: string, args = ""): Promise<string> {
    if (!/^[^\s:]+$/.test(name)) throw new Error(`${JSON.stringify(name)} is no command name`);
    if (/[\r\n]/.test(args)) throw new Error(`the argument of ${name} must be a single line`);
    const seconds = this.#options.timeoutSeconds ?? 10;
    return await this.#requests.ask((id) => {
      this.#wakeReader();
      this.#send(`CMD:${id}:${name}${args && `:${args}`}`);
    }, { seconds, message: `the bridge did not answer ${name} within ${seconds} s` });
  }

  /** Ends the daemon, with QUIT if it has that. The batches then end after all that it captured. */
  stop(): Promise<void> {
    return this.#stopping ??= this.#stop();
  }

  /** The same as `stop`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  get #isFull(): boolean {
    return this.#log.memory >= pauseMemory;
  }

  async #stop(): Promise<void> {
    this.#wakeReader();
    // QUIT reaches a daemon behind ssh, where a signal would only cut the connection.
    const hasQuit = this.commands.includes("QUIT");
    if (hasQuit) this.#send("CMD:stop:QUIT");
    if (!hasQuit || !await waitUnlessStalled(this.#child.status, 3)) kill(this.#child, "SIGTERM");
    if (!await waitUnlessStalled(this.#child.status, 5)) kill(this.#child, "SIGKILL");
    await this.#finished;
  }

  #send(line: string): void {
    // If the daemon has gone, its exit status says more than this error.
    this.#stdin.write(new TextEncoder().encode(`${line}\n`)).catch(() => {});
  }

  #wakeReader(): void {
    this.#changed.resolve();
    this.#changed = Promise.withResolvers();
  }

  async #supervise(): Promise<void> {
    const { stdout, stderr } = this.#child;
    const readers = [stdout.getReader({ mode: "byob" }), stderr.getReader()] as const;
    const reading = Promise.allSettled([
      this.#readOutput(readers[0]),
      this.#readErrors(readers[1]),
    ]);
    const status = await this.#child.status;
    this.#exited = true;
    this.#wakeReader();
    // A child of the daemon may hold the pipes open.
    await waitUnlessStalled(reading, 1, () => this.#isFull ? 0 : this.#reads);
    await Promise.allSettled([...readers.map((reader) => reader.cancel()), this.#stdin.close()]);
    await reading;
    this.#startTimeout?.[Symbol.dispose]();
    const failure = this.#failure(status);
    const reason = failure ?? new Error("the bridge has stopped");
    if (status.success) this.#started.resolve();
    else this.#started.reject(reason);
    this.#requests.close(reason);
    this.#log.close(failure);
  }

  async #readOutput(reader: ReadableStreamBYOBReader): Promise<void> {
    const parser = new LineParser({
      clock: microsecondClock(),
      onReply: ({ ok, id, message }) =>
        this.#requests.settle(id, ok ? message : new Error(message)),
      onCommands: (names) => {
        this.commands = names;
        this.#started.resolve();
      },
      onText: (line) => {
        this.#lastLines.stdout = line;
        if (this.startUpLines.length < maxStartUpLines) this.startUpLines.push(line);
        // A daemon without commands may print no `CMDS:` line.
        this.#startTimeout ??= stallTimeout(1, this.#started.resolve);
        this.#options.onText?.(line);
      },
    });
    let buffer = new ArrayBuffer(readBytes);
    for (let done = false; !done; this.#reads++) {
      // A reply or the end can only come once all that is ahead of it in the pipe has been read.
      while (this.#isFull && !this.#requests.waiting && !this.#stopping && !this.#exited) {
        await this.#changed.promise;
      }
      const { value } = await reader.read(new Uint8Array(buffer));
      done = !value?.length;
      buffer = value?.buffer ?? buffer;
      const batch = done ? parser.end() : parser.push(value!);
      if (batch.some(isChunk)) this.#started.resolve();
      this.#log.add(batch);
    }
  }

  async #readErrors(reader: ReadableStreamDefaultReader<Uint8Array>): Promise<void> {
    const decoder = new TextDecoder();
    const onLine = (bytes: Uint8Array) => {
      const line = decoder.decode(bytes);
      this.#options.onText?.(line);
      // Indented lines are a stack trace.
      if (/^\S/.test(line)) this.#lastLines.stderr = [...this.#lastLines.stderr.slice(-2), line];
    };
    const splitter = new LineSplitter(4096, {
      line: (bytes, start, end) => onLine(bytes.subarray(start, end)),
      overlong: onLine,
    });
    for (let bytes; (bytes = (await reader.read()).value);) splitter.push(bytes);
    splitter.end();
  }

  #failure({ success, code, signal }: Deno.CommandStatus): Error | undefined {
    // Ctrl-C in a terminal reaches the daemon too.
    if (success || signal === "SIGINT" || code === 130) return;
    if (this.#stopping && (signal || code === 143 || code === 255)) return;
    if (signal) return new Error(`the bridge was killed by ${signal}`);
    const { stdout, stderr } = this.#lastLines;
    const stated = /^error: (.*)/is.exec(stderr.at(-1) ?? stdout)?.[1];
    const words = stderr.join("\n") || stdout;
    return new Error(stated ?? `the bridge exited with status ${code}${words && `: ${words}`}`);
  }
}
