/**
 * Decodes the connections that Lempo relayed or served. Their packets are made up, so it gives a
 * frame for each message, and for the start and the end of a connection.
 */
import type { Decoder, Direction, Frame, Layer } from "../core/frame.ts";
import type { Side } from "./side.ts";
import { dataLayer, routeLayers } from "./layers/payload.ts";
import { ACK, FIN, RST, SYN } from "./layers/tcp.ts";
import type { Packet } from "./packet.ts";

/** Beyond this, the oldest connection gets a new decoder with its next bytes. */
const MAX_CONNECTIONS = 4096;
/** How often, in microseconds of the capture, other connections are checked for silence. */
const TICK = 10_000;

interface Connection {
  /** The addresses and ports of each direction. */
  routes: Record<Direction, Layer[]>;
  /** The sequence number that each direction goes on with. */
  next: Partial<Record<Direction, number>>;
  finished: Set<Direction>;
  decoder?: Decoder;
  /** How many bytes the decoder holds. */
  held: number;
  /** The frames without bytes, which wait for the bytes that came before them. */
  marks: Frame[];
  isAccepted: boolean;
}

export class RelayedDecoder {
  readonly #open: (server: Side) => Decoder;
  readonly #connections = new Map<number, Connection>();
  readonly #holding = new Set<Connection>();
  #frames: Frame[] = [];
  #tickTime = -Infinity;
  #sinceTick = 0;

  constructor(open: (server: Side) => Decoder) {
    this.#open = open;
  }

  /** Takes a packet whose headers have been read. */
  take(packet: Packet, sender: Side): Frame[] {
    const { frame: { time }, segment: { flags, seq }, at, end } = packet;
    // The cooked header says who sent it, also in a file that keeps no directions.
    const dir = packet.bytes[1] ? "tx" : "rx";
    if (time !== null) this.#tick(time);
    if (flags === SYN) this.#close(sender.stream);
    const connection = this.#connections.get(sender.stream) ?? this.#add(packet, sender, dir);
    const mark = (words: string, errors: string[] = []) => {
      const layers = layersOf(connection, dir);
      layers[1].fields.flags = flags;
      layers[1].summary += words;
      connection.marks.push({ time, dir, bytes: new Uint8Array(), layers, errors });
      this.#emit(connection, []);
    };

    // Nothing is ever sent again, so a hole is final.
    const missing = seq - (connection.next[dir] ?? seq) | 0;
    connection.next[dir] = seq + end - at + (flags & (SYN | FIN) ? 1 : 0) | 0;
    if (missing > 0) {
      this.#flush(connection);
      mark("", [`the capture lacks ${missing} byte${missing > 1 ? "s" : ""} of the payload`]);
    }
    connection.isAccepted ||= (flags & ACK) !== 0 && !(flags & RST);
    if (at < end) {
      connection.held += end - at;
      connection.decoder ??= this.#open(dir === "tx" ? sender.peer : sender);
      this.#emit(connection, connection.decoder.push({ time, dir, bytes: packet.copyRest() }));
    }
    const who = dir === "tx" ? "client" : "server";
    if (flags === SYN) {
      mark(` opened by ${withPort(packet.src, sender)} to ${withPort(packet.dst, sender.peer)}`);
    } else if (flags & RST) {
      this.#close(sender.stream);
      if (connection.isAccepted) mark(` reset by the ${who}`);
      else mark(" closed", ["the server was not reached"]);
    } else if (flags & FIN) {
      if (connection.finished.add(dir).size === 2) this.#close(sender.stream);
      else if (connection.decoder) {
        // An empty chunk ends the frames of this direction alone.
        const last = { time, dir, bytes: new Uint8Array(), boundary: true } as const;
        this.#emit(connection, connection.decoder.push(last));
      }
      mark(` closed by the ${who}`);
    }
    return this.#takeFrames();
  }

  idle(now: number): Frame[] {
    this.#idle(now);
    return this.#takeFrames();
  }

  end(): Frame[] {
    for (const number of this.#connections.keys()) this.#close(number);
    return this.#takeFrames();
  }

  #takeFrames(): Frame[] {
    const frames = this.#frames;
    this.#frames = [];
    return frames;
  }

  #add({ src, dst }: Packet, sender: Side, dir: Direction): Connection {
    if (this.#connections.size >= MAX_CONNECTIONS) {
      this.#close(this.#connections.keys().next().value!);
    }
    const [own, back] = [routeLayers(sender, src, dst), routeLayers(sender.peer, dst, src)];
    const connection: Connection = {
      routes: dir === "tx" ? { tx: own, rx: back } : { tx: back, rx: own },
      next: {},
      finished: new Set(),
      held: 0,
      marks: [],
      isAccepted: false,
    };
    this.#connections.set(sender.stream, connection);
    return connection;
  }

  #close(number: number): void {
    const connection = this.#connections.get(number);
    if (!connection) return;
    this.#flush(connection);
    this.#connections.delete(number);
  }

  #flush(connection: Connection): void {
    if (connection.decoder) this.#emit(connection, connection.decoder.end());
    connection.held = 0;
    this.#emit(connection, []);
  }

  #tick(now: number): void {
    // A check visits N connections, so it runs at most 16 times in N packets.
    if (++this.#sinceTick * 16 < this.#holding.size || Math.abs(now - this.#tickTime) < TICK) {
      return;
    }
    [this.#tickTime, this.#sinceTick] = [now, 0];
    this.#idle(now);
  }

  #idle(now: number): void {
    for (const connection of this.#holding) this.#emit(connection, connection.decoder!.idle(now));
  }

  #emit(connection: Connection, messages: Frame[]): void {
    const { marks } = connection;
    for (const message of messages) {
      const { time, dir, bytes, layers } = message;
      while (marks.length && marks[0].time! < time!) this.#frames.push(marks.shift()!);
      connection.held -= bytes.length;
      const inner = layers.length ? layers : [dataLayer(bytes)];
      this.#frames.push({ ...message, layers: [...layersOf(connection, dir ?? "tx"), ...inner] });
    }
    if (connection.held > 0) return void this.#holding.add(connection);
    this.#holding.delete(connection);
    if (marks.length) this.#frames.push(...marks.splice(0));
  }
}

/** On a line, a connection has only the name that `--stream` takes. */
function layersOf({ routes }: Connection, dir: Direction): Layer[] {
  const [ip, tcp] = routes[dir];
  return [
    { ...ip, summary: "" },
    { ...tcp, fields: { ...tcp.fields }, summary: `tcp:${tcp.fields.stream}` },
  ];
}

function withPort(address: string, { port }: Side): string {
  return `${address.includes(":") ? `[${address}]` : address}:${port}`;
}
