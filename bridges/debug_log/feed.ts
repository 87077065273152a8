/** The client's end of a registered debug log. It starts the host, and never waits for it. */
import type { Direction } from "../../protocols/core/chunk.ts";
import { debugLogKind } from "../host/info.ts";
import { microsecondClock } from "../lines/clock.ts";
import { maxChunkBytes } from "../lines/parser.ts";
import { LinePrinter } from "../lines/printer.ts";
import { LineSplitter } from "../lines/splitter.ts";
import { ownCommand } from "../process/launch.ts";

/** The host's one argument, as JSON. */
export interface HostSettings {
  name: string;
  protocols: string[];
  history: number;
  /** What `lempo list` shows in place of a device. */
  program: string;
  logging: boolean;
}

/** A line of the host's stdout, as JSON. */
export interface HostMessage {
  listed?: true;
  error?: string;
  /** What `lempo toggle` asks for. */
  logging?: boolean;
}

/** Past so many bytes of lines that the host has not taken, more are dropped and counted. */
const maxUnsent = 8 << 20;

export class LogFeed {
  readonly id: string;
  /** Resolves when other shells can find the log. */
  readonly listed: Promise<void>;
  /** Resolves when the host has gone, as after `lempo destroy`. */
  readonly ended: Promise<void>;
  readonly #host: Deno.ChildProcess;
  readonly #writer: WritableStreamDefaultWriter<Uint8Array>;
  readonly #unsent = new LinePrinter(true);
  readonly #now = microsecondClock();
  #dropped = 0;
  #isSending = false;

  constructor(settings: HostSettings, onToggle: (logging: boolean) => void) {
    // `ownCommand` would start the user's own binary again.
    if (Deno.build.standalone) throw new Error("a compiled program cannot register a debug log");
    const url = new URL("./host.ts", import.meta.url).href;
    const [deno, ...args] = [...ownCommand({ name: debugLogKind, url }), JSON.stringify(settings)];
    // In a session of its own, it outlasts a Ctrl-C, and passes the last lines on.
    const host = this.#host = new Deno.Command(deno, {
      args,
      stdin: "piped",
      stdout: "piped",
      stderr: "null",
      detached: true,
    }).spawn();
    this.id = `${debugLogKind}-${host.pid}`;
    this.#writer = host.stdin.getWriter();

    const listed = Promise.withResolvers<void>();
    this.listed = listed.promise.finally(() => host.unref());
    // No timer runs after `Deno.exit` or a crash, but a write that starts then reaches the pipe.
    const listening = new AbortController();
    for (const type of ["unload", "error", "unhandledrejection"]) {
      addEventListener(type, () => this.#write(), { signal: listening.signal });
    }
    this.ended = readMessages(host.stdout, (message) => {
      if (message.logging !== undefined) onToggle(message.logging);
      else if (message.error === undefined) listed.resolve();
      else listed.reject(new Error(message.error));
    }).finally(() => {
      listening.abort();
      this.#writer.close().catch(() => {});
      listed.reject(new Error("the host of the debug log did not start"));
    });
  }

  chunk(dir: Direction | null, bytes: Uint8Array, time = this.#now()): void {
    for (let at = 0; at < bytes.length && this.#hasRoom(); at += maxChunkBytes) {
      this.#unsent.chunk({ time, dir, bytes: bytes.subarray(at, at + maxChunkBytes) });
    }
  }

  event(event: string, value: string): void {
    // Without this event, `lempo list` would show the wrong state from then on.
    if (this.#hasRoom() || event === "logging") {
      this.#unsent.event({ time: this.#now(), event, value });
    }
  }

  /** Ends the host, after it has passed on all that was logged. */
  async close(): Promise<void> {
    this.#host.ref();
    this.#write();
    this.#writer.close().catch(() => {});
    await this.ended;
  }

  /** Also schedules a write, for what is added next. */
  #hasRoom(): boolean {
    if (!this.#isSending) this.#send();
    if (this.#unsent.length < maxUnsent) return true;
    this.#dropped++;
    return false;
  }

  async #send(): Promise<void> {
    this.#isSending = true;
    // One write takes all that is logged before the next turn of the event loop.
    await new Promise((resolve) => setTimeout(resolve));
    while (this.#unsent.length) await this.#write();
    this.#isSending = false;
  }

  #write(): Promise<void> {
    if (this.#dropped) {
      this.#unsent.event({ time: this.#now(), event: "dropped", value: String(this.#dropped) });
    }
    this.#dropped = 0;
    // If the host has gone, `ended` says so.
    return this.#writer.write(this.#unsent.take().slice()).catch(() => {});
  }
}

async function readMessages(
  output: ReadableStream<Uint8Array>,
  onMessage: (message: HostMessage) => void,
): Promise<void> {
  const decoder = new TextDecoder();
  const splitter = new LineSplitter(1 << 16, {
    line: (bytes, start, end) => onMessage(JSON.parse(decoder.decode(bytes.subarray(start, end)))),
    overlong() {},
  });
  for await (const bytes of output) splitter.push(bytes);
}
