import type { Chunk, Face, Fields, Frame, Layer, Value } from "../core/frame.ts";
import { relayedConnection } from "../core/relayed.ts";
import { type DeferredLayer, type SummaryStart, SummaryText } from "../core/summary_writer.ts";
import { Addresses } from "./addresses.ts";
import { fieldsWithin, fixedSpans, type Header } from "./header.ts";
import { Connections } from "./connections.ts";
import type { Side } from "./side.ts";
import { Fragments } from "./fragments.ts";

/** The layer that follows, which each layer's reader names. */
export type Next =
  | "eth"
  | "vlan"
  | "ieee8021ad"
  | "sll"
  | "sll2"
  | "null"
  | "link"
  | "arp"
  | "ip"
  | "ipv6"
  | "icmp"
  | "icmpv6"
  | "tcp"
  | "udp"
  | undefined;

/** What `DecoderOptions` says about layers. */
export interface LayerOptions {
  spans?: boolean;
  defersSummaries?: boolean;
}

/** Small payloads share buffers of this size: allocating one took longer than decoding it. */
const SLAB = 2048;

/** The position in the packet that is being read, and what is remembered between packets. */
export class Packet {
  readonly addresses: Addresses = new Addresses();
  readonly fragments: Fragments = new Fragments();
  readonly connections: Connections = new Connections();
  readonly #wantsSpans: boolean;
  readonly #summaryText: SummaryText | undefined;
  #slab = new ArrayBuffer(SLAB);
  #slabUsed = 0;

  frame: Frame = { time: null, dir: null, bytes: new Uint8Array(), layers: [], errors: [] };
  linkType = 0;
  /** The number of its connection, if Lempo relayed that and made the packet up. */
  relayed: number | undefined = undefined;
  /** The frame's bytes, or those of the datagram that its fragment completed. */
  bytes: Uint8Array = this.frame.bytes;
  /** Where the next layer starts. */
  at = 0;
  /** Where its captured bytes end. */
  end = 0;
  /** Where it ended on the wire, which is later if the snap length cut it. */
  wireEnd = 0;
  /** Where the outermost layer with a length of its own ends. Padding follows. */
  paddingAt = -1;
  /** It lies within an ICMP error, which quotes only the start of a packet. */
  quoted = false;
  src = "";
  dst = "";
  /** The hashes of `src` and `dst`. */
  srcHost = 0;
  dstHost = 0;
  /** Who sent it, once TCP or UDP has been read and `at` is at the payload. */
  sender: Side | undefined = undefined;
  /** Of a TCP segment, with numbers that count from the start of the connection. */
  readonly segment = { flags: 0, seq: 0, ack: 0 };

  constructor({ spans = false, defersSummaries = false }: LayerOptions = {}) {
    this.#wantsSpans = spans;
    this.#summaryText = defersSummaries ? undefined : new SummaryText();
  }

  /** Spans point into the frame's bytes, so the layers of a reassembled datagram have none. */
  get hasSpans(): boolean {
    return this.#wantsSpans && this.bytes === this.frame.bytes;
  }

  begin(chunk: Chunk): void {
    const { time, dir, bytes, linkType = 0, wireLength = 0 } = chunk;
    this.relayed = relayedConnection(chunk);
    this.frame = { time, dir, bytes, layers: [], errors: [] };
    this.linkType = linkType;
    this.enter(bytes, Math.max(wireLength, bytes.length));
    this.paddingAt = -1;
    this.quoted = false;
    this.sender = undefined;
  }

  /** Goes on at the start of other bytes. */
  enter(bytes: Uint8Array, wireEnd: number): void {
    this.bytes = bytes;
    this.at = 0;
    this.end = bytes.length;
    this.wireEnd = wireEnd;
  }

  /**
   * Adds the layer whose header is the next `size` bytes, and steps over them. If they are not all
   * there, the layer keeps the fields that are, and nothing is returned.
   */
  add(header: Header, size: number, message: string, fields: Fields): Layer | undefined {
    const layer: DeferredLayer = this.#summaryText
      ? { protocol: header.name, message, fields, summary: "" }
      : { protocol: header.name, message, fields, summary: "", summaryStart: undefined };
    const whole = this.at + size <= this.end;
    if (!whole) {
      layer.fields = fieldsWithin(header, fields, this.end - this.at);
      layer.summary = header.name;
      this.cutShort(`${header.name} header`);
    }
    if (this.hasSpans) layer.spans = fixedSpans(header, layer.fields, this.at);
    this.frame.layers.push(layer);
    if (!whole) return undefined;
    this.at += size;
    return layer;
  }

  /** Starts a layer's summary, to which its reader may add. */
  summarize(layer: DeferredLayer, start: SummaryStart): void {
    if (this.#summaryText) layer.summary = this.#summaryText.of(start, layer.fields);
    else layer.summaryStart = start;
  }

  /** Copies the remaining bytes. A view would keep the source's whole read buffer in memory. */
  copyRest(): Uint8Array {
    const { bytes, at, end } = this;
    const size = end - at;
    if (size > SLAB / 16) return bytes.slice(at, end);
    if (this.#slabUsed + size > SLAB) [this.#slab, this.#slabUsed] = [new ArrayBuffer(SLAB), 0];
    const copy = new Uint8Array(this.#slab, this.#slabUsed, size);
    for (let index = 0; index < size; index++) copy[index] = bytes[at + index];
    this.#slabUsed += size;
    return copy;
  }

  /** Gives a layer a field that has no fixed place. */
  place(layer: Layer, name: string, value: Value, start: number, end: number, face: Face): void {
    layer.fields[name] = value;
    layer.spans?.push({ name, start, end, face, value });
  }

  /** Ends the packet where a layer's length field says. */
  endAt(end: number, protocol: string): void {
    if (end > this.wireEnd && !this.quoted) {
      this.fail(`${protocol} length is ${end - this.wireEnd} more than the packet holds`);
    } else {
      this.wireEnd = end;
    }
    if (end < this.end) this.end = end;
    if (this.paddingAt < 0) this.paddingAt = this.end;
  }

  cutShort(what: string): void {
    if (this.quoted) return;
    this.fail(`${what} is cut short${this.end < this.wireEnd ? " by the snap length" : ""}`);
  }

  fail(error: string): undefined {
    this.frame.errors.push(error);
  }
}
