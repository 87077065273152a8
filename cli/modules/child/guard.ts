import { Script } from "node:vm";
import { HangFinder, type Trace } from "./hang_finder.ts";

/** How long a module may take for one frame, in milliseconds. */
export const timeLimit = 500;
/** A module that has hung once gets less, so that one which often does cannot hold up the rest. */
const limitAfterHang = 20;
/** A call that ran out of time is tried again under watch, and for longer while that shows little. */
const tracedLimits = [30, 150, 750];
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
    let trace: Trace = { sure: false };
    for (const limit of tracedLimits) {
      if (finished || trace.sure) break;
      const traced = () => finished = this.finishes(attempt, limit);
      // The outer limit stops it if the trace has swallowed the inner one.
      trace = this.#finder.trace(() => this.finishes(traced, 2 * limit + 100), limit / 2);
    }
    if (finished) return result;
    const { stack } = trace;
    this.calm = 0;
    this.#limit = limitAfterHang;
    const error = new Error(`${stack ? "" : `${this.label}: `}it hangs, and was stopped`);
    error.stack = stack ?? "";
    throw error;
  }
}
