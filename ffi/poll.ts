/** Waits for several descriptors at once. */
import { checked, close, darwin, libcFunctions, makeNonBlocking, read, write } from "./libc.ts";

export const READABLE = 1;
/** A PTY's master has a status byte. */
export const URGENT = 2;
export const WRITABLE = 4;
export const POLLNVAL = 0x20;
/** POLLERR, POLLHUP and POLLNVAL, which poll always reports. */
const BROKEN = 0x38;

const poll = { name: "poll", parameters: ["buffer", "u32", "i32"], result: "i32" } as const;
const libc = libcFunctions({
  poll,
  pollAsync: { ...poll, nonblocking: true },
  pipe: { parameters: ["buffer"], result: "i32" },
});

/** macOS cannot poll devices. */
const select = {
  name: "select",
  parameters: ["i32", "buffer", "buffer", "buffer", "buffer"],
  result: "i32",
} as const;
const darwinLibc = libcFunctions({ select, selectAsync: { ...select, nonblocking: true } });
const selectedEvents = [READABLE, WRITABLE, URGENT];
const FD_SETSIZE = 1024;
const maxDescriptors = 16;

/** For each wait: `add` the descriptors, `wait`, ask `has`, and `clear`. */
export class Poll {
  /** struct pollfd { int fd; short events; short revents; } */
  readonly #entries = new Int32Array(new ArrayBuffer(8 * maxDescriptors));
  #count = 0;
  #timeout = -1;
  /** Set while a promise is awaited, which could never settle in a blocked thread. */
  mustNotBlock = false;

  clear(): void {
    this.#count = 0;
    this.#timeout = -1;
    this.mustNotBlock = false;
  }

  /** With no events, the descriptor is left out: its hang-up would end every wait at once. */
  add(fd: number, events: number): void {
    if (!events) return;
    this.#entries[2 * this.#count] = fd;
    this.#entries[2 * this.#count++ + 1] = events;
  }

  /** Ends the wait after so many milliseconds at the latest. Infinity changes nothing. */
  within(milliseconds: number): void {
    if (milliseconds === Infinity) return;
    const timeout = Math.max(0, Math.ceil(milliseconds));
    if (this.#timeout < 0 || timeout < this.#timeout) this.#timeout = timeout;
  }

  /** Blocks this thread. A signal may end the wait with nothing ready. */
  wait(): void {
    if (!darwin) return void libc().poll(this.#entries, this.#count, this.#timeout);
    const sets = this.#sets();
    this.#selected(sets, darwinLibc().select(FD_SETSIZE, ...sets, this.#timeval()));
  }

  /** Waits on another thread. */
  async waitAsync(): Promise<void> {
    if (!darwin) return void await libc().pollAsync(this.#entries, this.#count, this.#timeout);
    const sets = this.#sets();
    this.#selected(sets, await darwinLibc().selectAsync(FD_SETSIZE, ...sets, this.#timeval()));
  }

  /** Whether one of the events has come, or an error that the next read or write will report. */
  has(fd: number, events: number): boolean {
    for (let at = 0; at < 2 * this.#count; at += 2) {
      if (this.#entries[at] === fd) return (this.#entries[at + 1] >> 16 & (events | BROKEN)) !== 0;
    }
    return false;
  }

  #sets(): [Int32Array<ArrayBuffer>, Int32Array<ArrayBuffer>, Int32Array<ArrayBuffer>] {
    const [reading, writing, urgent] = selectedEvents.map((event) => {
      const set = new Int32Array(FD_SETSIZE / 32);
      for (let at = 0; at < 2 * this.#count; at += 2) {
        if (this.#entries[at + 1] & event) set[this.#entries[at] >> 5] |= 1 << this.#entries[at];
      }
      return set;
    });
    return [reading, writing, urgent];
  }

  #timeval(): BigInt64Array<ArrayBuffer> | null {
    if (this.#timeout < 0) return null;
    return BigInt64Array.of(BigInt(this.#timeout) / 1000n, BigInt(this.#timeout % 1000 * 1000));
  }

  #selected(sets: Int32Array[], result: number): void {
    for (let at = 0; result > 0 && at < 2 * this.#count; at += 2) {
      const fd = this.#entries[at];
      sets.forEach((set, index) => {
        if (set[fd >> 5] & 1 << fd) this.#entries[at + 1] |= selectedEvents[index] << 16;
      });
    }
  }
}

/** A pipe with which any thread can end a wait. It is plain data, so it can be posted. */
export interface WakePipe {
  readEnd: number;
  writeEnd: number;
}

export function createWakePipe(): WakePipe {
  const ends = new Int32Array(2);
  checked(() => libc().pipe(ends));
  return { readEnd: makeNonBlocking(ends[0]), writeEnd: makeNonBlocking(ends[1]) };
}

export function wake({ writeEnd }: WakePipe): void {
  write(writeEnd, new Uint8Array(1));
}

/** How often `wake` was called since the last count. */
export function countWakes({ readEnd }: WakePipe, poll: Poll): number {
  return poll.has(readEnd, READABLE) ? Math.max(0, read(readEnd, new Uint8Array(256))) : 0;
}

export function closeWakePipe({ readEnd, writeEnd }: WakePipe): void {
  close(readEnd);
  close(writeEnd);
}
