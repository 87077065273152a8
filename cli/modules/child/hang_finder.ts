import { Session } from "node:inspector";
import { cpuUsage } from "node:process";

const library = import.meta.resolve("../../../mod.ts");
const ownCode = ["protocols", "cli", "bridges"].map((name) => new URL(`${name}/`, library).href);
const hookName = "__lempoPassed";
/** Setting a breakpoint takes time, so very long files are watched only up to this line. */
const maxLines = 5000;
/** A trace has arrived in the loop after so many lines, or so many microseconds of work on one. */
const sureLines = 100;
const sureWork = 10_000;

/** Where a call was last seen. On a busy machine it may not have got far enough to be `sure`. */
export interface Trace {
  stack?: string;
  sure: boolean;
}

function work(): number {
  const { user, system } = cpuUsage();
  return user + system;
}

/**
 * Finds the line at which a module is stuck. A script that is stopped leaves no stack, so every
 * line gets a breakpoint whose condition notes the stack, and never pauses.
 */
export class HangFinder {
  readonly #session = new Session();
  #prepared?: Promise<void>;
  #seen = { lines: 0, last: {} as Partial<Error>, work: 0, until: 0, cutShort: false };

  /** Connecting needs a permission that a sandbox gives up before it runs a module. */
  constructor() {
    try {
      this.#session.connect();
    } catch {
      // Without an inspector, a hang is still stopped. It only goes without its line.
      this.#prepared = Promise.resolve();
    }
    Object.defineProperty(globalThis, hookName, { value: () => this.#passed() });
  }

  /** Sets the breakpoints, which slow the module down from then on. */
  prepare(): Promise<void> {
    return this.#prepared ??= new Promise((resolve) => {
      const session = this.#session;
      session.on("Debugger.scriptParsed", ({ params: { url, endLine } }) => {
        if (!url.startsWith("file:") || ownCode.some((folder) => url.startsWith(folder))) return;
        const condition = `${hookName}()`;
        for (let lineNumber = 0; lineNumber <= Math.min(endLine, maxLines); lineNumber++) {
          session.post("Debugger.setBreakpointByUrl", { url, lineNumber, condition });
        }
      });
      session.post("Debugger.enable", () => resolve());
      this.#activate(false);
    });
  }

  /** Runs `action`, and follows it for its first `milliseconds`. */
  trace(action: () => void, milliseconds: number): Trace {
    const until = performance.now() + milliseconds;
    const seen = this.#seen = {
      lines: 0,
      last: {} as Partial<Error>,
      work: work(),
      until,
      cutShort: false,
    };
    this.#activate(true);
    try {
      action();
    } finally {
      this.#activate(false);
    }
    return {
      // The condition's own frames name the start of the script.
      stack: seen.last.stack?.replace(/^[^]*?\bat eval \(eval at .*\n/, ""),
      sure: work() - seen.work > sureWork && (!seen.cutShort || seen.lines > sureLines),
    };
  }

  #passed(): false {
    const seen = Object.assign(this.#seen, { last: new Error(), work: work() });
    seen.lines++;
    // V8 swallows a stop that arrives during a condition, so conditions end well before it.
    seen.cutShort = performance.now() > seen.until;
    if (seen.cutShort) this.#activate(false);
    return false;
  }

  #activate(active: boolean): void {
    try {
      this.#session.post("Debugger.setBreakpointsActive", { active });
    } catch {
      // There is no inspector.
    }
  }
}
