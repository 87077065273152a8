/** Bytes that a log spreads over several lines. */
import type { Direction } from "../../protocols/core/chunk.ts";
import type { LogOutput } from "./format.ts";

const chunkSize = 1 << 16;

/** Gathers the bytes of one block after another into chunks. */
export class Block {
  readonly #output: LogOutput;
  #time: number | null = null;
  #dir: Direction | null = null;
  #held: number[] = [];

  constructor(output: LogOutput) {
    this.#output = output;
  }

  get dir(): Direction | null {
    return this.#dir;
  }

  get holding(): boolean {
    return this.#held.length > 0;
  }

  /** Closes the last block, and begins another. */
  begin(time: number | null, dir: Direction | null): void {
    this.close();
    this.#time = time;
    this.#dir = dir;
  }

  add(bytes: Iterable<number>): void {
    for (const byte of bytes) {
      if (this.#held.length === chunkSize) this.flush();
      this.#held.push(byte);
    }
  }

  /** Gives out what is held; the block goes on. */
  flush(): void {
    if (this.#held.length) this.#output.emit(this.#take());
  }

  close(): void {
    if (this.#held.length) this.#output.emit({ ...this.#take(), boundary: true });
  }

  #take(): { time: number | null; dir: Direction | null; bytes: Uint8Array } {
    const bytes = Uint8Array.from(this.#held);
    this.#held = [];
    return { time: this.#time, dir: this.#dir, bytes };
  }
}
