import { type Key, KeyParser } from "./keys.ts";

/** The terminal's keys, also when stdin carries a capture. */
export class Keyboard {
  readonly #input: Pick<Deno.FsFile, "read" | "setRaw">;
  readonly #parser = new KeyParser();

  constructor() {
    try {
      this.#input = Deno.stdin.isTerminal() ? Deno.stdin : Deno.openSync("/dev/tty");
    } catch {
      throw new Error("there is no terminal to read keys from");
    }
  }

  setRaw(raw: boolean): void {
    try {
      this.#input.setRaw(raw);
    } catch {
      // The terminal has gone, which the next read reports.
    }
  }

  /** Waits for input. Null once the terminal has gone. */
  async read(): Promise<Key[] | null> {
    const buffer = new Uint8Array(4096);
    const count = await this.#input.read(buffer).catch(() => null);
    return count === null ? null : this.#parser.push(buffer.subarray(0, count));
  }
}
