import { setImmediate } from "node:timers/promises";

const turnMilliseconds = 4;

/** Lets long work share the thread with the keyboard. */
export class Pacer {
  #due = performance.now() + turnMilliseconds;

  /** Gives the event loop a turn, if the work has had its own. */
  async pace(): Promise<void> {
    if (performance.now() < this.#due) return;
    await setImmediate();
    this.#due = performance.now() + turnMilliseconds;
  }
}
