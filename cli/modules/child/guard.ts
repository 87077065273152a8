import { Script } from "node:vm";
import type { AnyProtocol } from "../../../protocols/mod.ts";
import type { Session } from "../../../protocols/stream/session.ts";

/** How long one call of a module may take, in milliseconds. */
export const timeLimit = 1000;
/** How often a long task reports progress, in milliseconds. */
const busyEvery = 200;

/** Many frames share one time limit: a slice. It takes no further chunk after this many milliseconds. */
export const sliceTime = 50;

/** Runs a module's function, with or without a time limit. */
export type Caller = <T>(action: () => T) => T;

const actionName = "__lempoAction";

/** Stops a module's code when it runs for too long. What was stopped is never run again. */
export class Guard {
  /** The modules, for errors that name no line. */
  label = "the module";
  readonly #script = new Script(`${actionName}()`);
  readonly #onBusy: () => void;
  #action?: () => void;
  #lastBusy = 0;

  constructor(onBusy: () => void) {
    this.#onBusy = onBusy;
    Object.defineProperty(globalThis, actionName, { value: () => this.#action!() });
  }

  get hangMessage(): string {
    return `${this.label}: it hangs, and was stopped after ${timeLimit / 1000} s`;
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

  /** Calls a module's function, and throws if that hangs. */
  readonly call: Caller = <T>(action: () => T): T => {
    let result!: T;
    if (this.finishes(() => result = action(), timeLimit)) return result;
    throw new Error(this.hangMessage);
  };

  /** The session with a time limit on each call, so that a hang becomes an error on its frame. */
  session(session: Session, call: Caller = this.call): Session {
    return {
      state: session.state,
      noise: session.noise && ((frame) => session.noise!(frame)),
      cut: (window, at) => call(() => session.cut(window, at)),
      fits: session.fits && ((bytes, start, end) => call(() => session.fits!(bytes, start, end))),
      decode: (frame, sound) => call(() => session.decode(frame, sound)),
    };
  }

  /** The protocol with a time limit on its decoding and on its emulator's handlers. */
  protocol(protocol: AnyProtocol, call: Caller = this.call): AnyProtocol {
    const { engine } = protocol;
    const emulator = (device: never) => {
      const handlers = this.call(() => protocol.emulator!(device));
      return Object.fromEntries(
        Object.entries(handlers).map(([message, handler]) => [
          message,
          (fields: unknown) => this.call(() => handler.call(handlers, fields)),
        ]),
      );
    };
    return {
      ...protocol,
      engine: { ...engine, open: (options) => this.session(engine.open(options), call) },
      emulator: protocol.emulator && emulator,
    };
  }
}
