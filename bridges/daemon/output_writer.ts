import { LinePrinter } from "../lines/printer.ts";
import { pause, RingReader } from "./ring.ts";

const batchBytes = 1 << 19;
/** Beyond this many queued lines, the caller of `queue` has to wait. */
const maxWaitingLines = 1000;

/** Prints a ring's records to stdout, and lines such as replies ahead of them. */
export class OutputWriter {
  readonly #ring: RingReader;
  readonly #printer: LinePrinter;
  #lines: string[] = [];
  #linesTaken = Promise.withResolvers<void>();
  #finishing = false;
  /** Counts the writes to stdout, as a sign of progress. */
  writes = 0;

  constructor(ring: SharedArrayBuffer, meta: boolean) {
    this.#ring = new RingReader(ring);
    this.#printer = new LinePrinter(meta);
  }

  /** Queues lines. Returns a promise to wait for when too many are queued. */
  queue(...lines: string[]): Promise<void> | undefined {
    this.#lines.push(...lines);
    this.#ring.wake();
    if (this.#lines.length > maxWaitingLines) return this.#linesTaken.promise;
  }

  /** Makes `run` return as soon as everything is printed. */
  finish(): void {
    this.#finishing = true;
    this.#ring.wake();
  }

  /** Prints until finished. Throws if stdout fails. */
  async run(): Promise<void> {
    const printer = this.#printer;
    while (true) {
      this.#printLines();
      while (printer.length < batchBytes && this.#ring.next(printer));
      const behind = printer.length >= batchBytes;
      if (printer.length) {
        await this.#write(printer.take());
        if (!behind && !this.#ring.empty) await pause();
      } else if (this.#finishing) return;
      else await this.#ring.sleep();
    }
  }

  #printLines(): void {
    if (!this.#lines.length) return;
    for (const line of this.#lines.splice(0)) this.#printer.line(line);
    this.#linesTaken.resolve();
    this.#linesTaken = Promise.withResolvers();
  }

  async #write(bytes: Uint8Array): Promise<void> {
    while (bytes.length) {
      try {
        bytes = bytes.subarray(await Deno.stdout.write(bytes));
        this.writes++;
      } catch (error) {
        // Another process that shares the pipe may have made it non-blocking.
        if (!(error instanceof Deno.errors.WouldBlock)) throw error;
        await pause();
      }
    }
  }
}
