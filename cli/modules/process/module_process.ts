import { readerOf, receive } from "../../../bridges/channel/envelope.ts";
import { NoReply, Requests } from "../../../bridges/channel/requests.ts";
import { maxBodyBytes } from "../../../bridges/channel/unpacker.ts";
import { waitUnlessStalled } from "../../../bridges/stall_timeout.ts";
import type { Chunk, Value } from "../../../protocols/core/frame.ts";
import { UsageError } from "../../base/command.ts";
import { exitCleanup } from "../../../bridges/process/exit_cleanup.ts";
import { kill } from "../../../bridges/process/launch.ts";
import { textOf } from "../ipc/descriptions.ts";
import {
  packRequest,
  type Reply,
  type ReplyHead,
  type Request,
  unpackReply,
} from "../ipc/requests.ts";
import type { Launch } from "./launch.ts";
import { forwardLines, throttled } from "./notices.ts";

/** The seconds of silence after which a process is killed. It stops most hangs by itself. */
const silence = { load: 10, other: 5 };

export interface CallOptions {
  chunks?: readonly Chunk[];
  /** Gets each output. If it throws, the process is stopped. */
  onOutput?(output: Reply): void;
}

export interface ProcessOptions {
  notify(message: string): void;
  /** Puts the names that the user knows in place of the paths in an error. */
  rename(text: string): string;
}

/** Lempo's end of a process that runs modules. Nothing that the process says is trusted. */
export class ModuleProcess implements AsyncDisposable {
  readonly #child: Deno.ChildProcess;
  readonly #stdin: WritableStreamDefaultWriter<Uint8Array>;
  readonly #options: ProcessOptions;
  readonly #requests = new Requests<Value | undefined>();
  readonly #outputs = new Map<unknown, CallOptions["onOutput"]>();
  readonly #finished: Promise<unknown>;
  #messages = 0;

  constructor(
    { words: [program, ...args], cwd }: Launch,
    { notify, rename }: ProcessOptions,
  ) {
    const tell = throttled(notify);
    this.#options = { rename, notify: (message) => tell(rename(message)) };
    const stdio = { stdin: "piped", stdout: "piped", stderr: "piped" } as const;
    // It is detached from the terminal, since a pause by Ctrl-Z would count against a time limit.
    const options = { args, cwd, env: { NO_COLOR: "1" }, detached: true, ...stdio };
    const child = this.#child = new Deno.Command(program, options).spawn();
    this.#stdin = child.stdin.getWriter();
    // A process in an endless loop would not notice that its stdin has closed.
    const cleanup = exitCleanup('kill -s KILL "$1"', [String(child.pid)]);
    this.#finished = Promise.all([
      this.#listen().catch((error) => this.stop(error)),
      forwardLines(child.stderr, this.#options.notify, child.status.then(isOutOfMemory)),
      child.status.finally(() => cleanup?.[Symbol.dispose]()),
    ]);
  }

  /** Why it has ended, once it has. */
  get ending(): Error | undefined {
    return this.#requests.closed;
  }

  async call(
    request: Request,
    { chunks = [], onOutput }: CallOptions = {},
  ): Promise<Value | undefined> {
    const seconds = request.do === "load" ? silence.load : silence.other;
    const message = `it hangs, and was stopped after ${seconds} s`;
    const timeout = { seconds, message, progress: () => this.#messages };
    let ownId;
    try {
      return await this.#requests.ask((id) => {
        this.#outputs.set(ownId = id, onOutput);
        // If the write fails, the process has ended, which rejects the call.
        this.#stdin.write(packRequest(id, request, chunks)).catch(() => {});
      }, request.do === "talk" ? undefined : timeout);
    } catch (error) {
      if (error instanceof NoReply) this.stop(error);
      throw error;
    } finally {
      this.#outputs.delete(ownId);
    }
  }

  /** Ends it at once. Its calls reject with `reason`. */
  stop(reason: Error): void {
    this.#requests.close(reason);
    this.#stdin.close().catch(() => {});
    kill(this.#child, "SIGKILL");
  }

  /** All that it has printed is passed on first. */
  async [Symbol.asyncDispose](): Promise<void> {
    this.stop(new Error("the protocols were closed"));
    await waitUnlessStalled(this.#finished, 1);
  }

  async #listen(): Promise<void> {
    const { notify, rename } = this.#options;
    const stdout = readerOf(this.#child.stdout);
    for (let message; (message = await receive<ReplyHead>(stdout, maxBodyBytes));) {
      const { is, id } = message.head;
      const { value, frames } = unpackReply(message.body);
      this.#messages++;
      for (const frame of frames) if (frame.errors.length) frame.errors = frame.errors.map(rename);
      if (is === "output") this.#outputs.get(id)?.({ value, frames });
      else if (is === "result") this.#requests.settle(id, value);
      else if (is === "notice") notify(textOf(value));
      else if (is === "error" || is === "usage error") {
        this.#requests.settle(id, new (is === "error" ? Error : UsageError)(rename(textOf(value))));
      }
    }
    // A process that has only closed its stdout must not be waited for.
    if (!await waitUnlessStalled(this.#child.status, 1)) throw new Error("its process ended");
    const status = await this.#child.status;
    if (isOutOfMemory(status)) throw new Error("it ran out of memory; does its state only grow?");
    throw new Error(`its process ended with ${status.signal ?? status.code}`);
  }
}

/** V8 ends a process with this signal when its heap is full. */
function isOutOfMemory({ signal }: Deno.CommandStatus): boolean {
  return signal === "SIGTRAP";
}
