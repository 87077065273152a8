import type { LoadOptions } from "../protocols.ts";
import { sameTexts, type Texts } from "../sources/local.ts";
import { Replaced, type Supervisor } from "./supervisor.ts";

/** Milliseconds between polls: at rest, and while the user edits. */
const intervals = { idle: 60, editing: 10 };
/** The user counts as editing for this many polls after a save, which is about a minute. */
const editingPolls = 5000;
/** While an editor saves, a file may be gone or empty for this many polls. */
const emptyPolls = 16;

/**
 * Loads the modules again whenever one of their files is saved. It polls, because `Deno.watchFs`
 * opens each new entry of a folder, which blocks on a FIFO and disturbs a link to a serial port.
 * While the user edits, a spare process waits for the next save.
 */
export class Reloading implements Disposable {
  readonly #supervisor: Supervisor;
  readonly #listener?: Pick<LoadOptions, "notify" | "onReload">;
  #timer = setTimeout(() => this.#poll(), intervals.idle);
  /** What was last loaded, or failed to load. */
  #tried: Texts;
  /** The status of those files, and for how many polls it has been the same. */
  #status = "";
  #stablePolls = 0;
  #pollsSinceSave = Infinity;
  #closed = false;

  constructor(supervisor: Supervisor, loaded: Texts, listener?: LoadOptions) {
    this.#supervisor = supervisor;
    this.#listener = listener;
    this.#tried = loaded;
  }

  [Symbol.dispose](): void {
    this.#closed = true;
    clearTimeout(this.#timer);
  }

  #poll(): void {
    const status = [...this.#tried.keys()].map(statusOf).join();
    this.#stablePolls = status === this.#status ? this.#stablePolls + 1 : 0;
    this.#status = status;
    if (++this.#pollsSinceSave === editingPolls) this.#supervisor.dropSpare();
    const isEditing = this.#stablePolls < emptyPolls || this.#pollsSinceSave < editingPolls;
    this.#timer = setTimeout(() => this.#poll(), isEditing ? intervals.editing : intervals.idle);
    if (this.#stablePolls !== 1 && this.#stablePolls !== emptyPolls) return;
    const texts = this.#supervisor.read();
    if (sameTexts(texts, this.#tried)) return;
    const changed = [...texts.keys()].filter((path) => texts.get(path) !== this.#tried.get(path));
    if (this.#stablePolls < emptyPolls && changed.some((path) => !texts.get(path))) return;
    this.#reload(this.#tried = texts, changed[0] ?? this.#supervisor.label);
  }

  async #reload(texts: Texts, saved: string): Promise<void> {
    this.#pollsSinceSave = 0;
    try {
      await this.#supervisor.load(texts);
      this.#listener?.notify?.(`reloaded ${saved}`, "info");
      this.#listener?.onReload?.();
    } catch (error) {
      if (error instanceof Replaced || this.#closed) return;
      this.#listener?.notify?.(
        `${(error as Error).message.trim()}\nthe last good version stays in use`,
      );
    }
    this.#supervisor.prepare(texts);
  }
}

function statusOf(path: string): string {
  try {
    const { ino, size, mtime } = Deno.statSync(path);
    return `${ino} ${size} ${mtime?.getTime()}`;
  } catch {
    return "missing";
  }
}
