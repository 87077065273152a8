import type { Direction } from "../core/frame.ts";

export type Transport = "tcp" | "udp";

/** One end of a connection. */
export class Side {
  readonly peer: Side;
  transport: Transport = "tcp";
  /** The hash of its address. */
  host = 0;
  port = 0;
  /** The connection's number, which Wireshark counts the same way. */
  stream = 0;
  /** The TCP sequence number that counts as 0. */
  base: number | undefined = undefined;
  /** The shift of its TCP window. Negative where there is none. */
  scale = -1;
  /** The lowest TCP sequence number that it has sent, and the one after the highest. */
  first = 0;
  next: number | undefined = undefined;
  /** When `next` last grew. */
  nextTime = 0;
  /** The ranges between `first` and `next` that the capture lacks so far. */
  holes: [from: number, to: number][] | undefined = undefined;
  /** What it last acknowledged, and how many empty segments have repeated that. */
  lastAck = 0;
  repeatedAcks = 0;
  /** The microseconds that the handshake took, or 0. */
  roundTrip = 0;
  /** Its SYN was seen, so its bytes are known to start at 1. */
  synchronised = false;
  /** It is known to have started the connection. */
  opened = false;
  /** On a port that is decoded, `tx` for the client and `rx` for the server. */
  dir: Direction | null = null;
  /** Its `Conversation`: null if the payload is not decoded, and undefined before that is decided. */
  conversation: object | null | undefined = undefined;
  /** For `Connections`: where in its table the connection is. */
  slot = 0;

  constructor(peer?: Side) {
    this.peer = peer ?? new Side(this);
  }

  reset(transport: Transport, host: number, port: number, stream: number): void {
    this.transport = transport;
    this.host = host;
    this.port = port;
    this.stream = stream;
    this.base =
      this.conversation =
      this.next =
      this.holes =
        undefined;
    this.lastAck = this.repeatedAcks = this.roundTrip = 0;
    this.scale = -1;
    this.dir = null;
    this.synchronised = this.opened = false;
  }

  is(host: number, port: number): boolean {
    return this.port === port && this.host === host;
  }
}

const [WORDS, TIMES] = [10, 2];
const [UDP, HAS_BASE, HAS_NEXT, SYNCHRONISED, OPENED, TX, RX, UNDECODED] = [
  1,
  2,
  4,
  8,
  16,
  32,
  64,
  128,
];

/** Keeps sides as plain numbers, if they have no holes and no conversation. */
export class PackedSides {
  readonly #words: Int32Array;
  readonly #times: Float64Array;

  constructor(count: number) {
    this.#words = new Int32Array(WORDS * count);
    this.#times = new Float64Array(TIMES * count);
  }

  store(index: number, side: Side): void {
    const words = this.#words, at = WORDS * index;
    words[at] = (side.transport === "udp" ? UDP : 0) | (side.base === undefined ? 0 : HAS_BASE) |
      (side.next === undefined ? 0 : HAS_NEXT) | (side.synchronised ? SYNCHRONISED : 0) |
      (side.opened ? OPENED : 0) | (side.dir === "tx" ? TX : side.dir === "rx" ? RX : 0) |
      (side.conversation === null ? UNDECODED : 0);
    words[at + 1] = side.host;
    words[at + 2] = side.port;
    words[at + 3] = side.stream;
    words[at + 4] = side.base ?? 0;
    words[at + 5] = side.scale;
    words[at + 6] = side.first;
    words[at + 7] = side.next ?? 0;
    words[at + 8] = side.lastAck;
    words[at + 9] = side.repeatedAcks;
    this.#times[TIMES * index] = side.nextTime;
    this.#times[TIMES * index + 1] = side.roundTrip;
  }

  load(index: number, side: Side): void {
    const words = this.#words, at = WORDS * index, flags = words[at];
    side.reset(flags & UDP ? "udp" : "tcp", words[at + 1], words[at + 2], words[at + 3]);
    if (flags & HAS_BASE) side.base = words[at + 4];
    side.scale = words[at + 5];
    side.first = words[at + 6];
    if (flags & HAS_NEXT) side.next = words[at + 7];
    side.lastAck = words[at + 8];
    side.repeatedAcks = words[at + 9];
    side.nextTime = this.#times[TIMES * index];
    side.roundTrip = this.#times[TIMES * index + 1];
    side.synchronised = (flags & SYNCHRONISED) !== 0;
    side.opened = (flags & OPENED) !== 0;
    side.dir = flags & TX ? "tx" : flags & RX ? "rx" : null;
    if (flags & UNDECODED) side.conversation = null;
  }
}
