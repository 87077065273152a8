import {
  close,
  darwin,
  Errno,
  ioctl,
  open,
  optionally,
  read,
  SystemError,
  write,
} from "../../../ffi/libc.ts";
import { type Poll, READABLE } from "../../../ffi/poll.ts";
import { Termios } from "../../../ffi/termios.ts";
import * as tty from "../../../ffi/tty.ts";
import { defaultLine, isNearRate, type LineSettings, lineText } from "../settings.ts";
import {
  type End,
  inputs,
  interest,
  type Listener,
  type Outputs,
  type Queue,
  readBytes,
} from "./end.ts";
import { LineErrors } from "./line_errors.ts";

/** A flush of the input takes at most so many reads, since the device may never stop. */
const maxFlushReads = 64;

/** A serial device of this machine. Closing gives it back the settings that it had. */
export class SerialEnd implements End {
  readonly hasModemLines: boolean;
  readonly #path: string;
  readonly #listener: Listener;
  readonly #fd: number;
  readonly #found: Termios;
  readonly #errors?: LineErrors;
  readonly #buffer = new Uint8Array(readBytes);
  #line?: LineSettings;
  #lastLines?: number;
  /** How many writes there were, and how many of them are known to have left the chip. */
  #writes = 0;
  #drainedWrites = 0;
  #draining = false;

  constructor(path: string, line: LineSettings, listener: Listener, readOnly = false) {
    this.#path = path;
    this.#listener = listener;
    let fd;
    try {
      this.#fd = fd = open(path, readOnly);
      this.#found = new Termios(fd);
      if (!tty.lock(fd)) throw new SystemError(Errno.EBUSY);
      this.#errors = LineErrors.of(fd, listener);
      this.setLine(line);
    } catch (error) {
      if (fd !== undefined) close(fd);
      throw error;
    }
    this.hasModemLines = optionally(() => tty.modemLines(this.#fd)) !== undefined;
    // Opening raises RTS, which makes many RS-485 adapters drive the bus.
    if (readOnly) optionally(() => this.setOutputs({ rts: false }));
  }

  get hangsUpOnClose(): boolean {
    return this.hasModemLines && this.#found.hangsUpOnClose;
  }

  watch(poll: Poll, reading: boolean, writing: boolean): void {
    poll.add(this.#fd, interest(reading, writing));
    if (this.#draining) poll.mustNotBlock = true;
    this.#errors?.watch(poll);
  }

  receive(poll: Poll, reading: boolean): void {
    this.#errors?.reportIfDue();
    if (!reading || !poll.has(this.#fd, READABLE)) return;
    // A read also gives 0 when another process has cleared VMIN, and taken the bytes.
    if (this.#read() === 0 && (darwin || !optionally(() => new Termios(this.#fd)))) {
      throw new Error("it hung up");
    }
  }

  write(bytes: Uint8Array): number {
    this.#writes++;
    return write(this.#fd, bytes);
  }

  unsent(): number {
    return optionally(() => tty.unsentBytes(this.#fd)) ?? 0;
  }

  /** Only `tcdrain` knows the chip's FIFO. Flow control can block it for ever, so it runs aside. */
  drained(): boolean {
    const writes = this.#writes;
    if (this.unsent()) return false;
    if (!this.hasModemLines || this.#drainedWrites === writes) return true;
    if (this.#draining) return false;
    this.#draining = true;
    tty.drain(this.#fd).then(() => {
      this.#draining = false;
      this.#drainedWrites = writes;
    });
    return false;
  }

  /** Input is read and not discarded, so that it is still shown. */
  discard(queue: Queue): void {
    if (queue === "output") return tty.discard(this.#fd, queue);
    for (let reads = 0; reads < maxFlushReads && optionally(() => this.#read())! > 0; reads++);
  }

  /** A driver that can't make a rate returns success, and sets another. */
  setLine(line: LineSettings): void {
    this.#errors?.report();
    const before = new Termios(this.#fd);
    const settings = new Termios(this.#fd).makeRaw();
    settings.line = line;
    if (this.#errors) settings.markDamagedBytes();
    settings.apply(this.#fd);
    const taken = new Termios(this.#fd).line;
    // At the start, the default rate is not the user's choice, and a program may soon set its own.
    if (isNearRate(taken.baud, line.baud)) taken.baud = line.baud;
    else if (this.#line || line.baud !== defaultLine.baud) {
      before.apply(this.#fd);
      throw new Error(`the driver of ${this.#path} refuses ${line.baud} baud`);
    }
    // With five data bits, a UART makes one and a half stop bits when it is set to two.
    if (line.stopBits === 1.5 && taken.stopBits === 2 && taken.dataBits === 5) taken.stopBits = 1.5;
    this.#line = line;
    if (lineText(taken) === lineText(line)) return;
    const warning = `the driver of ${this.#path} made ${lineText(taken)} of ${lineText(line)}`;
    this.#listener.event("warning", warning);
  }

  setOutputs({ dtr, rts, break: inBreak }: Outputs): void {
    if (inBreak !== undefined) tty.setBreak(this.#fd, inBreak);
    const bitsThatAre = (on: boolean) =>
      (dtr === on ? tty.modemBits.dtr : 0) | (rts === on ? tty.modemBits.rts : 0);
    tty.setModemLines(this.#fd, bitsThatAre(true), bitsThatAre(false));
  }

  pollModemLines(): void {
    const lines = optionally(() => tty.modemLines(this.#fd));
    if (lines === undefined) return;
    const changed = lines ^ (this.#lastLines ?? ~lines);
    this.#lastLines = lines;
    for (const name of inputs) {
      const bit = tty.modemBits[name];
      if (changed & bit) this.#listener.input(name, Boolean(lines & bit));
    }
  }

  errorCount(): number | undefined {
    return this.#errors?.count;
  }

  ioctl(request: number, argument: Uint8Array<ArrayBuffer>): void {
    ioctl(this.#fd, request, argument);
  }

  close(): void {
    this.#errors?.report();
    // Otherwise closing waits for them, up to 30 s, and they leave at the wrong rate.
    if (this.unsent()) tty.discard(this.#fd, "output");
    optionally(() => tty.setBreak(this.#fd, false));
    // Without flow control, the chip's FIFO is sure to run empty.
    optionally(() => this.#found.apply(this.#fd, this.#line?.flow === "none"));
    close(this.#fd);
  }

  #read(): number {
    const count = read(this.#fd, this.#buffer);
    if (count <= 0) return count;
    const raw = this.#buffer.subarray(0, count);
    const bytes = this.#errors?.unmark(raw) ?? raw;
    if (bytes.length) this.#listener.data(bytes);
    return count;
  }
}
