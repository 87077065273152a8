/** Feeds the payload of one connection to a decoder, and gives its messages to packets. */
import type { Decoder, Direction, Frame, Layer } from "../../frame.ts";
import type { Header } from "../header.ts";
import { ACK, FIN, RST, SYN } from "../layers/tcp.ts";
import type { Packet } from "../packet.ts";
import type { Side } from "./connections.ts";
import { type StreamSink, TcpStream } from "./tcp_stream.ts";

/** What a decoder weighs, in bytes, before it holds any. */
const OVERHEAD = 8192;

export const data: Header = {
  name: "data",
  title: "Payload that is no message",
  face: "payload",
  messages: ["data"],
  fixed: {},
  more: { data: "bytes" },
};

/** What is done with the payload on a port. */
export interface Service {
  open(): Decoder;
  /** The port may carry anything, so faults count only after the first sound message. */
  tentative?: boolean;
  /** A packet that completes no message shows its payload. */
  showsData?: boolean;
}

/** One direction, with its positions counted in bytes given to the decoder. */
interface Lane extends StreamSink {
  dir: Direction;
  side: Side;
  stream: TcpStream;
  fed: number;
  decoded: number;
  /** The size of the last bytes fed, which a decoder may keep alive. */
  kept: number;
}

export class Conversation {
  readonly #service: Service;
  /** From the client, and from the server. */
  readonly #lanes: Record<Direction, Lane>;
  #decoder: Decoder | undefined;
  #proven: boolean;
  #time: number | null = null;
  /** Where messages go that the packet at hand does not complete. */
  #strays: Frame[] = [];
  /** The packet at hand, its lane, and how much of that had been fed before it. */
  #packet: Packet | undefined;
  #lane: Lane | undefined;
  #fedBefore = 0;
  /** The position in the lane of the packet's byte 0, if its payload was fed whole. */
  #origin: number | undefined;
  #payload: Uint8Array | undefined;

  constructor(client: Side, service: Service) {
    this.#service = service;
    this.#proven = !service.tentative;
    this.#lanes = { tx: this.#openLane("tx", client), rx: this.#openLane("rx", client.peer) };
  }

  /** Whether it holds bytes that have not become messages yet. */
  get holding(): boolean {
    return held(this.#lanes.tx) + held(this.#lanes.rx) > 0;
  }

  /** About how many bytes of memory it takes. None once it has ended. */
  get weight(): number {
    const { tx, rx } = this.#lanes;
    return held(tx) + held(rx) + (this.#decoder ? OVERHEAD + tx.kept + rx.kept : 0);
  }

  /** Adds to a packet the messages that it completes. Any others are added to `frames`. */
  take(packet: Packet, frames: Frame[]): void {
    const { frame, sender, bytes, at, end, wireEnd } = packet;
    const { tx, rx } = this.#lanes;
    const lane = sender === tx.side ? tx : rx;
    const layerCount = frame.layers.length;
    this.#strays = frames;
    this.#time = frame.time;
    this.#packet = packet;
    this.#lane = lane;
    this.#fedBefore = lane.fed;
    this.#origin = undefined;
    // A view would keep alive all that was read from the source with it.
    const payload = this.#payload = at < end ? bytes.slice(at, end) : nothing;
    if (lane.side.transport === "tcp") this.#segment(packet, lane, payload);
    else if (at < end) {
      lane.take(payload, frame.time);
      if (end < wireEnd) lane.miss(wireEnd - end);
      this.#flush();
    }
    if (this.#proven) frame.dir ??= lane.dir;
    if (this.#service.showsData && at < end && frame.layers.length === layerCount) {
      frame.layers.push(dataLayer(payload));
    }
    this.#packet = this.#lane = this.#payload = undefined;
  }

  /** Adds to `frames` what the silence up to `now` completes. */
  idle(now: number, frames: Frame[]): void {
    this.#strays = frames;
    this.#lanes.tx.stream.expire(now);
    this.#lanes.rx.stream.expire(now);
    if (this.#decoder) this.#give(this.#decoder.idle(now));
  }

  /** Adds to `frames` all that is held. Should more come, a new decoder goes on from there. */
  end(frames: Frame[]): void {
    this.#strays = frames;
    this.#lanes.tx.stream.expire(Infinity);
    this.#lanes.rx.stream.expire(Infinity);
    this.#flush();
    this.#decoder = undefined;
  }

  #segment({ segment, at, wireEnd, frame }: Packet, lane: Lane, bytes: Uint8Array): void {
    const { flags, seq, ack } = segment;
    const other = this.#lanes[lane.dir === "tx" ? "rx" : "tx"].stream;
    if (flags & RST) return this.end(this.#strays);
    if (flags & ACK) other.acknowledge(ack);
    const first = flags & SYN ? seq + 1 | 0 : seq;
    const size = wireEnd - at;
    // A keep-alive repeats the last number, so an empty segment cannot tell where a stream starts.
    if (size || flags & (SYN | FIN)) {
      lane.stream.add({ seq: first, bytes, size, time: frame.time }, (flags & FIN) !== 0);
    }
    if (lane.stream.finished && other.finished) this.end(this.#strays);
  }

  #openLane(dir: Direction, side: Side): Lane {
    const sink: StreamSink = {
      take: (bytes, time) => {
        if (bytes === this.#payload) this.#origin = lane.fed - this.#packet!.at;
        lane.fed += lane.kept = bytes.length;
        this.#give((this.#decoder ??= this.#service.open()).push({ time, dir, bytes }));
      },
      miss: (count) => {
        this.#flush();
        if (!this.#proven) return;
        const frame = lane === this.#lane ? this.#packet!.frame : this.#stray(lane, nothing);
        frame.errors.push(`the capture lacks ${count} byte${count > 1 ? "s" : ""} of the payload`);
      },
    };
    const stream = new TcpStream(sink);
    const lane: Lane = { ...sink, dir, side, stream, fed: 0, decoded: 0, kept: 0 };
    return lane;
  }

  #flush(): void {
    if (this.#decoder) this.#give(this.#decoder.end());
  }

  #give(messages: Frame[]): void {
    for (const { time, dir, bytes, layers, errors, latency } of messages) {
      const lane = this.#lanes[dir ?? "tx"];
      const start = lane.decoded;
      lane.decoded += bytes.length;
      this.#proven ||= layers.length > 0 && errors.length === 0;
      if (!this.#proven || !layers.length && !errors.length) continue;
      let frame: Frame;
      if (lane === this.#lane && lane.decoded > this.#fedBefore) {
        frame = this.#packet!.frame;
        if (layers[0]?.spans) this.#moveSpans(layers, start, lane.decoded);
      } else {
        frame = this.#stray(lane, bytes, time);
      }
      frame.layers.push(...layers.length ? layers : [dataLayer(bytes)]);
      for (const error of errors) if (error !== frame.errors.at(-1)) frame.errors.push(error);
      if (latency !== undefined) frame.latency ??= latency;
    }
  }

  /** A message has spans only if it lies wholly in the packet at hand. */
  #moveSpans(layers: Layer[], start: number, end: number): void {
    const packet = this.#packet!;
    const shift = start - (this.#origin ?? NaN);
    const inside = packet.hasSpans && shift >= packet.at && shift + end - start <= packet.end;
    for (const layer of layers) {
      layer.spans = inside
        ? layer.spans?.map((span) => ({
          ...span,
          start: span.start + shift,
          end: span.end + shift,
        }))
        : undefined;
    }
  }

  /** A frame for a message that no packet completed. It has the addresses of its connection. */
  #stray({ dir, side }: Lane, bytes: Uint8Array, time = this.#time): Frame {
    const { transport, address: src, port: srcport, stream, peer } = side;
    const { address: dst, port: dstport } = peer;
    const ip = src.includes(":") ? "ipv6" : "ip";
    const layers: Layer[] = [
      { protocol: ip, message: "packet", fields: { src, dst }, summary: `${ip} ${src} > ${dst}` },
      {
        protocol: transport,
        message: "stream",
        fields: { srcport, dstport, stream },
        summary: `${transport} ${srcport} > ${dstport}`,
      },
    ];
    const frame: Frame = { time, dir, bytes, layers, errors: [] };
    this.#strays.push(frame);
    return frame;
  }
}

const nothing = new Uint8Array();

function held({ stream, fed, decoded }: Lane): number {
  return stream.weight + fed - decoded;
}

function dataLayer(bytes: Uint8Array): Layer {
  const hex = bytes.toHex().replace(/../g, " $&");
  const text = Array.from(
    bytes,
    (byte) => String.fromCharCode(byte < 32 || byte > 126 ? 46 : byte),
  );
  const summary = `data${hex}  |${text.join("")}|`;
  return { protocol: data.name, message: "data", fields: { data: bytes }, summary };
}
