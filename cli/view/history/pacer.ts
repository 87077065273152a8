const turnMilliseconds = 4;

/**
 * Lets long work share the thread with the keyboard. All such work shares one pacer, since input is
 * only looked for at once when nothing else is ready to run: with `setImmediate`, a key waited for
 * 30 turns.
 */
export class Pacer {
  #due = 0;
  #rest?: Promise<void>;

  /** Rests for a moment, if the work has had its turn. */
  pace(): Promise<void> | undefined {
    if (performance.now() < this.#due) return undefined;
    return this.#rest ??= new Promise((resolve) =>
      setTimeout(() => {
        this.#due = performance.now() + turnMilliseconds;
        this.#rest = undefined;
        resolve();
      }, 1)
    );
  }
}
