import { close, cString, Errno } from "../../../ffi/libc.ts";
import { Poll, READABLE } from "../../../ffi/poll.ts";
import * as process from "../../../ffi/process.ts";
import { CallListener, type Filter, type StoppedCall } from "../../../ffi/seccomp.ts";
import {
  ERESTARTNOINTR,
  ioctlNames,
  type SerialIoctl,
  serialIoctls,
} from "../../../ffi/serial_ioctls.ts";
import { textOf } from "../optional_files.ts";
import { type Channel, OPEN } from "./channel.ts";
import { report } from "./reports.ts";

const { AT_FDCWD, OpenFlag } = process;

/** How often the threads that wait for the bridge are checked for signals. */
const signalCheckMilliseconds = 100;
/** Names that mean the process which uses them. Each must end with a slash. */
const ownFolders = [["/proc/self/", ""], ["/proc/thread-self/", ""], ["/dev/fd/", "fd/"]];
const SLASH = 0x2f;

/** A call that waits for the bridge. It has `flags` if it is an open. */
type Waiting = { call: StoppedCall; flags?: number } & Pick<SerialIoctl, "writes" | "onSignal">;

/**
 * Answers the calls that the filter stops. An open of the device gets the bridge's PTY, and a serial
 * ioctl on that PTY goes to the bridge. All others go on unchanged, as all do without a bridge.
 */
export class Supervisor {
  readonly #calls: CallListener;
  readonly #keepsPrivileges: boolean;
  readonly #device: Uint8Array;
  readonly #pty: string;
  readonly #ptyId?: string;
  readonly #memory = new process.ProcessMemory();
  readonly #files = new process.FileStatus();
  readonly #path = new Uint8Array(new ArrayBuffer(8192));
  readonly #poll = new Poll();
  readonly #waiting = new Map<number, Waiting>();
  readonly #warnings = new Set<string>();
  #bridge?: Channel;
  #lastId = 0;
  #signalCheckAt = 0;

  constructor(filter: Filter, bridge: Channel, device: string, pty: string) {
    this.#calls = new CallListener(filter.fd);
    this.#keepsPrivileges = filter.keepsPrivileges;
    this.#bridge = bridge;
    this.#device = cString(device);
    this.#pty = pty;
    this.#ptyId = this.#files.deviceId(cString(pty));
  }

  /** Blocks this thread until the process ends. */
  run(): never {
    for (;;) {
      // With no reply to wait for, it blocks in `receive`, which saves a system call for each open.
      const call = (!this.#waiting.size || this.#waitForCallOrReply()) && this.#calls.receive();
      if (call && !(this.#bridge && this.#handle(call))) this.#calls.resume(call);
    }
  }

  /** Returns whether a call has come. */
  #waitForCallOrReply(): boolean {
    const [poll, bridge] = [this.#poll, this.#bridge!];
    poll.clear();
    poll.add(this.#calls.fd, READABLE);
    poll.add(bridge.fd, READABLE);
    poll.within(this.#signalCheckAt - performance.now());
    poll.wait();
    if (poll.has(bridge.fd, READABLE)) this.#receiveReply(bridge);
    if (performance.now() >= this.#signalCheckAt) this.#interruptSignalled();
    return poll.has(this.#calls.fd, READABLE);
  }

  /** Returns false for a call that is not about the port. */
  #handle(call: StoppedCall): boolean {
    const [first, second, third] = call.args;
    switch (call.name) {
      case "open":
        return this.#open(call, AT_FDCWD, first, int(second));
      case "creat":
        return this.#open(call, AT_FDCWD, first, OpenFlag.CREAT | OpenFlag.WRONLY);
      case "openat":
        return this.#open(call, int(first), second, int(third));
      case "openat2": {
        // struct open_how starts with the flags.
        const how = this.#memory.read(call.thread, third, 4);
        if (typeof how === "number") return false;
        return this.#open(call, int(first), second, how[0] | how[1] << 8 | how[2] << 16);
      }
      case "ioctl":
        return this.#ioctl(call);
      case "execve":
        if (!this.#keepsPrivileges) this.#warnIfPrivileged(call);
        return false;
    }
  }

  #open(call: StoppedCall, folder: number, address: bigint, flags: number): boolean {
    const mustCreate = flags & OpenFlag.CREAT && flags & OpenFlag.EXCL;
    if (mustCreate || flags & (OpenFlag.DIRECTORY | OpenFlag.PATH)) return false;
    const path = this.#pathOf(call, folder, address);
    const id = path && this.#files.deviceId(path, !(flags & OpenFlag.NOFOLLOW));
    // The device is looked up each time, since it may come back with another number.
    if (!id || (id !== this.#ptyId && id !== this.#files.deviceId(this.#device))) return false;
    return this.#ask({ call, flags }, OPEN);
  }

  #ioctl(call: StoppedCall): boolean {
    const [fd, request, argument] = call.args;
    const file = this.#join(`/proc/${call.thread}/fd/${int(fd)}`);
    if (this.#files.deviceId(file) !== this.#ptyId) return false;
    const code = int(request) >>> 0;
    const { reads, writes, nativeOnly, onSignal }: SerialIoctl =
      serialIoctls[ioctlNames.get(code)!];
    if (nativeOnly && !call.native) return false;
    const data = reads ? this.#memory.read(call.thread, argument, reads) : undefined;
    if (typeof data === "number") return false;
    return this.#ask({ call, writes, onSignal }, code, int(argument), data);
  }

  #ask(waiting: Waiting, code: number, value?: number, data?: Uint8Array): true {
    const id = this.#lastId = this.#lastId + 1 >>> 0;
    if (!this.#waiting.size) this.#signalCheckAt = performance.now() + signalCheckMilliseconds;
    if (this.#bridge!.send({ id, code, value, data })) this.#waiting.set(id, waiting);
    else this.#calls.finish(waiting.call, Errno.EAGAIN);
    return true;
  }

  #receiveReply(bridge: Channel): void {
    const reply = bridge.receive();
    if (reply === "closed") {
      this.#bridge = undefined;
      for (const { call } of this.#waiting.values()) this.#calls.resume(call);
      return this.#waiting.clear();
    }
    const { call, flags, writes } = reply && this.#waiting.get(reply.id) || {};
    if (!reply || !call) return;
    this.#waiting.delete(reply.id);
    if (!this.#calls.waits(call)) return;
    if (reply.code) return this.#calls.finish(call, reply.code);
    if (flags !== undefined) return this.#finishOpen(call, flags);
    const result = writes &&
      this.#memory.write(call.thread, call.args[2], reply.data.slice(0, writes));
    this.#calls.finish(call, result && result < 0 ? -result : 0);
  }

  #finishOpen(call: StoppedCall, flags: number): void {
    const fd = process.openTerminalAs(this.#pty, flags);
    if (fd < 0) return this.#calls.finish(call, -fd);
    this.#calls.finishWithFile(call, fd, flags);
    close(fd);
  }

  /** A drain may wait for ever, and the kernel lets only fatal signals end a stopped call. */
  #interruptSignalled(): void {
    this.#signalCheckAt = performance.now() + signalCheckMilliseconds;
    for (const [id, { call, onSignal }] of this.#waiting) {
      if (this.#calls.waits(call) && !hasSignal(call.thread)) continue;
      this.#waiting.delete(id);
      this.#calls.finish(call, onSignal ?? ERESTARTNOINTR);
    }
  }

  #warnIfPrivileged(call: StoppedCall): void {
    const path = this.#pathOf(call, AT_FDCWD, call.args[0]);
    if (!path || !this.#files.grantsPrivileges(path)) return;
    const name = new TextDecoder().decode(path.subarray(path.lastIndexOf(SLASH) + 1, -1));
    this.#warn(`${name} is setuid, and loses its privileges under interception`);
  }

  /** A path that means to us what the one at `address` means to the thread that is stopped. */
  #pathOf({ thread }: StoppedCall, folder: number, address: bigint): Uint8Array | undefined {
    const path = this.#memory.readPath(thread, address);
    if (path === -Errno.EPERM) {
      this.#warn(`cannot intercept ${nameOf(thread)}, which hides its memory`);
    }
    if (typeof path === "number" || !path.length) return;
    if (path[0] !== SLASH) {
      return this.#join(`/proc/${thread}/${folder === AT_FDCWD ? "cwd" : `fd/${folder}`}/`, path);
    }
    for (const [start, meant] of ownFolders) {
      if (!startsWith(path, start)) continue;
      return this.#join(`/proc/${thread}/${meant}`, path.subarray(start.length));
    }
    return this.#join(`/proc/${thread}/root`, path);
  }

  /** A C string, valid until the next call. A file's name need not be UTF-8. */
  #join(start: string, rest?: Uint8Array): Uint8Array {
    const path = this.#path;
    const length = start.length + (rest?.length ?? 0);
    for (let at = 0; at < start.length; at++) path[at] = start.charCodeAt(at);
    if (rest) path.set(rest, start.length);
    path[length] = 0;
    return path.subarray(0, length + 1);
  }

  #warn(warning: string): void {
    if (!this.#warnings.has(warning)) report({ warning });
    this.#warnings.add(warning);
  }
}

/** An argument that is a C `int`. */
function int(argument: bigint): number {
  return Number(BigInt.asIntN(32, argument));
}

function startsWith(bytes: Uint8Array, text: string): boolean {
  for (let at = 0; at < text.length; at++) if (bytes[at] !== text.charCodeAt(at)) return false;
  return true;
}

function nameOf(thread: number): string {
  return /^Name:\t(.*)/.exec(textOf(`/proc/${thread}/status`))?.[1] ?? "a process";
}

/** Whether a signal with a handler waits for the thread, or for the process that it leads. */
function hasSignal(thread: number): boolean {
  const status = textOf(`/proc/${thread}/status`);
  const mask = (name: string) => BigInt(`0x${status.match(`\n${name}:\t(\\w+)`)?.[1] ?? 0}`);
  const shared = status.includes(`\nTgid:\t${thread}\n`) ? mask("ShdPnd") : 0n;
  return ((mask("SigPnd") | shared) & mask("SigCgt") & ~mask("SigBlk")) !== 0n;
}
