import { Script } from "node:vm";
import { HangFinder } from "./hang_finder.ts";

/** How long a module may take for one frame, in milliseconds. */
export const timeLimit = 500;
/** A module that has hung once gets less, so that one which often does cannot hold up the rest. */
const limitAfterHang = 20;
const tracedLimit = 40;
const tracedFor = 5;
/** How often a long task shows that it is getting on. */
const busyEvery = 200;

const actionName = "__lempoAction";

/** Stops a module's code when it runs for too long. */
export class Guard {
  /** How many calls have returned since the last one hung. */
  calm = Infinity;
  /** What is blamed for a hang whose line is not found. */
  label = "the module";
  readonly #finder = new HangFinder();
  readonly #script = new Script(`${actionName}()`);
  readonly #onBusy: () => void;
  #action?: () => void;
  #limit = timeLimit;
  #lastBusy = 0;

  constructor(onBusy: () => void) {
    this.#onBusy = onBusy;
    Object.defineProperty(globalThis, actionName, { value: () => this.#action!() });
  }

  /** Returns whether `action` finished in time. Measured: this costs 30 µs, too much per frame. */
  finishes(action: () => void, timeout: number): boolean {
    if (performance.now() - this.#lastBusy > busyEvery) {
      this.#lastBusy = performance.now();
      this.#onBusy();
    }
    this.#action = action;
    try {
      this.#script.runInThisContext({ timeout, displayErrors: false });
      return true;
    } catch (error) {
      if ((error as { code?: string })?.code === "ERR_SCRIPT_EXECUTION_TIMEOUT") return false;
      throw error;
    }
  }

  /** Makes `call` able to name lines. */
  prepare(): Promise<void> {
    return this.#finder.prepare();
  }

  /** Calls a module's function. If that hangs, it throws, with the stack of where it was stuck. */
  call<T>(action: () => T): T {
    let result!: T;
    const attempt = () => void (result = action());
    this.calm++;
    let finished = this.finishes(attempt, this.#limit);
    if (finished) return result;
    // The second attempt also clears a call that was only held up by a busy machine.
    const stack = this.#finder.trace(
      () => finished = this.finishes(attempt, tracedLimit),
      tracedFor,
    );
    if (finished) return result;
    this.calm = 0;
    this.#limit = limitAfterHang;
    const error = new Error(`${stack ? "" : `${this.label}: `}it hangs, and was stopped`);
    error.stack = stack ?? "";
    throw error;
  }
}
