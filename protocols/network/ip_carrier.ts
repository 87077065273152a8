/** Each TCP connection and UDP exchange as a stream, with Wireshark's number for it. */
import type { Chunk, Decoder, Frame } from "../core/frame.ts";
import { type Carrier, type Emit, Outlet, Rank, type Stream } from "./carriers/carrier.ts";
import type { Side } from "./side.ts";
import { PacketDecoder } from "./decoder.ts";
import { readHeaders } from "./layers/stack.ts";
import { Packet } from "./packet.ts";

/** Later conversations are not counted, so that a port scan cannot fill the memory. */
const MAX_STREAMS = 65536;

export class IpCarrier implements Carrier {
  readonly #emit: Emit;
  readonly #packet = new Packet({ defersSummaries: true });
  readonly #streams = new Map<string, Stream>();
  readonly #decoder: PacketDecoder;

  constructor(emit: Emit) {
    this.#emit = emit;
    const services = () => (server: Side) => ({ open: () => this.#forwarder(server) });
    this.#decoder = new PacketDecoder(services, { defersSummaries: true }, []);
  }

  survey(chunk: Chunk): void {
    const packet = this.#packet;
    readHeaders(packet, chunk);
    const { sender, src, dst, at, wireEnd, quoted } = packet;
    if (!sender || quoted || at >= wireEnd) return;
    const device = `${sender.transport}:${sender.stream}`;
    const known = this.#streams.get(device);
    if (known) known.bytes += wireEnd - at;
    else if (this.#streams.size < MAX_STREAMS) {
      const title = `${src} port ${sender.port} and ${dst} port ${sender.peer.port}`;
      const bytes = wireEnd - at;
      this.#streams.set(device, { device, parts: [], title, bytes, rank: Rank.serial, doubts: [] });
    }
  }

  streams(): Stream[] {
    return [...this.#streams.values()];
  }

  unwrap(packet: Chunk): void {
    this.#reportErrors(this.#decoder.push(packet));
  }

  end(): void {
    this.#reportErrors(this.#decoder.end());
  }

  #reportErrors(frames: Frame[]): void {
    for (const { time, layers, errors } of frames) {
      const transport = errors.length && layers.find(({ fields }) => "stream" in fields);
      if (!transport) continue;
      const name = `${transport.protocol}:${transport.fields.stream}`;
      for (const value of errors) this.#emit(name, undefined, { time, event: "warning", value });
    }
  }

  /** Reassembly ends a decoder after each datagram, at a hole, and when a connection closes. */
  #forwarder({ transport, stream }: Side): Decoder {
    const name = `${transport}:${stream}`;
    const outlet = new Outlet(this.#emit, { name });
    const open = new Set<Chunk["dir"]>();
    return {
      push(chunk) {
        outlet.at(chunk.time).bytes(chunk.dir, chunk.bytes);
        open.add(chunk.dir);
        return [{ ...chunk, layers: [], errors: [] }];
      },
      idle: () => [],
      end() {
        for (const dir of open) outlet.cut(dir);
        open.clear();
        return [];
      },
    };
  }
}
