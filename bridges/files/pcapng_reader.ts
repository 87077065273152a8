import { exportedPduLinkType, exportMark, wireBytes } from "./exported_pdu.ts";
import type { Captured, Chunk, Direction, LineEvent } from "../../protocols/core/chunk.ts";
import {
  blockType,
  byteOrderMagic,
  directionFlag,
  optionCode,
  padded,
  recordingMark,
  type Trait,
  traits,
} from "./pcapng.ts";
import { maxRecordLength, packetLimit, RecordReader } from "./record_reader.ts";

interface Interface extends Record<Trait, boolean> {
  linkType: number;
  snapLength: number;
  limit: number;
  /** Its packets are frames that `--export` wrote. */
  isExport: boolean;
  microseconds(high: number, low: number): number;
}

const utf8 = new TextDecoder();

/** Type, length, and length again. */
const emptyBlockLength = 12;

const shortestBlocks: Record<number, number> = {
  [blockType.section]: 28,
  [blockType.interface]: 20,
  [blockType.obsoletePacket]: 32,
  [blockType.simplePacket]: 16,
  [blockType.packet]: 32,
};

/** Reads pcapng: any number of sections, each with its own byte order and interfaces. */
export class PcapngReader extends RecordReader {
  #started = false;
  #little = true;
  #interfaces: Interface[] = [];

  protected record(bytes: Uint8Array, view: DataView, start: number, batch: Captured[]): number {
    const available = bytes.length - start;
    if (available < emptyBlockLength) return emptyBlockLength;
    const type = view.getUint32(start, this.#little);
    if (type === blockType.section) this.#startSection(view, start);
    if (!this.#started) {
      throw new Error("this is not a pcapng file; leave out --format to detect it");
    }
    const length = view.getUint32(start + 4, this.#little);
    const shortest = shortestBlocks[type] ?? emptyBlockLength;
    if (length < shortest || length > maxRecordLength || length % 4) {
      throw this.damaged(`a block claims ${length} bytes, which cannot be`);
    }
    if (available < length) return length;
    const body = start + 8;
    const end = start + length - 4;
    if (view.getUint32(end, this.#little) !== length) {
      throw this.damaged("the lengths at the start and the end of a block differ");
    }
    if (type === blockType.packet) {
      batch.push(this.#packet(bytes, view, view.getUint32(body, this.#little), body, end));
    } else if (type === blockType.obsoletePacket) {
      batch.push(this.#packet(bytes, view, view.getUint16(body, this.#little), body, end));
    } else if (type === blockType.simplePacket) {
      batch.push(this.#simplePacket(bytes, view, body, end));
    } else if (type === blockType.interface) {
      this.#interfaces.push(this.#describeInterface(bytes, view, body, end));
    } else if (type === blockType.lineEvent) {
      const json = afterMark(text(bytes, body, end));
      if (json !== undefined) batch.push(this.#lineEvent(json));
    } else if (type === blockType.section && view.getUint16(body + 4, this.#little) !== 1) {
      throw this.damaged(`pcapng has no version ${view.getUint16(body + 4, this.#little)}`);
    }
    return length;
  }

  #startSection(view: DataView, start: number): void {
    this.#little = view.getUint32(start + 8, true) === byteOrderMagic;
    if (view.getUint32(start + 8, this.#little) !== byteOrderMagic) {
      throw this.damaged("a section has no byte-order mark");
    }
    this.#started = true;
    this.#interfaces = [];
  }

  #describeInterface(bytes: Uint8Array, view: DataView, body: number, end: number): Interface {
    const option = (code: number, shortest: number) =>
      this.#findOption(view, body + 8, end, code, shortest);
    const resolution = option(optionCode.timeResolution, 1);
    const offset = option(optionCode.timeOffset, 8);
    const description = this.#optionText(
      bytes,
      view,
      body + 8,
      end,
      optionCode.interfaceDescription,
    );
    const words = afterMark(description)?.split(" ");
    const linkType = view.getUint16(body, this.#little);
    return {
      ...Object.fromEntries(
        traits.map((trait) => [trait, words?.includes(trait) ?? false]),
      ) as Record<Trait, boolean>,
      linkType,
      snapLength: view.getUint32(body + 4, this.#little) || Infinity,
      limit: packetLimit(linkType),
      isExport: linkType === exportedPduLinkType && description === exportMark,
      microseconds: clock(
        resolution ? bytes[resolution] : 6,
        offset ? Number(view.getBigInt64(offset, this.#little)) * 1e6 : 0,
      ),
    };
  }

  #packet(bytes: Uint8Array, view: DataView, id: number, body: number, end: number): Chunk {
    const little = this.#little;
    const link = this.#interface(id);
    const captured = view.getUint32(body + 12, little);
    const data = body + 20;
    if (captured > end - data || captured > link.limit) {
      throw this.damaged(`a packet claims ${captured} bytes, which cannot be`);
    }
    const options = data + padded(captured);
    const flags = this.#findOption(view, options, end, optionCode.packetFlags, 4);
    const chunk: Chunk = {
      time: link.untimed
        ? null
        : link.microseconds(view.getInt32(body + 4, little), view.getUint32(body + 8, little)),
      dir: flags ? direction(view.getUint32(flags, little) & 3) : null,
      bytes: this.part(data, captured),
    };
    const wireLength = view.getUint32(body + 16, little);
    if (link.isExport && wireLength <= captured) {
      const frame = this.#exportedFrame(chunk, bytes, view, options, end);
      if (frame) return frame;
    }
    if (!link.stream) chunk.linkType = link.linkType;
    if (wireLength > captured) chunk.wireLength = wireLength;
    if (link.boundary) chunk.boundary = true;
    if (link.injected) chunk.injected = true;
    return chunk;
  }

  #exportedFrame(
    packet: Chunk,
    bytes: Uint8Array,
    view: DataView,
    options: number,
    end: number,
  ): Chunk | undefined {
    const comment = () => this.#optionText(bytes, view, options, end, optionCode.comment);
    const wire = wireBytes(packet.bytes, comment);
    // A frame without a time was exported with the time 0.
    return wire && { time: packet.time || null, dir: packet.dir, bytes: wire, boundary: true };
  }

  #simplePacket(bytes: Uint8Array, view: DataView, body: number, end: number): Chunk {
    const { linkType, snapLength, limit } = this.#interface(0);
    const wireLength = view.getUint32(body, this.#little);
    const data = body + 4;
    const captured = Math.min(wireLength, snapLength, limit, end - data);
    const chunk = { time: null, dir: null, bytes: bytes.subarray(data, data + captured), linkType };
    return wireLength > captured ? { ...chunk, wireLength } : chunk;
  }

  #lineEvent(json: string): LineEvent {
    try {
      const { time, event, value } = JSON.parse(json);
      const timed = time === null || Number.isFinite(time);
      if (timed && typeof event === "string" && typeof value === "string") {
        return { time, event, value };
      }
    } catch {
      // Refused below, like any other shape.
    }
    throw this.damaged("a line event is unreadable");
  }

  #interface(id: number): Interface {
    if (id < this.#interfaces.length) return this.#interfaces[id];
    throw this.damaged(`a packet is from interface ${id}, which the file does not describe`);
  }

  #optionText(bytes: Uint8Array, view: DataView, at: number, end: number, code: number): string {
    const start = this.#findOption(view, at, end, code, 1);
    return start ? text(bytes, start, start + view.getUint16(start - 2, this.#little)) : "";
  }

  /** The offset of an option's value, or 0 where there is no such option. */
  #findOption(view: DataView, at: number, end: number, code: number, shortest: number): number {
    while (at + 4 <= end) {
      const found = view.getUint16(at, this.#little);
      const length = view.getUint16(at + 2, this.#little);
      if (found === optionCode.end || at + 4 + length > end) break;
      if (found === code && length >= shortest) return at + 4;
      at += 4 + padded(length);
    }
    return 0;
  }
}

function direction(flag: number): Direction | null {
  return flag === directionFlag.tx ? "tx" : flag === directionFlag.rx ? "rx" : null;
}

function text(bytes: Uint8Array, start: number, end: number): string {
  return utf8.decode(bytes.subarray(start, end)).replaceAll("\0", "");
}

/** What follows the mark of a recording, or nothing for another program's text. */
function afterMark(text: string): string | undefined {
  const mark = /^lempo\/\d+(?= |$)/.exec(text)?.[0];
  if (!mark) return undefined;
  if (mark === recordingMark) return text.slice(mark.length + 1);
  throw new Error(`this recording is in format ${mark}, which needs a newer Lempo`);
}

/** A resolution counts decimal places of a second, or binary places if its top bit is set. */
function clock(resolution: number, offset: number): Interface["microseconds"] {
  if (resolution === 6) return (high, low) => offset + high * 2 ** 32 + low;
  if (resolution === 9) {
    // 2³² = 4294967 × 1000 + 296. Exact, though a double cannot hold the nanoseconds themselves.
    return (high, low) => offset + high * 4294967 + Math.floor((high * 296 + low) / 1000);
  }
  const perSecond = (resolution & 0x80 ? 2n : 10n) ** BigInt(resolution & 0x7f);
  return (high, low) =>
    offset + Number((BigInt(high >>> 0) << 32n | BigInt(low)) * 1_000_000n / perSecond);
}
