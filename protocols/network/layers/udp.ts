/** The User Datagram Protocol, RFC 768. */
import type { Fields } from "../../core/frame.ts";
import { Phrase, type SummaryWriter } from "../../core/summary_writer.ts";
import type { Header } from "../header.ts";
import { u16 } from "../octets.ts";
import type { Next, Packet } from "../packet.ts";

export const udp: Header = {
  name: "udp",
  title: "User Datagram Protocol",
  face: "udp",
  messages: ["datagram", "stream"],
  fixed: { srcport: [0, 2], dstport: [2, 2], length: [4, 2], checksum: [6, 2] },
  more: { stream: "number", payload: "bytes" },
};

const [udpLabel, toLabel, lenLabel] = ["udp ", " > ", " len="].map((text) => new Phrase(text));

function portsSummary({ srcport, dstport }: Fields, writer: SummaryWriter): void {
  writer.labelledNumber(udpLabel, srcport as number);
  writer.labelledNumber(toLabel, dstport as number);
}

function datagramSummary(fields: Fields, writer: SummaryWriter): void {
  portsSummary(fields, writer);
  writer.labelledNumber(lenLabel, fields.length as number - 8);
}

export function readUdp(packet: Packet): Next {
  const { bytes, at } = packet;
  const srcport = u16(bytes, at), dstport = u16(bytes, at + 2), length = u16(bytes, at + 4);
  const fields = {
    srcport,
    dstport,
    length,
    checksum: u16(bytes, at + 6),
    stream: 0,
    payload: undefined as Uint8Array | undefined,
  };
  const layer = packet.add(udp, 8, "datagram", fields);
  if (!layer) return;
  const sender = packet.connections.sender(packet, "udp", srcport, dstport);
  fields.stream = sender.stream;
  // A jumbogram has a length of 0.
  if (length < 8 && (length || packet.wireEnd - at <= 0xffff)) {
    packet.summarize(layer, portsSummary);
    return packet.fail(`udp length is ${length}, less than its header`);
  }
  if (length) packet.endAt(at + length, udp.name);
  const { end, wireEnd } = packet;
  const hasOwnLength = wireEnd - at === length;
  packet.summarize(layer, hasOwnLength ? datagramSummary : portsSummary);
  if (!hasOwnLength) layer.summary += ` len=${wireEnd - at - 8}`;
  if (at + 8 < end) {
    const value = fields.payload = bytes.subarray(at + 8, end);
    layer.spans?.push({ name: "payload", start: at + 8, end, face: "payload", value });
  }
  packet.sender = sender;
}
