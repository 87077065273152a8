/** Wireshark's link type 252, where each packet names the dissector that reads it. */
import { ByteWriter } from "../../protocols/core/byte_writer.ts";
import type { Direction } from "../../protocols/core/chunk.ts";
import { padded } from "./pcapng.ts";

export const exportedPduLinkType = 252;

/** The description of the interfaces in a file from `--export`. */
export const exportMark = "Exported by Lempo";

/** What Wireshark is told about a payload. */
export interface PduLabel {
  dissector: string;
  /** For the Protocol column, where the dissector leaves it alone. */
  protocol?: string;
  /** Source and destination: some dissectors tell requests from replies by these alone. */
  tcpPorts?: [number, number];
  dir: Direction | null;
  /** For Lempo's plugin. Wireshark itself skips it. */
  reading?: Uint8Array;
}

const tag = {
  end: 0,
  dissector: 12,
  portType: 24,
  sourcePort: 25,
  destinationPort: 26,
  protocol: 33,
  direction: 35,
  /** Lempo's own, far above Wireshark's. */
  reading: 0x4c50,
};
/** A tag's length has 16 bits, and is a multiple of four. */
const maxTagLength = 0xfffc;
const tcpPortType = 2;

/** Builds one packet at a time: `label`, then `put` for the payload, then `take`. */
export class PduWriter extends ByteWriter {
  constructor() {
    super(1 << 12);
  }

  label({ dissector, protocol, tcpPorts, dir, reading }: PduLabel): void {
    this.#text(tag.dissector, dissector);
    if (protocol) this.#text(tag.protocol, protocol);
    if (tcpPorts) {
      this.#number(tag.portType, tcpPortType);
      this.#number(tag.sourcePort, tcpPorts[0]);
      this.#number(tag.destinationPort, tcpPorts[1]);
    }
    if (dir) this.#number(tag.direction, dir === "tx" ? 0 : 1);
    for (let at = 0; reading && at < reading.length; at += maxTagLength) {
      const start = this.#begin(tag.reading);
      this.put(reading.subarray(at, at + maxTagLength));
      this.#end(start);
    }
    this.#begin(tag.end);
  }

  u32be(value: number): void {
    this.reserve(4);
    this.view.setInt32(this.length, value);
    this.length += 4;
  }

  #text(code: number, words: string): void {
    const start = this.#begin(code);
    this.utf8(words.slice(0, 64));
    this.#end(start);
  }

  #number(code: number, value: number): void {
    this.u32be(code << 16 | 4);
    this.u32be(value);
  }

  /** Returns where the tag's value starts. */
  #begin(code: number): number {
    this.u32be(code << 16);
    return this.length;
  }

  #end(start: number): void {
    while (this.length < padded(this.length)) this.byte(0);
    this.view.setUint16(start - 2, this.length - start);
  }
}

/**
 * The bytes that a packet from `--export` had on the wire, or nothing if its tags are damaged.
 * Modbus RTU was changed to Modbus/TCP, so its bytes are those at the end of the packet's comment.
 */
export function wireBytes(packet: Uint8Array, comment: () => string): Uint8Array | undefined {
  let hasPorts = false;
  for (let at = 0; at + 4 <= packet.length;) {
    const code = packet[at] << 8 | packet[at + 1];
    at += 4 + (packet[at + 2] << 8 | packet[at + 3]);
    hasPorts ||= code === tag.portType;
    if (code !== tag.end) continue;
    const hex = hasPorts && / {2}((?:[\da-f]{2} ?)+)$/.exec(comment())?.[1];
    return hex ? Uint8Array.fromHex(hex.replaceAll(" ", "")) : packet.subarray(at);
  }
}
