import type { Poll } from "../../../ffi/poll.ts";
import { Termios } from "../../../ffi/termios.ts";
import { endExclusiveMode } from "../../../ffi/tty.ts";
import type { LineSettings } from "../settings.ts";

/** A program has finished its set-up so long after a change. It is not a usual sleep time. */
const pauseMilliseconds = 7;
/** How often the settings are checked while they report no changes. */
const checkMilliseconds = 250;

/** What the program is doing, from the least to the most certain to leave its settings alone. */
export type ProgramState = "receiving" | "pausing" | "awaiting an answer" | "gone";

/**
 * Watches the settings that a program gives a PTY. That takes two flags of our own in them, which
 * programs clear. Writing them back could undo a change that the program makes in the same
 * microsecond, so it waits for a safe moment, and until then the settings are checked often.
 */
export class PtySettings {
  readonly #slave: number;
  #known: LineSettings;
  #restored = true;
  #toggle = false;
  #due = Infinity;
  /** Whether a change comes as a status byte. If not, ask for `change` before each byte. */
  reported = true;

  constructor(slave: number, line: LineSettings) {
    const settings = new Termios(slave).makeRaw();
    this.#slave = slave;
    this.#known = settings.line = { ...line, dataBits: 8, parity: "none", flow: "none" };
    marked(settings).apply(slave);
  }

  /** What has changed since the last call. A PTY keeps neither parity nor data bits. */
  change(): Partial<LineSettings> | undefined {
    const settings = new Termios(this.#slave);
    this.reported = settings.reportsChanges;
    if (!isMarked(settings)) this.expectChange();
    const known = this.#known;
    const { stopBits, baud: rate } = settings.line;
    // Rate 0 means "hang up".
    const baud = rate || known.baud;
    // The PTY heeds XON and XOFF by itself.
    const flow = settings.line.flow === "rtscts" ? "rtscts" : "none";
    const newRate = baud !== known.baud || stopBits !== known.stopBits;
    if (!newRate && flow === known.flow) return;
    this.#known = { ...known, baud, stopBits, flow };
    return { ...newRate && { baud, stopBits }, ...flow !== known.flow && { flow } };
  }

  /** Sets them for a program whose changes are known in another way, so `change` is silent. */
  replace(settings: Termios): void {
    const copy = new Termios(this.#slave);
    copy.bytes.set(settings.bytes);
    marked(copy).apply(this.#slave);
    this.change();
  }

  /** The program may be about to change something. */
  expectChange(): void {
    this.#restored = false;
    this.#due = performance.now() + pauseMilliseconds;
  }

  /** A status byte was read when its change could not be taken. */
  missReport(): void {
    this.reported = false;
    this.expectChange();
  }

  watch(poll: Poll): void {
    if (this.#due < Infinity) poll.within(this.#due - performance.now());
  }

  /** Whether it is time for `change`, `restoreFlags` and `scheduleCheck`. */
  get due(): boolean {
    return this.#due < Infinity && performance.now() >= this.#due;
  }

  /** Sets our flags again, if that is safe in this state. Returns whether it wrote the settings. */
  restoreFlags(state: ProgramState): boolean {
    if (this.#restored && state !== "gone") return false;
    this.#restored = state === "awaiting an answer" || state === "gone";
    // Exclusive mode would outlive the program, and lock the next one out.
    endExclusiveMode(this.#slave);
    const settings = new Termios(this.#slave);
    if (isMarked(settings)) return false;
    if (state === "receiving" && !(settings.reportsChanges && settings.cooked)) return false;
    if (state === "pausing" && !settings.reportsChanges) return false;
    // A slow tcsetattr may read the settings back only after this write. Another flag that means
    // nothing to a PTY changes each time, so that it still sees a change.
    settings.ignoresParity = !this.#toggle;
    if (!marked(settings).applyUnlessChanged(this.#slave)) return false;
    this.#toggle = !this.#toggle;
    return true;
  }

  /** Sets the time of the next check, if one is needed. */
  scheduleCheck(inUse: boolean): void {
    this.#due = inUse && !this.reported ? performance.now() + checkMilliseconds : Infinity;
  }
}

function marked(settings: Termios): Termios {
  // Reporting would switch off the input processing that the program has asked for.
  settings.reportsChanges = !settings.cooked;
  // Debian's tcsetattr fails if parity, which a PTY drops, is the only change. This flag means
  // nothing to a PTY, and whoever sets up a raw port clears it: a second change.
  settings.ignoresBreak = true;
  return settings;
}

function isMarked(settings: Termios): boolean {
  return settings.ignoresBreak && settings.reportsChanges !== settings.cooked;
}
