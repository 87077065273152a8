/** The messages between the main thread and the relay thread. */
import type { Poll, WakePipe } from "../../../ffi/poll.ts";
import type { Pty } from "../../../ffi/tty.ts";
import type { LineSettings } from "../settings.ts";

/** How a bridge treats its devices. */
export interface SerialOptions {
  /** The settings that the user gave. The program can't change these. */
  pinned: Partial<LineSettings>;
  reconnect: boolean;
  /** A supervisor will pass on the ioctl calls of a program. */
  intercept?: boolean;
}

/** What the relay thread is to do. */
export type JobSpec =
  & SerialOptions
  & (
    | { kind: "pty"; device: string; pty: Pty }
    | { kind: "rfc2217"; device: string; address: string }
    | { kind: "relay"; device: string; virtual: string }
    | { kind: "tap"; device: string; second?: string }
  );

/** How programs reach a job. */
export interface Entrance {
  /** What a program opens. */
  path: string;
  /** With `intercept`: the PTY and the channel's address, for the supervisor. */
  interception?: string;
}

/** The first message to the thread. Its answer is the job's `Entrance`. */
export interface Start {
  spec: JobSpec;
  ring: SharedArrayBuffer;
  wakePipe: WakePipe;
}

/** A later message, announced on the wake pipe. Without a name, it ends the thread's work. */
export interface Request {
  id: number;
  name?: string;
  args?: string;
}

/** The answer to a request. Id 0 is the start's, and `ended` is the thread's last message. */
export interface Answer {
  id: number | "ended";
  result?: string | Entrance;
  error?: string;
}

/** The work of the relay thread, between its waits. */
export interface Job {
  readonly entrance: Entrance;
  readonly line: LineSettings;
  watch(poll: Poll): void;
  step(poll: Poll): void;
  /** Rejects if a device refuses, and then keeps the old settings. */
  setLine(change: Partial<LineSettings>): Promise<void>;
  /** Has it passed on all that it was given? Asked while it is being stopped. */
  finished(): boolean;
  close(): void;
}
