import { close, read, write } from "../../../ffi/libc.ts";
import { type Poll, READABLE } from "../../../ffi/poll.ts";
import { type End, interest, type Listener, readBytes } from "./end.ts";

/** A connection that carries the bytes and nothing else. */
export class TcpEnd implements End {
  readonly #fd: number;
  readonly #listener: Pick<Listener, "data">;
  readonly #buffer = new Uint8Array(readBytes);

  constructor(fd: number, listener: Pick<Listener, "data">) {
    this.#fd = fd;
    this.#listener = listener;
  }

  watch(poll: Poll, reading: boolean, writing: boolean): void {
    poll.add(this.#fd, interest(reading, writing));
  }

  receive(poll: Poll, reading: boolean): void {
    if (!reading || !poll.has(this.#fd, READABLE)) return;
    const count = read(this.#fd, this.#buffer);
    if (count === 0) throw new Error("it closed the connection");
    if (count > 0) this.#listener.data(this.#buffer.subarray(0, count));
  }

  write(bytes: Uint8Array): number {
    return write(this.#fd, bytes);
  }

  close(): void {
    close(this.#fd);
  }
}
