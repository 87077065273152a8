/** Feeds the payload of one connection to a decoder, and gives its messages to packets. */
import type { Decoder, Direction, Frame, Layer } from "../../core/frame.ts";
import { dataLayer, routeLayers } from "../layers/payload.ts";
import { ACK, FIN, RST, SYN } from "../layers/tcp.ts";
import type { Packet } from "../packet.ts";
import type { Side } from "../side.ts";
import { type StreamSink, TcpStream } from "./tcp_stream.ts";

/** The memory of an empty conversation and of an empty decoder, in bytes. */
const [OWN_MEMORY, DECODER_MEMORY] = [2048, 6144];
/** A tentative service stops looking after this many bytes without a valid message. */
const TRIAL_BYTES = 16384;

/** What is done with the payload on a port. */
export interface Service {
  open(): Decoder & { readonly isBlank?: boolean };
  /** The port may carry anything, so faults count only after the first valid message. */
  tentative?: boolean;
  /** A packet that completes no message shows its payload. */
  showsData?: boolean;
}

/** One direction, with its positions counted in bytes given to the decoder. */
class Flow implements StreamSink {
  readonly dir: Direction;
  readonly side: Side;
  readonly address: string;
  readonly stream: TcpStream;
  fed = 0;
  decoded = 0;
  /** The size of the last bytes fed, which a decoder may keep alive. */
  lastSize = 0;
  readonly #conversation: Conversation;

  constructor(conversation: Conversation, dir: Direction, side: Side, address: string) {
    this.#conversation = conversation;
    this.dir = dir;
    this.side = side;
    this.address = address;
    this.stream = new TcpStream(this, side.synchronised ? 1 : undefined);
  }

  /** The memory of the bytes that have not become messages yet. */
  get held(): number {
    return this.stream.memory + this.fed - this.decoded;
  }

  take(bytes: Uint8Array, time: number | null): void {
    this.#conversation.feed(this, bytes, time);
  }

  miss(count: number): void {
    this.#conversation.miss(this, count);
  }
}

export class Conversation {
  /** For `Conversations`: its links in the LRU list, its number, and its memory when last counted. */
  older: Conversation | undefined = undefined;
  newer: Conversation | undefined = undefined;
  number = 0;
  countedMemory = 0;
  readonly #service: Service;
  /** From the client, and from the server. */
  readonly #tx: Flow;
  readonly #rx: Flow;
  #decoder: ReturnType<Service["open"]> | undefined;
  #confirmed: boolean;
  #time: number | null = null;
  /** Where messages go that the current packet does not complete. */
  readonly #extraFrames: Frame[];
  /** The current packet, its flow, and how much of that had been fed before it. */
  #packet: Packet | undefined;
  #flow: Flow | undefined;
  #fedBefore = 0;
  /** The position in the flow of the packet's byte 0, if its payload was fed whole. */
  #origin: number | undefined;
  #payload: Uint8Array | undefined;

  /** `client` is one of the sides of the current packet. */
  constructor({ sender, src, dst }: Packet, client: Side, service: Service, extraFrames: Frame[]) {
    this.#extraFrames = extraFrames;
    this.#service = service;
    this.#confirmed = !service.tentative;
    const isClient = sender === client;
    this.#tx = new Flow(this, "tx", client, isClient ? src : dst);
    this.#rx = new Flow(this, "rx", client.peer, isClient ? dst : src);
  }

  /** Whether it holds bytes that have not become messages yet. */
  get holding(): boolean {
    return this.#tx.held + this.#rx.held > 0;
  }

  /** Whether both sides have closed the connection, and all their bytes have come. */
  get finished(): boolean {
    return this.#tx.stream.finished && this.#rx.stream.finished;
  }

  /** About how many bytes of memory it takes. */
  get memory(): number {
    const tx = this.#tx, rx = this.#rx;
    return tx.held + rx.held + OWN_MEMORY +
      (this.#decoder ? DECODER_MEMORY + tx.lastSize + rx.lastSize : 0);
  }

  /** Adds to a packet the messages that it completes. */
  take(packet: Packet): void {
    const { frame, sender, at, end, wireEnd } = packet;
    const flow = sender === this.#tx.side ? this.#tx : this.#rx;
    const layerCount = frame.layers.length;
    this.#time = frame.time;
    this.#packet = packet;
    this.#flow = flow;
    this.#fedBefore = flow.fed;
    this.#origin = undefined;
    const payload = this.#payload = at < end ? packet.copyRest() : nothing;
    if (flow.side.transport === "tcp") this.#segment(packet, flow, payload);
    else if (at < end) {
      flow.take(payload, frame.time);
      if (end < wireEnd) flow.miss(wireEnd - end);
      this.#flush();
    }
    if (this.#confirmed) flow.side.dir = flow.dir;
    if (this.#service.showsData && at < end && frame.layers.length === layerCount) {
      frame.layers.push(dataLayer(payload));
    }
    this.#packet = this.#flow = this.#payload = undefined;
  }

  /** Emits the messages that the silence up to `now` completes. */
  idle(now: number): void {
    this.#tx.stream.expire(now);
    this.#rx.stream.expire(now);
    if (this.#decoder) this.#emit(this.#decoder.idle(now));
  }

  /** Frees its decoder, if a new one would decode the same. */
  dropBlankDecoder(): void {
    if (this.#decoder?.isBlank) this.#decoder = undefined;
  }

  /** Emits all that is buffered. If more bytes come, they get a new decoder. */
  #end(): void {
    this.#tx.stream.expire(Infinity);
    this.#rx.stream.expire(Infinity);
    this.#flush();
    this.#decoder = undefined;
  }

  /** Ends it. Its connection may start a new one, unless all that can follow is resends. */
  evict(): void {
    this.#end();
    for (const { side } of [this.#tx, this.#rx]) {
      side.conversation = this.finished ? null : undefined;
      side.synchronised = false;
    }
  }

  #segment({ segment, at, wireEnd, frame }: Packet, flow: Flow, bytes: Uint8Array): void {
    const { flags, seq, ack } = segment;
    const other = this.#other(flow.dir).stream;
    if (flags & RST) return this.#end();
    if (flags & ACK) other.acknowledge(ack);
    const first = flags & SYN ? seq + 1 | 0 : seq;
    const size = wireEnd - at;
    // A keep-alive repeats the last number, so an empty segment cannot tell where a stream starts.
    if (size || flags & (SYN | FIN)) {
      flow.stream.add({ seq: first, bytes, size, time: frame.time }, (flags & FIN) !== 0);
    }
    if (this.finished) this.#end();
  }

  /** For its flows: the next bytes in order. */
  feed(flow: Flow, bytes: Uint8Array, time: number | null): void {
    if (!this.#confirmed && flow.fed > TRIAL_BYTES) return;
    if (bytes === this.#payload) this.#origin = flow.fed - this.#packet!.at;
    flow.fed += flow.lastSize = bytes.length;
    this.#emit((this.#decoder ??= this.#service.open()).push({ time, dir: flow.dir, bytes }));
  }

  /** For its flows: so many bytes are not in the capture. */
  miss(flow: Flow, count: number): void {
    this.#flush();
    if (!this.#confirmed) return;
    const frame = flow === this.#flow ? this.#packet!.frame : this.#extraFrame(flow, nothing);
    frame.errors.push(`the capture lacks ${count} byte${count > 1 ? "s" : ""} of the payload`);
  }

  #other(dir: Direction): Flow {
    return dir === "tx" ? this.#rx : this.#tx;
  }

  #flush(): void {
    if (this.#decoder) this.#emit(this.#decoder.end());
  }

  #emit(messages: Frame[]): void {
    for (const { time, dir, bytes, layers, errors, latency } of messages) {
      const flow = dir === "rx" ? this.#rx : this.#tx;
      const start = flow.decoded;
      flow.decoded += bytes.length;
      this.#confirmed ||= layers.length > 0 && errors.length === 0;
      if (!this.#confirmed || !layers.length && !errors.length) continue;
      let frame: Frame;
      if (flow === this.#flow && flow.decoded > this.#fedBefore) {
        frame = this.#packet!.frame;
        if (layers[0]?.spans) this.#moveSpans(layers, start, flow.decoded);
      } else {
        frame = this.#extraFrame(flow, bytes, time);
      }
      if (!layers.length) frame.layers.push(dataLayer(bytes));
      for (const layer of layers) frame.layers.push(layer);
      for (const error of errors) if (error !== frame.errors.at(-1)) frame.errors.push(error);
      if (latency !== undefined) frame.latency ??= latency;
    }
  }

  /** A message has spans only if it lies wholly in the current packet. */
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
  #extraFrame({ dir, side, address }: Flow, bytes: Uint8Array, time = this.#time): Frame {
    const layers = routeLayers(side, address, this.#other(dir).address);
    const frame: Frame = { time, dir, bytes, layers, errors: [] };
    this.#extraFrames.push(frame);
    return frame;
  }
}

const nothing = new Uint8Array();
