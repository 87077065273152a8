import { ByteWriter } from "../../protocols/core/byte_writer.ts";
import type { Direction } from "../../protocols/core/chunk.ts";
import { blockType, byteOrderMagic, directionFlag, optionCode, padded } from "./pcapng.ts";

/** What a packet block holds besides its bytes. */
export interface PacketFacts {
  time: number | null;
  dir: Direction | null;
  wireLength?: number;
}

/** Builds one little-endian pcapng section in memory, and `take` returns whole blocks. */
export class PcapngWriter extends ByteWriter {
  #interfaces = 0;

  constructor() {
    super(1 << 17);
    const start = this.#begin(blockType.section);
    this.u32le(byteOrderMagic);
    this.u32le(1); // Version 1.0.
    this.u32le(-1); // The section's length is not known, in 64 bits.
    this.u32le(-1);
    this.#option(optionCode.application, "Lempo");
    this.u32le(optionCode.end);
    this.#end(start);
  }

  /** Declares an interface with no snap length and times in microseconds. Returns its number. */
  addInterface(linkType: number, description: string): number {
    const start = this.#begin(blockType.interface);
    this.u32le(linkType);
    this.u32le(0);
    this.#option(optionCode.interfaceDescription, description);
    this.u32le(optionCode.end);
    this.#end(start);
    return this.#interfaces++;
  }

  addPacket(interfaceId: number, bytes: Uint8Array, facts: PacketFacts, comment?: string): void {
    const start = this.#begin(blockType.packet);
    const time = Math.round(facts.time ?? 0);
    const high = Math.floor(time / 2 ** 32);
    this.u32le(interfaceId);
    this.u32le(high);
    this.u32le(time - high * 2 ** 32);
    this.u32le(bytes.length);
    this.u32le(facts.wireLength ?? bytes.length);
    this.put(bytes);
    this.#pad();
    if (facts.dir) {
      this.u32le(optionCode.packetFlags | 4 << 16);
      this.u32le(directionFlag[facts.dir]);
    }
    if (comment) this.#option(optionCode.comment, comment);
    if (facts.dir || comment) this.u32le(optionCode.end);
    this.#end(start);
  }

  addTextBlock(type: number, text: string): void {
    const start = this.#begin(type);
    this.utf8(text);
    this.#pad();
    this.#end(start);
  }

  #begin(type: number): number {
    const start = this.length;
    this.u32le(type);
    this.u32le(0);
    return start;
  }

  #end(start: number): void {
    const length = this.length + 4 - start;
    this.u32le(length);
    this.view.setUint32(start + 4, length, true);
  }

  #option(code: number, text: string): void {
    this.u32le(code);
    const start = this.length;
    // An option's length has 16 bits, and a character takes up to three bytes.
    this.utf8(text.slice(0, 0xffff / 3));
    this.view.setUint16(start - 2, this.length - start, true);
    this.#pad();
  }

  #pad(): void {
    while (this.length < padded(this.length)) this.byte(0);
  }
}
