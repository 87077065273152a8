/** The Internet Protocol version 6 and its extension headers, RFC 8200. */
import type { Fields, Layer } from "../../core/frame.ts";
import type { Content, Header } from "../header.ts";
import { i32, u16, u32, u8 } from "../octets.ts";
import type { Next, Packet } from "../packet.ts";
import { afterFragment, afterIp, ipv6Summary } from "./ip_payload.ts";

const [HOP_BY_HOP, ROUTING, FRAGMENT, AUTHENTICATION, DESTINATION] = [0, 43, 44, 51, 60];
const MAX_EXTENSIONS = 32;

const extensionNames = new Map([
  [HOP_BY_HOP, "hopopts"],
  [ROUTING, "routing"],
  [FRAGMENT, "fraghdr"],
  [AUTHENTICATION, "ah"],
  [DESTINATION, "dstopts"],
]);

const extension = { nxt: "number", len: "number" } satisfies Content;

export const ipv6: Header = {
  name: "ipv6",
  title: "Internet Protocol version 6",
  face: "ip",
  messages: ["packet"],
  fixed: {
    version: [0, 1],
    tclass: [0, 2],
    flow: [1, 3],
    plen: [4, 2],
    nxt: [6, 1],
    hlim: [7, 1],
    src: [8, 16, "IPv6 address"],
    dst: [24, 16, "IPv6 address"],
  },
  more: {
    hopopts: [extension],
    routing: [{ ...extension, type: "number", segleft: "number" }],
    fraghdr: [{ nxt: "number", offset: "number", more: "boolean", ident: "number" }],
    ah: [extension],
    dstopts: [extension],
  },
};

export function readIpv6(packet: Packet): Next {
  const { bytes, at, addresses } = packet;
  const fields = {
    version: bytes[at] >> 4,
    tclass: u16(bytes, at) >> 4 & 0xff,
    flow: i32(bytes, at) & 0xfffff,
    plen: u16(bytes, at + 4),
    nxt: u8(bytes, at + 6),
    hlim: u8(bytes, at + 7),
    src: addresses.ipv6(bytes, at + 8),
    dst: addresses.ipv6(bytes, at + 24),
  };
  const layer = packet.add(ipv6, 40, "packet", fields);
  if (!layer) return;
  const { version, plen, nxt, src, dst } = fields;
  packet.summarize(layer, ipv6Summary);
  if (version !== 6) return packet.fail(`ipv6 version is ${version}, not 6`);
  // Jumbograms, and packets for segmentation offload, have a length of 0.
  packet.endAt(plen ? at + 40 + plen : packet.wireEnd, ipv6.name);
  packet.src = src;
  packet.dst = dst;
  packet.srcHost = hash(packet, at + 8);
  packet.dstHost = hash(packet, at + 24);
  return afterExtensions(packet, layer, nxt);
}

function hash({ bytes, connections }: Packet, at: number): number {
  let hash = 0;
  for (let word = at; word < at + 16; word += 4) hash = connections.hash(hash ^ i32(bytes, word));
  return hash;
}

function afterExtensions(packet: Packet, layer: Layer, type: number): Next {
  for (let count = 0; count <= MAX_EXTENSIONS; count++) {
    const name = extensionNames.get(type);
    if (!name) return afterIp(packet, layer, type);
    const { bytes, at, hasSpans } = packet;
    const nxt = u8(bytes, at);
    const len = u8(bytes, at + 1);
    const size = type === FRAGMENT ? 8 : type === AUTHENTICATION ? 4 * (len + 2) : 8 * (len + 1);
    if (at + size > packet.end) return void packet.cutShort(`ipv6 ${name}`);
    packet.at += size;

    const [offset, more] = [u16(bytes, at + 2) >> 3, (bytes[at + 3] & 1) !== 0];
    const id = u32(bytes, at + 4);
    const value: Fields = type === FRAGMENT
      ? { nxt, offset, more, ident: id }
      : type === ROUTING
      ? { nxt, len, type: bytes[at + 2], segleft: bytes[at + 3] }
      : { nxt, len };
    const index = ((layer.fields[name] ??= []) as Fields[]).push(value) - 1;
    if (hasSpans) {
      layer.spans?.push({
        name: `${name}[${index}]`,
        start: at,
        end: at + size,
        face: "ip",
        value,
      });
    }
    const isPart = type === FRAGMENT && (more || offset);
    if (isPart && !afterFragment(packet, layer, { id, proto: nxt, offset, more })) return;
    type = nxt;
  }
  return packet.fail(`more than ${MAX_EXTENSIONS} ipv6 extension headers`);
}
