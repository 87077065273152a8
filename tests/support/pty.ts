/** Real PTYs for tests: one that plays the device, and a port as a program opens it. */
import { close, open, read, write } from "../../ffi/libc.ts";
import { Poll, READABLE, WRITABLE } from "../../ffi/poll.ts";
import { Termios } from "../../ffi/termios.ts";
import { openPty } from "../../ffi/tty.ts";

const patienceMilliseconds = 30_000;

/** One side of a terminal. Nothing is read from it until `read` or `answer` asks. */
export class Terminal {
  #closed = false;

  constructor(readonly fd: number) {}

  async write(data: Uint8Array | string) {
    let rest = typeof data === "string" ? new TextEncoder().encode(data) : data;
    while ((rest = rest.subarray(write(this.fd, rest))).length) {
      if (!await this.#ready(WRITABLE)) throw new Error(`${rest.length} bytes were not taken`);
    }
  }

  /** Waits for exactly so many bytes. */
  async read(length: number) {
    const bytes = new Uint8Array(length);
    for (let done = 0; done < length;) {
      const count = read(this.fd, bytes.subarray(done));
      if (count > 0) done += count;
      else if (!count || !await this.#ready(READABLE)) {
        throw new Error(`only ${done} of ${length} bytes came`);
      }
    }
    return bytes;
  }

  async readText(length: number) {
    return new TextDecoder().decode(await this.read(length));
  }

  /** What has come so far, without waiting. */
  readNow() {
    const bytes = new Uint8Array(4096);
    return bytes.slice(0, Math.max(0, read(this.fd, bytes)));
  }

  /** Answers each read, until it is closed. By default it echoes. */
  async answer(reply: (bytes: Uint8Array) => Uint8Array | string | void = (bytes) => bytes) {
    while (await this.#ready(READABLE, Infinity)) {
      const bytes = this.readNow();
      const response = bytes.length && reply(bytes);
      if (response) await this.write(response).catch(() => {});
    }
  }

  close() {
    if (!this.#closed) close(this.fd);
    this.#closed = true;
  }

  [Symbol.dispose]() {
    this.close();
  }

  /** It waits with timers, since a wait on another thread would hold the terminal open. */
  async #ready(events: number, patience = patienceMilliseconds) {
    const poll = new Poll();
    for (const start = performance.now(); performance.now() - start < patience;) {
      await new Promise((resolve) => setTimeout(resolve, 1));
      if (this.#closed) break;
      poll.clear();
      poll.add(this.fd, events);
      poll.within(0);
      poll.wait();
      if (poll.has(this.fd, events)) return true;
    }
    return false;
  }
}

/** The far side of a serial device. Give Lempo its `path`. Closing it is unplugging it. */
export class FakeDevice extends Terminal {
  readonly path: string;
  readonly #slave: Terminal;
  readonly #link?: string;

  /** With `link`, that is its path, as under /dev/serial/by-id. It starts raw, unless `cooked`. */
  constructor({ link, cooked }: { link?: string; cooked?: boolean } = {}) {
    const { master, slave, path } = openPty();
    super(master);
    this.#slave = new Terminal(slave);
    if (!cooked) new Termios(slave).makeRaw().apply(slave);
    if (link) Deno.symlinkSync(path, this.#link = link);
    this.path = link ?? path;
  }

  /** How the device is set now. A PTY keeps the rate, the stop bits and the flow control. */
  get line() {
    return new Termios(this.#slave.fd).line;
  }

  override close() {
    try {
      if (this.#link) Deno.removeSync(this.#link);
    } catch {
      // It was unplugged before.
    }
    this.#slave.close();
    super.close();
  }
}

/** Opens a link or a device as a program does, and changes none of its settings. */
export function openTerminal(path: string) {
  return new Terminal(open(path));
}
