import type { Poll } from "../../../ffi/poll.ts";
import { Termios } from "../../../ffi/termios.ts";
import { endExclusiveMode } from "../../../ffi/tty.ts";
import type { LineSettings } from "../settings.ts";

/** A program that has changed nothing for so many milliseconds is done with setting up. */
const settleMilliseconds = 10;
/** How often the settings are looked at while they report no changes. */
const lookMilliseconds = 100;

/**
 * Watches the settings that a program gives a PTY. Watching needs two flags of our own in them,
 * and writing those back could undo a change that the program makes in the same moment. So they
 * are written only when the program is quiet, and until then the settings are looked at often.
 */
export class PtySettings {
  readonly #slave: number;
  #known: LineSettings;
  #settled = true;
  #due = Infinity;
  /** Whether a change comes as a status byte. If not, ask for `change` before each byte. */
  reported = true;

  constructor(slave: number, line: LineSettings) {
    const settings = new Termios(slave).makeRaw();
    this.#slave = slave;
    this.#known = settings.line = { ...line, dataBits: 8, parity: "none", flow: "none" };
    this.#mark(settings);
  }

  /** What has changed since the last call. A PTY keeps neither parity nor data bits. */
  change(): Partial<LineSettings> | undefined {
    const settings = new Termios(this.#slave);
    this.reported = settings.reportsChanges;
    if (!isMarked(settings)) this.disturb();
    const known = this.#known;
    const { stopBits, baud: rate } = settings.line;
    // Rate 0 means "hang up".
    const baud = rate || known.baud;
    if (baud === known.baud && stopBits === known.stopBits) return;
    this.#known = { ...known, baud, stopBits };
    return { baud, stopBits };
  }

  /** The program may be about to change something. */
  disturb(): void {
    this.#settled = false;
    this.#due = performance.now() + settleMilliseconds;
  }

  /** A status byte was read when its change could not be taken. */
  missReport(): void {
    this.reported = false;
    this.disturb();
  }

  watch(poll: Poll): void {
    if (this.#due < Infinity) poll.within(this.#due - performance.now());
  }

  /** Whether it is time for `change` and `settle`. */
  get due(): boolean {
    return this.#due < Infinity && performance.now() >= this.#due;
  }

  /** For when the program is quiet, waits for an answer, or has left. Did it write the flags? */
  settle(): boolean {
    if (this.#settled) return false;
    this.#settled = true;
    // Exclusive mode would outlive the program, and lock the next one out.
    endExclusiveMode(this.#slave);
    const settings = new Termios(this.#slave);
    if (isMarked(settings)) return false;
    this.#mark(settings);
    return true;
  }

  /** Sets the time of the next look, if one is needed. */
  rest(inUse: boolean): void {
    this.#due = inUse && !this.reported ? performance.now() + lookMilliseconds : Infinity;
  }

  #mark(settings: Termios): void {
    // Reporting would switch off the cooking that the program has asked for.
    this.reported = settings.reportsChanges = !settings.cooked;
    // Debian's tcsetattr fails if parity, which a PTY drops, is the only change. This flag means
    // nothing to a PTY, and whoever sets up a raw port clears it: a second change.
    settings.ignoresBreak = true;
    settings.apply(this.#slave);
  }
}

function isMarked(settings: Termios): boolean {
  return settings.ignoresBreak && settings.reportsChanges !== settings.cooked;
}
