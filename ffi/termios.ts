/** A terminal's settings. They go through ioctl, which takes any rate, whatever the libc. */
import { darwin, ioctl } from "./libc.ts";

/** How a serial line is set. */
export interface LineSettings {
  /** Bits per second. Any rate that the driver takes, such as 74880. */
  baud: number;
  /** From 5 to 8. */
  dataBits: number;
  /** The check bit of each character. */
  parity: "none" | "even" | "odd" | "mark" | "space";
  /** 1, 1.5 or 2. A local device is set to 2 for 1.5. */
  stopBits: number;
  /** By the RTS and CTS wires, or by the XON and XOFF characters. */
  flow: "none" | "rtscts" | "xonxoff";
}

/** Linux's struct termios2, the same on x64 and arm64. */
const linux = {
  size: 44,
  flagBytes: 4,
  inputSpeed: 36,
  outputSpeed: 40,
  vmin: 17 + 6,
  vtime: 17 + 5,
  get: 0x802c542a,
  set: 0x402c542b,
  setDrained: 0x402c542c,
  IXON: 0x400,
  IXOFF: 0x1000,
  CS6: 0x10,
  CSTOPB: 0x40,
  CREAD: 0x80,
  PARENB: 0x100,
  PARODD: 0x200,
  HUPCL: 0x400,
  CLOCAL: 0x800,
  CMSPAR: 0x40000000,
  CRTSCTS: 0x80000000,
  /** ISIG, ICANON and ECHO. */
  cookedFlags: 0x1 | 0x2 | 0x8,
  EXTPROC: 0x10000,
};

const macOs: typeof linux = {
  size: 72,
  flagBytes: 8,
  inputSpeed: 56,
  outputSpeed: 64,
  vmin: 32 + 16,
  vtime: 32 + 17,
  get: 0x40487413,
  set: 0x80487414,
  setDrained: 0x80487415,
  IXON: 0x200,
  IXOFF: 0x400,
  CS6: 0x100,
  CSTOPB: 0x400,
  CREAD: 0x800,
  PARENB: 0x1000,
  PARODD: 0x2000,
  HUPCL: 0x4000,
  CLOCAL: 0x8000,
  CMSPAR: 0,
  CRTSCTS: 0x30000,
  cookedFlags: 0x80 | 0x100 | 0x8,
  EXTPROC: 0x800,
};

const { CS6, CSTOPB, CREAD, PARENB, PARODD, CLOCAL, CMSPAR, CRTSCTS, IXON, IXOFF, EXTPROC, ...os } =
  darwin ? macOs : linux;
const [INPUT, OUTPUT, CONTROL, LOCAL] = [0, 1, 2, 3].map((index) => index * os.flagBytes);
const CSIZE = 3 * CS6;
const [IGNBRK, IGNPAR, PARMRK, INPCK] = [0x1, 0x4, 0x8, 0x10];
/** With INLCR, IGNCR and ICRNL. */
const inputMapping = PARMRK | 0x40 | 0x80 | 0x100;
const BOTHER = 0x1000;
/** CBAUD and CIBAUD. */
const speedBits = 0x100f100f;
const IOSSIOSPEED = 0x80085402;
const parityBits = {
  none: 0,
  even: PARENB,
  odd: PARENB | PARODD,
  space: PARENB | CMSPAR,
  mark: PARENB | PARODD | CMSPAR,
};
// Programs that use the old ioctl see a rate only if it is set by its code: its place here.
// deno-fmt-ignore
const codedRates = [
  0, 50, 75, 110, 134, 150, 200, 300, 600, 1200, 1800, 2400, 4800, 9600, 19200, 38400,
  0, 57600, 115200, 230400, 460800, 500000, 576000, 921600, 1000000, 1152000, 1500000, 2000000,
  2500000, 3000000, 3500000, 4000000,
];

/** A copy of a terminal's settings, to change and `apply`. */
export class Termios {
  readonly #view = new DataView(new ArrayBuffer(os.size));
  readonly #original: Int32Array;

  /** Throws ENOTTY if the file is no terminal. */
  constructor(fd: number) {
    ioctl(fd, os.get, this.#view.buffer);
    this.#original = new Int32Array(this.#view.buffer.slice());
  }

  /** The kernel's structure itself. On Linux, its first 36 bytes are the older struct termios. */
  get bytes(): Uint8Array {
    return new Uint8Array(this.#view.buffer);
  }

  /** Takes from `other` the bits that a PTY drops, and the two that a bridge sets on it. */
  withBitsThatPtysLose(other: Termios): this {
    const lost = [[CONTROL, CSIZE | PARENB | CREAD], [INPUT, IGNBRK], [LOCAL, EXTPROC]];
    for (const [at, bits] of lost) this.#change(at, bits, other.#word(at) & bits);
    return this;
  }

  /** Applies them unless another process has changed the terminal since they were read. */
  applyUnlessChanged(fd: number): boolean {
    const now = new Int32Array(os.size / 4);
    ioctl(fd, os.get, now);
    for (let at = 0; at < now.length; at++) if (now[at] !== this.#original[at]) return false;
    ioctl(fd, os.set, this.#view.buffer);
    return true;
  }

  /** With `drained`, it first waits for the last bytes to leave the UART. */
  apply(fd: number, drained = false): void {
    const request = drained ? os.setDrained : os.set;
    const { baud } = this.line;
    if (!darwin || (codedRates.includes(baud) && baud <= 230400)) {
      return ioctl(fd, request, this.#view.buffer);
    }
    // The serial drivers of macOS take other rates only by a call of their own; its PTYs, any.
    try {
      ioctl(fd, request, this.#view.buffer);
    } catch {
      this.#setSpeed(9600);
      ioctl(fd, request, this.#view.buffer);
      this.#setSpeed(baud);
      ioctl(fd, IOSSIOSPEED, BigUint64Array.of(BigInt(baud)));
    }
  }

  /** Every byte passes as it is, at once, whatever the carrier does. */
  makeRaw(): this {
    for (const flags of [INPUT, OUTPUT, LOCAL]) this.#change(flags, ~0, 0);
    this.#change(CONTROL, 0, CREAD | CLOCAL);
    this.#view.setUint8(os.vmin, 1);
    this.#view.setUint8(os.vtime, 0);
    return this;
  }

  /** A damaged byte or a break is then read as `ff 00` and the byte, and `ff` as `ff ff`. */
  markDamagedBytes(): void {
    this.#change(INPUT, 0, INPCK | PARMRK);
  }

  /** HUPCL: the last close lowers DTR and RTS. */
  get hangsUpOnClose(): boolean {
    return Boolean(this.#word(CONTROL) & os.HUPCL);
  }

  set hangsUpOnClose(on: boolean) {
    this.#change(CONTROL, os.HUPCL, on ? os.HUPCL : 0);
  }

  get line(): LineSettings {
    const control = this.#word(CONTROL);
    const parity = (Object.keys(parityBits) as LineSettings["parity"][])
      .find((name) => parityBits[name] === (control & parityBits.mark));
    return {
      baud: this.#word(os.outputSpeed),
      dataBits: 5 + (control & CSIZE) / CS6,
      parity: parity ?? "none",
      stopBits: control & CSTOPB ? 2 : 1,
      flow: control & CRTSCTS ? "rtscts" : this.#word(INPUT) & IXON ? "xonxoff" : "none",
    };
  }

  set line({ baud, dataBits, parity, stopBits, flow }: LineSettings) {
    this.#change(CONTROL, CSIZE | parityBits.mark, (dataBits - 5) * CS6 | parityBits[parity]);
    this.#change(CONTROL, CSTOPB, stopBits > 1 ? CSTOPB : 0);
    this.#change(CONTROL, CRTSCTS, flow === "rtscts" ? CRTSCTS : 0);
    this.#change(INPUT, IXON | IXOFF, flow === "xonxoff" ? IXON | IXOFF : 0);
    this.#setSpeed(baud);
  }

  /** Whether the kernel processes the input: line editing, echo, CR mapping or XOFF. */
  get cooked(): boolean {
    return Boolean(this.#word(LOCAL) & os.cookedFlags || this.#word(INPUT) & (inputMapping | IXON));
  }

  /** EXTPROC: a PTY's master is told of each change of settings, and no input is cooked. */
  get reportsChanges(): boolean {
    return Boolean(this.#word(LOCAL) & EXTPROC);
  }

  set reportsChanges(on: boolean) {
    this.#change(LOCAL, EXTPROC, on ? EXTPROC : 0);
  }

  get ignoresBreak(): boolean {
    return Boolean(this.#word(INPUT) & IGNBRK);
  }

  set ignoresBreak(on: boolean) {
    this.#change(INPUT, IGNBRK, on ? IGNBRK : 0);
  }

  set ignoresParity(on: boolean) {
    this.#change(INPUT, IGNPAR, on ? IGNPAR : 0);
  }

  #setSpeed(baud: number): void {
    this.#view.setUint32(os.inputSpeed, baud, true);
    this.#view.setUint32(os.outputSpeed, baud, true);
    if (darwin) return;
    const place = codedRates.indexOf(baud);
    this.#change(CONTROL, speedBits, place < 0 ? BOTHER : place < 16 ? place : BOTHER | place - 16);
  }

  #word(offset: number): number {
    return this.#view.getUint32(offset, true);
  }

  #change(offset: number, clear: number, set: number): void {
    this.#view.setUint32(offset, this.#word(offset) & ~clear | set, true);
  }
}
