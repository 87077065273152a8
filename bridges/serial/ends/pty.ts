import { close, read, write } from "../../../ffi/libc.ts";
import { type Poll, READABLE, URGENT } from "../../../ffi/poll.ts";
import { OpenCount, WriteOrder } from "../../../ffi/pty_watch.ts";
import { Termios } from "../../../ffi/termios.ts";
import { discard, openPty, type Pty, startPacketMode } from "../../../ffi/tty.ts";
import type { LineSettings } from "../settings.ts";
import { type End, interest, type ProgramListener, readBytes } from "./end.ts";
import { type ProgramState, PtySettings } from "./pty_settings.ts";

export type PtyListener = Pick<ProgramListener, "data" | "line" | "event">;

/** The most that one read of a PTY gives. */
const fullRead = 4096;
/** More than a PTY holds. */
const ptyBytes = 1 << 17;
/** The most that is read while the listener is full, to keep bytes in order with a change. */
const maxEarlyBytes = 1 << 20;
/** Where programs can't be counted, a PTY that has been full for so long has none. */
const abandonedMilliseconds = 2000;

/**
 * A new PTY, on which programs come and go. It holds the slave open itself: otherwise the master
 * would hang up between programs, and nobody could end their exclusive mode.
 */
export class PtyEnd implements End {
  readonly path: string;
  readonly #pty: Pty;
  readonly #listener: PtyListener;
  readonly #settings: PtySettings;
  readonly #users?: OpenCount;
  readonly #order?: WriteOrder;
  readonly #buffer = new Uint8Array(readBytes);
  #inUse: boolean;
  /** The program has written since it was last written to. */
  #programWrote = false;
  #inBulk = false;
  /** inotify reports a write when it returns, which may be after its bytes have been read. */
  #lastWrite: "done" | "reported, not read" | "read, not reported" = "done";
  #earlyBytes = 0;
  #fullSince = Infinity;

  constructor(line: LineSettings, listener: PtyListener, pty: Pty = openPty()) {
    this.#pty = pty;
    this.path = pty.path;
    this.#listener = listener;
    this.#settings = new PtySettings(pty.slave, line);
    startPacketMode(pty.master);
    this.#users = OpenCount.of(pty);
    this.#order = WriteOrder.of(pty);
    this.#inUse = !this.#users;
  }

  watch(poll: Poll, reading: boolean, writing: boolean): void {
    if (this.#order && reading) poll.add(this.#order.fd, READABLE);
    poll.add(this.#pty.master, interest(reading, writing) | URGENT);
    // Last, so that whoever wrote the bytes that end a wait is known to be there by then.
    if (this.#users) poll.add(this.#users.fd, READABLE);
    else if (writing) poll.within(abandonedMilliseconds);
    this.#settings.watch(poll);
  }

  receive(poll: Poll, reading: boolean): void {
    const { master } = this.#pty;
    const settings = this.#settings;
    if (reading) this.#earlyBytes = 0;
    if (this.#users && poll.has(this.#users.fd, READABLE)) return this.#countUsers(reading);
    if (poll.has(master, URGENT)) return this.#readStatus(reading);
    const readable = reading && poll.has(master, READABLE);
    if (readable || (this.#order && poll.has(this.#order.fd, READABLE))) this.#readData(readable);
    if (!settings.due) return;
    this.#reportChange(settings.change());
    this.#restoreFlags(this.#inUse ? "pausing" : "gone");
    settings.scheduleCheck(this.#inUse);
  }

  write(bytes: Uint8Array): number {
    if (!this.#inUse) return bytes.length;
    this.#restoreFlags(this.#programWrote ? "awaiting an answer" : "receiving");
    this.#programWrote = false;
    const count = write(this.#pty.master, bytes);
    if (!this.#users) this.#emptyIfAbandoned(count);
    return count;
  }

  get termios(): Termios {
    return new Termios(this.#pty.slave);
  }

  /** The listener is not told of this change. */
  set termios(settings: Termios) {
    this.#settings.replace(settings);
    this.#readStatus(true);
  }

  /** Tells the listener, even if it is full, all that programs have done up to now. */
  catchUp(): void {
    if (this.#users) this.#countUsers(true);
    this.#readStatus(true);
    this.#readAll();
    this.#order?.forget();
    this.#lastWrite = "done";
  }

  /** Drops what the program has not read. */
  discardInput(): void {
    discard(this.#pty.slave, "input");
  }

  close(): void {
    close(this.#pty.master);
    close(this.#pty.slave);
    this.#users?.close();
    this.#order?.close();
  }

  /** The common case: data, and no change of settings. */
  #readData(readable: boolean): void {
    // After a full read, more may wait that was written before the next change.
    const reported = (this.#inBulk && readable) || this.#order?.forget() ||
      this.#lastWrite === "reported, not read";
    const count = read(this.#pty.master, this.#buffer);
    this.#inBulk = count >= fullRead;
    this.#lastWrite = count > 1 && !reported ? "read, not reported" : "done";
    // A status byte has come since the wait, and overtaken any data that was there by then.
    if (count === 1) return this.#takeChange(readable);
    if (count < 1) return;
    this.#programWrote = true;
    if (!this.#settings.reported) this.#reportChange(this.#settings.change());
    this.#listener.data(this.#buffer.subarray(1, count));
  }

  #readStatus(reading: boolean): void {
    const dataFirst = this.#order?.wroteFirst() ?? !reading;
    // With room for one byte only, no data is taken.
    read(this.#pty.master, this.#buffer.subarray(0, 1));
    this.#takeChange(dataFirst && !(reading && this.#lastWrite === "read, not reported"));
  }

  /** Puts a change of settings in its place: before or after the bytes that wait. */
  #takeChange(dataFirst: boolean): void {
    const change = this.#settings.change();
    if (change && dataFirst) this.#readAll();
    if ((change || !dataFirst) && this.#order?.forget()) {
      this.#lastWrite = dataFirst ? "done" : "reported, not read";
    }
    this.#reportChange(change);
  }

  /** Reads what waits up to the next change, also if the listener is full. */
  #readAll(): void {
    const limit = Math.min(this.#earlyBytes + ptyBytes, maxEarlyBytes);
    while (this.#earlyBytes < limit) {
      const count = read(this.#pty.master, this.#buffer);
      if (count === 1) this.#settings.missReport();
      if (count <= 1) return;
      this.#earlyBytes += count;
      this.#listener.data(this.#buffer.subarray(1, count));
    }
  }

  /** Our own change of settings gives a status byte too, which must not count as the program's. */
  #restoreFlags(state: ProgramState): void {
    if (this.#settings.restoreFlags(state)) this.#readStatus(true);
  }

  #countUsers(reading: boolean): void {
    const counts = this.#users!.changes();
    for (const [index, count] of counts.entries()) {
      if (this.#inUse === count > 0) continue;
      this.#inUse = count > 0;
      this.#programWrote = false;
      this.#settings.expectChange();
      if (!this.#inUse) this.#clientClosed(index === counts.length - 1, reading);
      this.#listener.event("client", this.#inUse ? "opened the port" : "closed the port");
    }
  }

  /** If the next program has opened the port already, the waiting bytes may be its own. */
  #clientClosed(alone: boolean, reading: boolean): void {
    if (alone) this.#settings.restoreFlags("gone");
    this.discardInput();
    this.#readStatus(reading);
    if (alone) this.#readAll();
  }

  #reportChange(change: Partial<LineSettings> | undefined): void {
    if (change) this.#listener.line(change);
  }

  #emptyIfAbandoned(written: number): void {
    const now = performance.now();
    this.#fullSince = written ? Infinity : Math.min(this.#fullSince, now);
    if (now - this.#fullSince >= abandonedMilliseconds) this.discardInput();
  }
}
