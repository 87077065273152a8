/** Tells which TCP connection or UDP exchange a packet belongs to. */
import type { Direction } from "../core/frame.ts";

const SLOTS = 32768;
/** A connection has this many slots to choose from, and takes the one that was idle longest. */
const WAYS = 16;

export type Transport = "tcp" | "udp";

/** One end of a connection. */
export interface Side {
  peer: Side;
  transport: Transport;
  /** The hash of its address. */
  host: number;
  port: number;
  /** The connection's number, which Wireshark counts the same way. */
  stream: number;
  /** The TCP sequence number that counts as 0. */
  base: number | undefined;
  /** The shift of its TCP window. Negative where there is none. */
  scale: number;
  /** The lowest TCP sequence number that it has sent, and the one after the highest. */
  first: number;
  next: number | undefined;
  /** When `next` last grew. */
  nextTime: number;
  /** The ranges between `first` and `next` that the capture lacks so far. */
  holes: [from: number, to: number][] | undefined;
  /** What it last acknowledged, and how many empty segments have repeated that. */
  lastAck: number;
  repeatedAcks: number;
  /** The microseconds that the handshake took, or 0. */
  roundTrip: number;
  /** Its SYN was seen, so its bytes are known to start at 1. */
  synchronised: boolean;
  /** It is known to have started the connection. */
  opened: boolean;
  /** On a port that is decoded, `tx` for the client and `rx` for the server. */
  dir: Direction | null;
  /** Its `Conversation`: null if the payload is not decoded, and undefined before that is decided. */
  conversation: object | null | undefined;
}

/**
 * A literal, since V8 learns to make long-lived literals in its old space. As instances of a class,
 * sides were copied there, which made V8 double its young space and took 40 MB more.
 */
function newSide(): Side {
  return {
    peer: undefined!,
    transport: "tcp",
    host: 0,
    port: 0,
    stream: 0,
    base: undefined,
    scale: -1,
    first: 0,
    next: undefined,
    nextTime: NaN,
    holes: undefined,
    lastAck: 0,
    repeatedAcks: 0,
    roundTrip: 0,
    synchronised: false,
    opened: false,
    dir: null,
    conversation: undefined,
  };
}

function reset(side: Side, transport: Transport, host: number, port: number, stream: number): void {
  side.transport = transport;
  side.host = host;
  side.port = port;
  side.stream = stream;
  side.base = side.conversation = undefined;
  side.next = side.holes = undefined;
  side.lastAck = side.repeatedAcks = side.roundTrip = 0;
  side.scale = -1;
  side.dir = null;
  side.synchronised = side.opened = false;
}

function isAt(side: Side, host: number, port: number): boolean {
  return side.port === port && side.host === host;
}

/** The hashes of the addresses of the current packet. */
interface Route {
  srcHost: number;
  dstHost: number;
}

/**
 * A table of fixed size whose objects are reused. With a `Map` and new objects, decoding a port
 * scan spent most of its time and memory on garbage collection in V8's old space.
 */
export class Connections {
  readonly #sides = new Array<Side | undefined>(SLOTS).fill(undefined);
  readonly #keys = new Int32Array(SLOTS);
  /** When each slot was last used, counted in packets. 0 is never. */
  readonly #lastUsed = new Float64Array(SLOTS);
  readonly #counts = { tcp: 0, udp: 0 };
  /** Random, so that a sender cannot choose packets whose hashes collide. */
  readonly #seed = Math.random() * 2 ** 32 | 0;
  #packetCount = 0;
  #lastSlot = 0;

  /** No two words have the same hash. */
  hash(word: number): number {
    const mixed = Math.imul(word ^ this.#seed, 0x9e3779b1);
    return Math.imul(mixed ^ mixed >>> 15, 0x85ebca6b);
  }

  /** The side that sent a packet. It is valid until the next call, unless it has a conversation. */
  sender({ srcHost, dstHost }: Route, transport: Transport, from: number, to: number): Side {
    const key = this.hash(srcHost ^ from) + this.hash(dstHost ^ to) | 0;
    const first = (key >>> 16) % (SLOTS / WAYS) * WAYS;
    let oldest = first;
    for (let slot = first; slot < first + WAYS; slot++) {
      const side = this.#keys[slot] === key ? this.#sides[slot] : undefined;
      if (side?.transport === transport) {
        const sender = isAt(side, srcHost, from) ? side : side.peer;
        if (isAt(sender, srcHost, from) && isAt(sender.peer, dstHost, to)) {
          this.#lastUsed[this.#lastSlot = slot] = ++this.#packetCount;
          return sender;
        }
      }
      if (this.#lastUsed[slot] < this.#lastUsed[oldest]) oldest = slot;
    }
    this.#lastUsed[this.#lastSlot = oldest] = ++this.#packetCount;
    this.#keys[oldest] = key;
    return this.#open(transport, srcHost, from, dstHost, to);
  }

  /** Starts a new connection between the same ports, in place of the one just looked up. */
  reopen({ transport, host, port, peer }: Side): Side {
    return this.#open(transport, host, port, peer.host, peer.port);
  }

  #open(transport: Transport, srcHost: number, from: number, dstHost: number, to: number): Side {
    let side = this.#sides[this.#lastSlot];
    if (!side || side.conversation) {
      side = this.#sides[this.#lastSlot] = newSide();
      side.peer = newSide();
      side.peer.peer = side;
    }
    const stream = this.#counts[transport]++;
    reset(side, transport, srcHost, from, stream);
    reset(side.peer, transport, dstHost, to, stream);
    side.opened = transport === "udp";
    return side;
  }
}
