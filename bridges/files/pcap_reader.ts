import type { Captured, Chunk } from "../../protocols/core/chunk.ts";
import { packetLimit, RecordReader } from "./record_reader.ts";

const fileHeaderLength = 24;

/** The kinds of pcap file by magic number. The third is from Alexey Kuznetzov's tcpdump. */
const pcapKinds = [
  { magic: 0xa1b2c3d4, ticksPerMicrosecond: 1, headerLength: 16 },
  { magic: 0xa1b23c4d, ticksPerMicrosecond: 1000, headerLength: 16 },
  { magic: 0xa1b2cd34, ticksPerMicrosecond: 1, headerLength: 24 },
];

/** Reads the classic pcap format, in either byte order. */
export class PcapReader extends RecordReader {
  #kind?: typeof pcapKinds[number];
  #little = true;
  #linkType = 0;
  #limit = 0;

  protected record(bytes: Uint8Array, view: DataView, start: number, batch: Captured[]): number {
    const available = bytes.length - start;
    if (!this.#kind) {
      if (available >= fileHeaderLength) this.#fileHeader(view);
      return fileHeaderLength;
    }
    const { headerLength, ticksPerMicrosecond } = this.#kind;
    if (available < headerLength) return headerLength;
    const little = this.#little;
    const captured = view.getUint32(start + 8, little);
    if (captured > this.#limit) {
      throw this.damaged(`a packet claims ${captured} bytes, and the limit is ${this.#limit}`);
    }
    const length = headerLength + captured;
    if (available < length) return length;
    const chunk: Chunk = {
      time: view.getUint32(start, little) * 1e6 +
        Math.floor(view.getUint32(start + 4, little) / ticksPerMicrosecond),
      dir: null,
      bytes: this.part(start + headerLength, captured),
      linkType: this.#linkType,
    };
    const wireLength = view.getUint32(start + 12, little);
    if (wireLength > captured) chunk.wireLength = wireLength;
    batch.push(chunk);
    return length;
  }

  #fileHeader(view: DataView): void {
    this.#little = view.getUint8(0) !== 0xa1;
    this.#kind = pcapKinds.find(({ magic }) => magic === view.getUint32(0, this.#little));
    if (!this.#kind) throw new Error("this is not a pcap file; leave out --format to detect it");
    // The upper half says whether frames end in a check sequence.
    this.#linkType = view.getUint32(20, this.#little) & 0xffff;
    this.#limit = packetLimit(this.#linkType);
  }
}
