/** Tells which TCP connection or UDP exchange a packet belongs to. */
import type { Conversation } from "./conversation.ts";

/** A connection is forgotten when between one and two times this many others came after it. */
const GENERATION = 16384;

export type Transport = "tcp" | "udp";

/** One end of a connection. */
export class Side {
  peer: Side = this;
  /** The TCP sequence number that counts as 0. */
  base: number | undefined = undefined;
  /** The shift of its TCP window. Negative where there is none. */
  scale = -1;
  /** It is known to have started the connection. */
  opened = false;
  /** What decodes the payload: null for nothing, and undefined before that is decided. */
  conversation: Conversation | null | undefined = undefined;

  constructor(
    readonly transport: Transport,
    readonly address: string,
    readonly port: number,
    /** The connection's number, which Wireshark counts the same way. */
    readonly stream: number,
    readonly key: number,
  ) {}
}

/** The addresses of the packet at hand, and their hash. */
interface Route {
  src: string;
  dst: string;
  hosts: number;
}

/** Keys are small integers, since building a text for each packet took a third of the time. */
export class Connections {
  #young = new Map<number, Side>();
  #old = new Map<number, Side>();
  readonly #counts = { tcp: 0, udp: 0 };
  /** Unknown to whoever sends the packets, who so cannot make keys collide. */
  readonly #seed = Math.random() * 2 ** 32 | 0;

  mix(word: number): number {
    const mixed = Math.imul(word ^ this.#seed, 0x9e3779b1);
    return Math.imul(mixed ^ mixed >>> 15, 0x85ebca6b);
  }

  /** The side that sent a packet. */
  sender(route: Route, transport: Transport, srcport: number, dstport: number): Side {
    const key = (route.hosts + this.mix(srcport) + this.mix(dstport)) >> 2;
    const known = find(this.#young, key, route, transport, srcport, dstport);
    if (known) return known;
    const side = find(this.#old, key, route, transport, srcport, dstport) ??
      this.#open(transport, route.src, srcport, route.dst, dstport, key);
    if (this.#young.size >= GENERATION) [this.#old, this.#young] = [this.#young, new Map()];
    let free = key;
    while (this.#young.has(free)) free++;
    this.#young.set(free, side);
    return side;
  }

  /** Starts a new connection between the same ports, in place of the one just looked up. */
  reopen(old: Side): Side {
    const { transport, address, port, peer, key } = old;
    const side = this.#open(transport, address, port, peer.address, peer.port, key);
    let slot = key;
    while (this.#young.get(slot) !== old && this.#young.get(slot) !== peer) slot++;
    this.#young.set(slot, side);
    return side;
  }

  #open(transport: Transport, src: string, from: number, dst: string, to: number, key: number) {
    const stream = this.#counts[transport]++;
    const side = new Side(transport, src, from, stream, key);
    side.peer = new Side(transport, dst, to, stream, key);
    side.peer.peer = side;
    side.opened = transport === "udp";
    return side;
  }
}

/** Connections whose keys collide take the next free ones. */
function find(
  table: Map<number, Side>,
  key: number,
  { src, dst }: Route,
  transport: Transport,
  srcport: number,
  dstport: number,
): Side | undefined {
  for (let side; (side = table.get(key)); key++) {
    if (side.transport !== transport) continue;
    if (isFrom(side, src, srcport) && isFrom(side.peer, dst, dstport)) return side;
    if (isFrom(side.peer, src, srcport) && isFrom(side, dst, dstport)) return side.peer;
  }
}

function isFrom(side: Side, address: string, port: number): boolean {
  return side.port === port && side.address === address;
}
