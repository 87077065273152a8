import type { Chunk, Decoder, Frame } from "../core/frame.ts";
import { DnsReader } from "./layers/dns.ts";
import { readHeaders } from "./layers/stack.ts";
import { type LayerOptions, Packet } from "./packet.ts";
import type { Side } from "./side.ts";
import { Conversations, type Services } from "./reassembly/conversations.ts";
import { RelayedDecoder } from "./relayed_decoder.ts";
import { isDnsPort } from "./services.ts";

/** How often, in microseconds of the capture, other connections are checked for silence. */
const TICK = 100_000;

/** Makes a frame of each packet. A message's layers go on the packet that completes it. */
export class PacketDecoder implements Decoder {
  readonly #packet: Packet;
  readonly #dns: DnsReader;
  readonly #conversations: Conversations;
  /** The ports that the user chose, which are not taken for DNS. */
  readonly #ports: readonly number[];
  readonly #relayed: RelayedDecoder | undefined;
  #tickTime = -Infinity;
  #sinceTick = 0;

  /** Without `openRelayed`, a connection that Lempo relayed counts as any other. */
  constructor(
    services: (dns: DnsReader) => Services,
    options: LayerOptions,
    ports: readonly number[],
    openRelayed?: (server: Side, dns: DnsReader) => Decoder,
  ) {
    this.#packet = new Packet(options);
    this.#dns = new DnsReader(this.#packet.addresses);
    this.#conversations = new Conversations(services(this.#dns));
    this.#ports = ports;
    this.#relayed = openRelayed && new RelayedDecoder((server) => openRelayed(server, this.#dns));
  }

  push(chunk: Chunk): Frame[] {
    const packet = this.#packet;
    readHeaders(packet, chunk);
    const { frame, sender } = packet;
    if (packet.relayed !== undefined && sender && this.#relayed) {
      return this.#relayed.take(packet, sender);
    }
    const conversations = this.#conversations, { extraFrames } = conversations;
    if (conversations.holding && chunk.time !== null) this.#tick(chunk.time);
    if (sender && this.#isDns(sender)) this.#readDns(packet);
    else if (sender && !packet.quoted) conversations.take(packet, sender);
    return extraFrames.length ? [...extraFrames.splice(0), frame] : [frame];
  }

  idle(now: number): Frame[] {
    this.#conversations.idle(now);
    return this.#conversations.extraFrames.splice(0).concat(this.#relayed?.idle(now) ?? []);
  }

  end(): Frame[] {
    this.#conversations.end();
    return this.#conversations.extraFrames.splice(0).concat(this.#relayed?.end() ?? []);
  }

  #tick(now: number): void {
    // A check visits N connections, so it runs at most once in N packets. The work stays linear.
    if (++this.#sinceTick < this.#conversations.holding) return;
    if (Math.abs(now - this.#tickTime) < TICK) return;
    [this.#tickTime, this.#sinceTick] = [now, 0];
    this.#conversations.idle(now);
  }

  #isDns({ transport, port, peer }: Side): boolean {
    return transport === "udp" && (isDnsPort(port) || isDnsPort(peer.port)) &&
      !this.#ports.includes(port) && !this.#ports.includes(peer.port);
  }

  #readDns(packet: Packet): void {
    const { bytes, at, end, wireEnd, frame } = packet;
    if (at === end) return;
    frame.layers.push(this.#dns.read(bytes, at, end, packet.hasSpans));
    if (!this.#dns.fault || packet.quoted) return;
    if (end < wireEnd) packet.cutShort("dns message");
    else packet.fail(this.#dns.fault);
  }
}
