import { close, read, write } from "../../../ffi/libc.ts";
import { type Poll, READABLE, URGENT } from "../../../ffi/poll.ts";
import { OpenCount, WriteOrder } from "../../../ffi/pty_watch.ts";
import { discard, openPty, type Pty, startPacketMode } from "../../../ffi/tty.ts";
import type { LineSettings } from "../settings.ts";
import { type End, interest, type Listener, readBytes } from "./end.ts";
import { PtySettings } from "./pty_settings.ts";

/** More than a PTY holds. */
const ptyBytes = 1 << 17;
/** So much may be read out of turn, to keep it in order with a change, before order is given up. */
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
  readonly #listener: Listener;
  readonly #settings: PtySettings;
  readonly #users?: OpenCount;
  readonly #order?: WriteOrder;
  readonly #buffer = new Uint8Array(readBytes);
  #inUse: boolean;
  #earlyBytes = 0;
  #fullSince = Infinity;

  constructor(line: LineSettings, listener: Listener) {
    const pty = this.#pty = openPty();
    this.path = pty.path;
    this.#listener = listener;
    this.#settings = new PtySettings(pty.slave, line);
    startPacketMode(pty.master);
    this.#users = OpenCount.of(pty);
    this.#order = WriteOrder.of(pty);
    this.#inUse = !this.#users;
  }

  watch(poll: Poll, reading: boolean, writing: boolean): void {
    poll.add(this.#pty.master, interest(reading, writing) | URGENT);
    if (this.#order && reading) poll.add(this.#order.fd, READABLE);
    if (this.#users) poll.add(this.#users.fd, READABLE);
    else if (writing) poll.within(abandonedMilliseconds);
    this.#settings.watch(poll);
  }

  receive(poll: Poll, reading: boolean): void {
    const { master } = this.#pty;
    const settings = this.#settings;
    if (reading) this.#earlyBytes = 0;
    if (this.#users && poll.has(this.#users.fd, READABLE)) return this.#countUsers();
    if (poll.has(master, URGENT)) return this.#readAround(reading);
    if (reading && (poll.has(master, READABLE) || this.#wasWritten(poll))) this.#readOnce();
    if (!settings.due) return;
    this.#tell(settings.change());
    settings.settle();
    settings.rest(this.#inUse);
  }

  write(bytes: Uint8Array): number {
    if (!this.#inUse) return bytes.length;
    this.#settings.settle();
    const count = write(this.#pty.master, bytes);
    if (!this.#users) this.#emptyIfAbandoned(count);
    return count;
  }

  close(): void {
    close(this.#pty.master);
    close(this.#pty.slave);
    this.#users?.close();
    this.#order?.close();
  }

  #wasWritten(poll: Poll): boolean {
    return this.#order !== undefined && poll.has(this.#order.fd, READABLE);
  }

  /** The common case: data, and no change of settings in sight. */
  #readOnce(): void {
    const count = read(this.#pty.master, this.#buffer);
    // A status byte has overtaken the data that ended the wait.
    if (count === 1) return this.#changeAfterData(true);
    if (count > 1) {
      if (!this.#settings.reported) this.#tell(this.#settings.change());
      this.#listener.data(this.#buffer.subarray(1, count));
    }
    // After a full read, more may wait that was written before the next change.
    if (count < 4096) this.#order?.forget();
  }

  /** Reads a status byte, and puts the change in its place among the bytes that wait. */
  #readAround(reading: boolean): void {
    const dataFirst = this.#order?.wroteFirst() ?? !reading;
    read(this.#pty.master, this.#buffer.subarray(0, 1));
    this.#changeAfterData(dataFirst);
  }

  #changeAfterData(dataFirst: boolean): void {
    const change = this.#settings.change();
    if (change && dataFirst) this.#readAll();
    this.#tell(change);
    if (change || !dataFirst) this.#order?.forget();
  }

  /** Reads what waits, also if the listener has had enough, and any change that comes meanwhile. */
  #readAll(): void {
    const limit = Math.min(this.#earlyBytes + ptyBytes, maxEarlyBytes);
    for (
      let count;
      this.#earlyBytes < limit && (count = read(this.#pty.master, this.#buffer)) > 0;
    ) {
      this.#earlyBytes += count;
      if (count > 1) this.#listener.data(this.#buffer.subarray(1, count));
      else this.#settings.disturb();
    }
  }

  #countUsers(): void {
    const counts = this.#users!.news();
    for (const [index, count] of counts.entries()) {
      if (this.#inUse === count > 0) continue;
      this.#inUse = count > 0;
      this.#settings.disturb();
      if (!this.#inUse) this.#seeOff(index === counts.length - 1);
      this.#listener.event("client", this.#inUse ? "opened the port" : "closed the port");
    }
  }

  /** With a next program there already, what waits may be its bytes, and is left for its turn. */
  #seeOff(alone: boolean): void {
    discard(this.#pty.slave, "input");
    if (!alone) return;
    const dataFirst = this.#order?.wroteFirst();
    this.#settings.settle();
    this.#changeAfterData(Boolean(dataFirst));
    this.#readAll();
  }

  #tell(change: Partial<LineSettings> | undefined): void {
    if (change) this.#listener.line(change);
  }

  #emptyIfAbandoned(written: number): void {
    const now = performance.now();
    this.#fullSince = written ? Infinity : Math.min(this.#fullSince, now);
    if (now - this.#fullSince >= abandonedMilliseconds) discard(this.#pty.slave, "input");
  }
}
