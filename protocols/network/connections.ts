/** Tells which TCP connection or UDP exchange a packet belongs to. */
import { PackedSides, Side, type Transport } from "./side.ts";

const SLOTS = 32768;
/** A connection has this many slots to choose from, and takes the one that was idle longest. */
const WAYS = 16;
/** So many connections are objects at first. The others are packed. */
const FIRST_OBJECTS = 512;

/** The hashes of the addresses of the current packet. */
interface Route {
  srcHost: number;
  dstHost: number;
}

/**
 * A table of fixed size, with few objects, which are reused. With a `Map`, decoding a port scan spent
 * most of its time on garbage collection. With an object in each slot, it took 40 MB more.
 */
export class Connections {
  readonly #sides = new Array<Side | undefined>(SLOTS).fill(undefined);
  #packed: PackedSides | undefined;
  /** One side of each connection that is an object. They are reused in turn. */
  readonly #objects: Side[] = [];
  #maxObjects = FIRST_OBJECTS;
  #turn = 0;
  /** How many objects could not be reused in this round. */
  #busy = 0;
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
      const side = this.#keys[slot] === key ? this.#sides[slot] ?? this.#unpack(slot) : undefined;
      if (side?.transport === transport) {
        const sender = side.is(srcHost, from) ? side : side.peer;
        if (sender.is(srcHost, from) && sender.peer.is(dstHost, to)) {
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
    if (!side || side.conversation) side = this.#objectFor(this.#lastSlot);
    const stream = this.#counts[transport]++;
    side.reset(transport, srcHost, from, stream);
    side.peer.reset(transport, dstHost, to, stream);
    side.opened = transport === "udp";
    return side;
  }

  #unpack(slot: number): Side | undefined {
    if (!this.#packed || !this.#lastUsed[slot]) return;
    const side = this.#objectFor(slot);
    this.#packed.load(2 * slot, side);
    this.#packed.load(2 * slot + 1, side.peer);
    return side;
  }

  #objectFor(slot: number): Side {
    const side = this.#sides[slot] = this.#freeObject();
    side.slot = slot;
    return side;
  }

  /** Packs the connection whose turn it is. If most are in use, there may be more objects. */
  #freeObject(): Side {
    const objects = this.#objects;
    while (objects.length >= this.#maxObjects) {
      const side = objects[this.#turn++];
      const { slot, peer } = side;
      const isInTable = this.#sides[slot] === side;
      const isBusy = side.conversation || isInTable && (side.holes?.length || peer.holes?.length);
      if (isBusy) this.#busy++;
      if (this.#turn === objects.length) {
        this.#maxObjects = Math.max(objects.length, 2 * this.#busy);
        this.#turn = this.#busy = 0;
      }
      if (isBusy) continue;
      if (isInTable) {
        this.#packed ??= new PackedSides(2 * SLOTS);
        this.#packed.store(2 * slot, side);
        this.#packed.store(2 * slot + 1, peer);
        this.#sides[slot] = undefined;
      }
      return side;
    }
    return objects[objects.push(new Side()) - 1];
  }
}
