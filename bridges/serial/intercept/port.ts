import { Errno, SystemError } from "../../../ffi/libc.ts";
import { type Poll, READABLE } from "../../../ffi/poll.ts";
import * as ioctls from "../../../ffi/serial_ioctls.ts";
import type { Termios } from "../../../ffi/termios.ts";
import { modemBits, type Pty } from "../../../ffi/tty.ts";
import type { Done, End, Input, Outputs, ProgramListener } from "../ends/end.ts";
import { PtyEnd } from "../ends/pty.ts";
import type { LineSettings } from "../settings.ts";
import { Channel, type Message, OPEN } from "./channel.ts";

type Request = Required<Message>;

/** The length of a break if the program names none, and the unit if it does. */
const [breakMilliseconds, breakUnitMilliseconds] = [250, 100];

/**
 * A PTY that acts as a serial port: the supervisor passes it the program's ioctl calls. The program
 * is stopped in each until it is answered, so all that it wrote before is already in the PTY.
 */
export class InterceptedPort implements End {
  readonly path: string;
  /** The PTY and the channel's address, for the supervisor. */
  readonly interception: string;
  readonly #pty: PtyEnd;
  readonly #channel: Channel;
  readonly #listener: ProgramListener;
  /** What the program set last, with all that a PTY does not keep. */
  #own: Termios;
  /** The device's lines that are on, as `modemBits`. */
  #inputs = 0;
  #modemWaits: Request[] = [];
  #breaks: { end: number; done: Done }[] = [];
  /** The program has the port open, as opposed to a program that only uses the link. */
  #opened = false;
  #accepting = true;

  constructor(line: LineSettings, listener: ProgramListener, pty?: Pty) {
    this.#listener = listener;
    this.#pty = new PtyEnd(line, {
      ...listener,
      event: (key, value) => {
        listener.event(key, value);
        if (key === "client" && value.startsWith("closed")) this.#closed();
      },
    }, pty);
    this.path = this.#pty.path;
    const [channel, address] = Channel.create();
    this.#channel = channel;
    this.interception = `${this.path} ${address}`;
    this.#own = this.#pty.termios.makeRaw();
    this.#own.line = { ...line, flow: "none" };
    this.#own.hangsUpOnClose = listener.device.hangsUpOnClose;
    this.#pty.termios = this.#own;
  }

  /** Otherwise the lines are read only when the program asks for them. */
  get hasModemLines(): boolean {
    return this.#modemWaits.length > 0;
  }

  watch(poll: Poll, reading: boolean, writing: boolean): void {
    this.#pty.watch(poll, reading, writing);
    poll.add(this.#channel.fd, READABLE);
    for (const { end } of this.#breaks) poll.within(end - performance.now());
  }

  receive(poll: Poll, reading: boolean): void {
    this.#pty.receive(poll, reading);
    if (this.#breaks[0]?.end <= performance.now()) {
      this.#listener.outputs({ break: false }, this.#breaks.shift()!.done);
    }
    const request = poll.has(this.#channel.fd, READABLE) && this.#channel.receive();
    if (typeof request !== "object") return;
    try {
      this.#handle(request);
    } catch (error) {
      this.#reply(request, error instanceof SystemError ? error.errno : Errno.EIO);
    }
  }

  write(bytes: Uint8Array): number {
    return this.#pty.write(bytes);
  }

  setInput(name: Input, on: boolean): void {
    const bit = modemBits[name];
    if (Boolean(this.#inputs & bit) === on) return;
    this.#inputs ^= bit;
    for (const request of this.#modemWaits) if (request.value & bit) this.#reply(request, 0);
    this.#modemWaits = this.#modemWaits.filter(({ value }) => !(value & bit));
  }

  /** An open then gets no reply. It waits until the bridge has gone, and gets the device itself. */
  stopAccepting(): void {
    this.#accepting = false;
  }

  close(): void {
    this.#channel.close();
    this.#pty.close();
  }

  #handle(request: Request): void {
    const { code, value, data } = request;
    const listener = this.#listener;
    const name = ioctls.ioctlNames.get(code);
    const done: Done = (error) => this.#reply(request, error ? Errno.EINVAL : 0);
    const answer = (number: number) =>
      this.#reply(request, 0, new Uint8Array(Int32Array.of(number).buffer));
    if (name === "TCGETS" || name === "TCGETS2") {
      return this.#reply(request, 0, this.#settings().bytes);
    }
    if (name === "TIOCMGET") return answer(this.#modemLines());
    this.#pty.catchUp();
    if (code === OPEN) return this.#open(done);
    switch (name) {
      case "TCSETS":
      case "TCSETSW":
      case "TCSETSF":
      case "TCSETS2":
      case "TCSETSW2":
      case "TCSETSF2":
        return this.#setSettings(name, data.subarray(0, ioctls.serialIoctls[name].reads), done);
      case "TIOCMBIS":
      case "TIOCMBIC":
      case "TIOCMSET":
        return listener.outputs(outputsOf(name, data[0]), done);
      case "TIOCSBRK":
      case "TIOCCBRK":
        return listener.outputs({ break: name === "TIOCSBRK" }, done);
      case "TCSBRK":
        return value ? listener.drain(done) : this.#sendBreak(breakMilliseconds, done);
      case "TCSBRKP":
        return this.#sendBreak(value * breakUnitMilliseconds || breakMilliseconds, done);
      case "TCFLSH":
        if (value > ioctls.TCIOFLUSH) throw new SystemError(Errno.EINVAL);
        if (value !== ioctls.TCOFLUSH) this.#flushInput();
        if (value !== ioctls.TCIFLUSH) listener.flush("output");
        return done();
      case "TIOCOUTQ":
        return answer(listener.unsent());
      case "TIOCMIWAIT":
        this.#modemLines();
        return void this.#modemWaits.push(request);
      default: {
        // The transmitter is not empty while bytes wait in the bridge.
        if (name === "TIOCSERGETLSR" && listener.unsent()) return answer(0);
        const argument = data.slice();
        listener.device.ioctl(code, argument);
        this.#reply(request, 0, argument);
      }
    }
  }

  /** Opening a real port raises DTR and RTS, which resets many boards. */
  #open(done: Done): void {
    const { device } = this.#listener;
    if (!this.#accepting) return;
    this.#opened = true;
    if (device.output("dtr") && device.output("rts")) done();
    else this.#listener.outputs({ dtr: true, rts: true }, () => done());
  }

  #closed(): void {
    if (!this.#opened) return;
    this.#opened = false;
    this.#modemWaits = [];
    if (this.#listener.device.output("break")) this.#listener.outputs({ break: false });
    if (this.#settings().hangsUpOnClose) this.#listener.outputs({ dtr: false, rts: false });
  }

  /** They are read from the PTY, since a program that uses the link may have changed them. */
  #settings(): Termios {
    return this.#pty.termios.withBitsThatPtysLose(this.#own);
  }

  #setSettings(name: ioctls.IoctlName, bytes: Uint8Array, done: Done): void {
    const before = this.#settings();
    const asked = this.#settings();
    asked.bytes.set(bytes);
    this.#pty.termios = this.#own = asked;
    const [from, to] = [before, this.#settings()].map(deviceLine);
    const change = Object.entries(to)
      .filter(([key, setting]) => setting && setting !== from[key as keyof LineSettings]);
    const when = name === "TCSETS" || name === "TCSETS2" ? "now" : "drained";
    this.#listener.line(Object.fromEntries(change), (error) => {
      if (error) this.#pty.termios = this.#own = before;
      else if (name.startsWith("TCSETSF")) this.#flushInput();
      // Rate 0 means "hang up".
      if (error || !from.baud === !to.baud) done(error);
      else this.#listener.outputs({ dtr: to.baud > 0, rts: to.baud > 0 }, done);
    }, when);
  }

  #flushInput(): void {
    this.#listener.flush("input");
    this.#pty.discardInput();
  }

  #sendBreak(milliseconds: number, done: Done): void {
    this.#listener.outputs({ break: true }, (error) => {
      if (error) done(error);
      else this.#breaks.push({ end: performance.now() + milliseconds, done });
    });
  }

  #modemLines(): number {
    const { device } = this.#listener;
    device.pollModemLines();
    const outputs = (["dtr", "rts"] as const).filter((name) => device.output(name));
    return outputs.reduce((lines, name) => lines | modemBits[name], this.#inputs);
  }

  #reply({ id }: Request, errno: number, data?: Uint8Array): void {
    this.#channel.send({ id, code: errno, data });
  }
}

/** The PTY heeds XON and XOFF by itself. */
function deviceLine({ line }: Termios): LineSettings {
  return { ...line, flow: line.flow === "rtscts" ? "rtscts" : "none" };
}

function outputsOf(call: "TIOCMBIS" | "TIOCMBIC" | "TIOCMSET", bits: number): Outputs {
  const change: Outputs = {};
  for (const name of ["dtr", "rts"] as const) {
    const named = Boolean(bits & modemBits[name]);
    if (call === "TIOCMSET") change[name] = named;
    else if (named) change[name] = call === "TIOCMBIS";
  }
  return change;
}
