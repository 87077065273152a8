import type { Captured, Chunk } from "../../protocols/core/chunk.ts";
import { maxPacketLength, RecordReader } from "./record_reader.ts";

const btsnoopMagic = new TextEncoder().encode("btsnoop\0");

const [fileHeaderLength, headerLength] = [16, 24];
/** The datalink types: HCI without its type byte, HCI as on a UART, and Linux's btmon. */
const [H1, H4, MONITOR] = [1001, 1002, 2001];
const [LINKTYPE_H4_WITH_DIRECTION, LINKTYPE_MONITOR] = [201, 254];
/** Its clock counts microseconds from the year 0. */
const epoch = 0x00dcddb30f2f8000n;

/** Reads the Bluetooth logs of Android and btmon, as packets of pcap's link types for them. */
export class BtsnoopReader extends RecordReader {
  #datalink = 0;
  #dropped = 0;

  protected record(bytes: Uint8Array, view: DataView, start: number, batch: Captured[]): number {
    const available = bytes.length - start;
    if (!this.#datalink) {
      if (available >= fileHeaderLength) this.#fileHeader(bytes, view);
      return fileHeaderLength;
    }
    if (available < headerLength) return headerLength;
    const captured = view.getUint32(start + 4);
    if (captured > maxPacketLength) {
      throw this.damaged(`a packet claims ${captured} bytes, and the limit is ${maxPacketLength}`);
    }
    const length = headerLength + captured;
    if (available < length) return length;
    const time = Number(view.getBigInt64(start + 16) - epoch);
    const dropped = view.getUint32(start + 12);
    if (dropped > this.#dropped) {
      batch.push({ time, event: "kernel-dropped", value: String(dropped - this.#dropped) });
    }
    this.#dropped = dropped;
    const head = this.#head(view.getUint32(start + 8));
    const packet = new Uint8Array(head.length + captured);
    packet.set(head);
    packet.set(bytes.subarray(start + headerLength, start + length), head.length);
    const linkType = this.#datalink === MONITOR ? LINKTYPE_MONITOR : LINKTYPE_H4_WITH_DIRECTION;
    const chunk: Chunk = { time, dir: null, bytes: packet, linkType };
    const original = view.getUint32(start);
    if (original > captured) chunk.wireLength = head.length + original;
    batch.push(chunk);
    return length;
  }

  /** What pcap has in front of a packet, where btsnoop has flags. */
  #head(flags: number): number[] {
    if (this.#datalink === MONITOR) return [flags >> 24, flags >> 16, flags >> 8, flags];
    const received = flags & 1;
    if (this.#datalink === H4) return [0, 0, 0, received];
    const [command, acl, event] = [1, 2, 4];
    return [0, 0, 0, received, flags & 2 ? (received ? event : command) : acl];
  }

  #fileHeader(bytes: Uint8Array, view: DataView): void {
    if (btsnoopMagic.some((byte, index) => byte !== bytes[index])) {
      throw new Error("this is not a btsnoop file; leave out --format to detect it");
    }
    const [version, datalink] = [view.getUint32(8), view.getUint32(12)];
    if (version !== 1 || ![H1, H4, MONITOR].includes(datalink)) {
      throw new Error(
        `this btsnoop file has version ${version} and datalink type ${datalink}; ` +
          `Lempo reads version 1 with the types ${H1}, ${H4} and ${MONITOR}`,
      );
    }
    this.#datalink = datalink;
  }
}
