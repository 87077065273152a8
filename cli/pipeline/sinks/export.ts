import type { Chunk } from "../../../protocols/core/chunk.ts";
import { exportedPduLinkType, exportMark, PduWriter } from "../../../bridges/files/exported_pdu.ts";
import { PcapngFile } from "../../../bridges/files/pcapng_file.ts";
import { PcapngWriter } from "../../../bridges/files/pcapng_writer.ts";
import { maxPacketLength } from "../../../bridges/files/record_reader.ts";
import type { Frame, Layer, ProtocolDescription } from "../../../protocols/core/frame.ts";
import { printable } from "../../../protocols/core/printable.ts";
import { frameSummary } from "../../output/summary.ts";
import type { Sink } from "../pipeline.ts";
import type { Source } from "../../../bridges/source.ts";
import { refuseOwnInput } from "../recorded.ts";
import { ReadingWriter } from "./reading.ts";

const [modbusPort, clientPort] = [502, 1024];
const toServer: [number, number] = [clientPort, modbusPort];
const toClient: [number, number] = [modbusPort, clientPort];
const spacedHex = Array.from({ length: 256 }, (_, byte) => ` ${Uint8Array.of(byte).toHex()}`);
/** Leaves room for the tags in a packet that Wireshark takes. */
const maxPayloadLength = maxPacketLength - 1024;
/** How much of that room is for the reading. */
const leastReading = 768;

/** A pcapng file for Wireshark, with a packet for each frame. A recording has one for each chunk. */
export class FrameExport implements Sink, Disposable {
  /** How many frames and packets were added. */
  count = 0;
  spans = true;
  /** Packets were copied although -p names a protocol that only the plugin can show. */
  lacksReadings = false;
  readonly #path: string;
  readonly #force: boolean;
  readonly #writer = new PcapngWriter();
  readonly #pdu = new PduWriter();
  readonly #readings = new ReadingWriter();
  readonly #interfaces = new Map<number, number>();
  #file?: PcapngFile;
  #transaction = 0;
  #needsPlugin = false;

  /** The file is made at the first flush, so a capture that does not open replaces nothing. */
  constructor(path: string, force: boolean) {
    this.#path = path;
    this.#force = force;
  }

  /** Spans take time, and Modbus has no use for them. */
  prepare(protocols: ProtocolDescription[]): Promise<void> {
    this.#needsPlugin = protocols.some(({ layer }) => layer !== "modbus" && layer !== "registers");
    this.spans = this.#needsPlugin || !protocols.length;
    return Promise.resolve();
  }

  start(source: Source): void {
    refuseOwnInput(this.#path, source);
    this.flush();
  }

  /** Writes the header now: Wireshark waits for it before it shows a live capture. */
  announce(): void {
    this.#interfaceFor(exportedPduLinkType);
    this.flush();
  }

  /** Adds a frame of a byte stream. Its summary is the packet's comment. */
  frame(frame: Frame): void {
    const { bytes, dir, layers: [layer], errors } = frame;
    const id = this.#interfaceFor(exportedPduLinkType);
    const summary = frameSummary(frame);
    const remarks = printable(
      errors.length ? [summary, ...errors].filter(Boolean).join(" ! ") : summary,
    );
    this.count++;
    if (layer?.protocol === "modbus" && this.#buildModbus(frame, layer)) {
      let comment = `${remarks} `;
      for (let at = 0; at < bytes.length; at++) comment += spacedHex[bytes[at]];
      return this.#writer.addPacket(id, this.#pdu.take(), frame, comment);
    }
    const room = Math.max(maxPayloadLength - bytes.length, 0) + leastReading;
    // Noise has only its error, which the plugin takes from the comment.
    let reading = layer && layer.protocol !== "modbus"
      ? this.#readings.of(frame, summary, room)
      : undefined;
    for (let at = 0; at < bytes.length; at += maxPayloadLength, reading = undefined) {
      this.#pdu.label({ dissector: "data", protocol: layer?.protocol, dir, reading });
      this.#pdu.put(bytes.subarray(at, at + maxPayloadLength));
      this.#writer.addPacket(id, this.#pdu.take(), frame, remarks);
    }
  }

  /** Adds a network packet as it is, since Wireshark decodes those by itself. */
  packet(packet: Chunk, linkType: number): void {
    this.#writer.addPacket(this.#interfaceFor(linkType), packet.bytes, packet);
    this.lacksReadings = this.#needsPlugin;
    this.count++;
  }

  /** Writes what was added. Throws if it cannot, and leaves the file readable. */
  flush(): void {
    this.#file ??= PcapngFile.create(this.#path, this.#force);
    this.#file.append(this.#writer.take());
  }

  /**
   * Wireshark's RTU dissector guesses request or reply from the length, and gives up on writes.
   * Its TCP dissector goes by port, so a sound RTU frame trades its CRC for an MBAP header.
   * Returns whether it built a packet, which it does not for Modbus ASCII.
   */
  #buildModbus({ bytes, dir, errors }: Frame, { framing = {}, role }: Layer): boolean {
    const pdu = this.#pdu;
    const isRtu = "crc" in framing;
    if (!isRtu && !("transaction" in framing)) return false;
    const staysRtu = isRtu && (errors.length > 0 || !role && !dir);
    const isRequest = role ? role === "request" : dir !== "rx";
    if (staysRtu) pdu.label({ dissector: "mbrtu", dir });
    else pdu.label({ dissector: "mbtcp", tcpPorts: isRequest ? toServer : toClient, dir });
    if (isRtu && !staysRtu) {
      if (isRequest) this.#transaction++;
      pdu.u32be(this.#transaction << 16);
      pdu.byte(0);
      pdu.byte(bytes.length - 2);
      pdu.put(bytes.subarray(0, -2));
    } else pdu.put(bytes);
    return true;
  }

  #interfaceFor(linkType: number): number {
    let id = this.#interfaces.get(linkType);
    if (id === undefined) {
      id = this.#writer.addInterface(linkType, exportMark);
      this.#interfaces.set(linkType, id);
    }
    return id;
  }

  [Symbol.dispose](): void {
    using _file = this.#file;
    // libpcap refuses a file without an interface.
    if (this.#file && !this.#interfaces.size) this.announce();
  }
}
