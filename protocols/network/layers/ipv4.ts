/** The Internet Protocol, RFC 791. */
import type { Header } from "../header.ts";
import { i32, u16, u8 } from "../octets.ts";
import type { Next, Packet } from "../packet.ts";
import { afterFragment, afterIp, ipv4Summary } from "./ip_payload.ts";

const MORE_FRAGMENTS = 1;

export const ipv4: Header = {
  name: "ip",
  title: "Internet Protocol version 4",
  face: "ip",
  messages: ["packet"],
  fixed: {
    version: [0, 1],
    hdr_len: [0, 1],
    dsfield: [1, 1],
    len: [2, 2],
    id: [4, 2],
    flags: [6, 1],
    frag_offset: [6, 2],
    ttl: [8, 1],
    proto: [9, 1],
    checksum: [10, 2],
    src: [12, 4, "IPv4 address"],
    dst: [16, 4, "IPv4 address"],
  },
  more: { options: "bytes" },
};

export function readIpv4(packet: Packet): Next {
  const { bytes, at, addresses, connections } = packet;
  const fields = {
    version: bytes[at] >> 4,
    hdr_len: 4 * (bytes[at] & 15),
    dsfield: u8(bytes, at + 1),
    // With TCP segmentation offload, outgoing packets have a length of 0.
    len: u16(bytes, at + 2) || packet.wireEnd - at,
    id: u16(bytes, at + 4),
    flags: bytes[at + 6] >> 5,
    frag_offset: u16(bytes, at + 6) & 0x1fff,
    ttl: u8(bytes, at + 8),
    proto: u8(bytes, at + 9),
    checksum: u16(bytes, at + 10),
    src: addresses.ipv4(bytes, at + 12),
    dst: addresses.ipv4(bytes, at + 16),
  };
  const layer = packet.add(ipv4, 20, "packet", fields);
  if (!layer) return;
  const { version, hdr_len: size, len, id, flags, frag_offset: offset, proto, src, dst } = fields;
  packet.summarize(layer, ipv4Summary);
  if (version !== 4) return packet.fail(`ip version is ${version}, not 4`);
  if (size < 20) return packet.fail(`ip header length is ${size}, below 20`);
  if (len < size) return packet.fail(`ip length is ${len}, less than its header`);
  packet.endAt(at + len, ipv4.name);
  if (at + size > packet.end) return void packet.cutShort("ip header");
  if (size > 20) {
    packet.place(layer, "options", bytes.subarray(at + 20, at + size), at + 20, at + size, "ip");
  }
  packet.at = at + size;
  packet.src = src;
  packet.dst = dst;
  packet.srcHost = connections.hash(i32(bytes, at + 12));
  packet.dstHost = connections.hash(i32(bytes, at + 16));
  const more = (flags & MORE_FRAGMENTS) !== 0;
  if ((more || offset) && !afterFragment(packet, layer, { id, proto, offset, more })) return;
  return afterIp(packet, layer, proto);
}
