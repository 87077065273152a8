/** The Address Resolution Protocol, RFC 826. */
import type { Header } from "../header.ts";
import { u16, u8 } from "../octets.ts";
import type { Next, Packet } from "../packet.ts";

const messages = ["unknown", "request", "reply", "reverse-request", "reverse-reply"];

export const arp: Header = {
  name: "arp",
  title: "Address Resolution Protocol",
  face: "ip",
  messages,
  fixed: {
    hw_type: [0, 2],
    proto_type: [2, 2],
    hw_size: [4, 1],
    proto_size: [5, 1],
    opcode: [6, 2],
    src_mac: [8, 6, "MAC address"],
    src_ip: [14, 4, "IPv4 address"],
    dst_mac: [18, 6, "MAC address"],
    dst_ip: [24, 4, "IPv4 address"],
  },
};

export function readArp(packet: Packet): Next {
  const { bytes, at, addresses } = packet;
  const opcode = u16(bytes, at + 6);
  const usual = u16(bytes, at + 2) === 0x0800 && u16(bytes, at + 4) === 0x0604;
  const fields = {
    hw_type: u16(bytes, at),
    proto_type: u16(bytes, at + 2),
    hw_size: u8(bytes, at + 4),
    proto_size: u8(bytes, at + 5),
    opcode,
    src_mac: usual ? addresses.mac(bytes, at + 8) : undefined,
    src_ip: usual ? addresses.ipv4(bytes, at + 14) : undefined,
    dst_mac: usual ? addresses.mac(bytes, at + 18) : undefined,
    dst_ip: usual ? addresses.ipv4(bytes, at + 24) : undefined,
  };
  const message = messages[opcode] ?? "unknown";
  const layer = packet.add(arp, 8 + 2 * (fields.hw_size + fields.proto_size), message, fields);
  if (!layer) return;
  packet.endAt(packet.at, arp.name);
  layer.summary = usual && opcode === 1
    ? `arp request who-has ${fields.dst_ip} tell ${fields.src_ip}`
    : usual && opcode === 2
    ? `arp reply ${fields.src_ip} is-at ${fields.src_mac}`
    : `arp ${message} opcode=${opcode}`;
}
