import { Session } from "node:inspector";

const ownFolder = new URL("../../../", import.meta.url).href;
const ownCode = ["protocols", "cli", "bridges"].map((name) => `${ownFolder}${name}/`);
const hookName = "__lempoPassed";
/** Setting a breakpoint takes time, so very long files are watched only up to this line. */
const maxLines = 5000;

/**
 * Finds the line at which a module is stuck. A script that is stopped leaves no stack, so every
 * line gets a breakpoint whose condition notes the stack, and never pauses.
 */
export class HangFinder {
  readonly #session = new Session();
  #prepared?: Promise<void>;
  #last?: Error;
  #until = 0;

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

  /** Runs `action`, and returns the stack of the last line that it passed in `milliseconds`. */
  trace(action: () => void, milliseconds: number): string | undefined {
    this.#last = undefined;
    this.#until = performance.now() + milliseconds;
    this.#activate(true);
    try {
      action();
    } finally {
      this.#activate(false);
    }
    // The condition's own frames name the start of the script.
    const { stack } = this.#last ?? {} as Partial<Error>;
    return stack?.replace(/^[^]*\bat eval \(eval at .*\n/, "");
  }

  #passed(): false {
    this.#last = new Error();
    // V8 swallows a stop that arrives during a condition, so conditions end well before it.
    if (performance.now() > this.#until) this.#activate(false);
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
