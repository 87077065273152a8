/** The control messages of IPv4, RFC 792, and of IPv6, RFC 4443 and 4861. */
import type { Layer } from "../../core/frame.ts";
import type { Header } from "../header.ts";
import { u16, u32, u8 } from "../octets.ts";
import type { Next, Packet } from "../packet.ts";

const types: Record<number, string> = {
  0: "echo-reply",
  3: "unreachable",
  4: "source-quench",
  5: "redirect",
  8: "echo-request",
  9: "router-advertisement",
  10: "router-solicitation",
  11: "time-exceeded",
  12: "parameter-problem",
  13: "timestamp-request",
  14: "timestamp-reply",
  15: "information-request",
  16: "information-reply",
  17: "mask-request",
  18: "mask-reply",
};

const typesV6: Record<number, string> = {
  1: "unreachable",
  2: "packet-too-big",
  3: "time-exceeded",
  4: "parameter-problem",
  128: "echo-request",
  129: "echo-reply",
  130: "listener-query",
  131: "listener-report",
  132: "listener-done",
  133: "router-solicitation",
  134: "router-advertisement",
  135: "neighbor-solicitation",
  136: "neighbor-advertisement",
  137: "redirect",
  143: "listener-report",
};

/** What cannot be reached, by code. */
const reasons = ["net", "host", "protocol", "port", "needs-fragmenting", "source-route"];
const reasonsV6 = ["net", "prohibited", "beyond-scope", "host", "port"];

export const icmp: Header = {
  name: "icmp",
  title: "Internet Control Message Protocol",
  face: "icmp",
  messages: Object.values(types),
  fixed: { type: [0, 1], code: [1, 1], checksum: [2, 2], ident: [4, 2], seq: [6, 2] },
  more: { mtu: "number", redir_gw: "IPv4 address", data: "bytes" },
};

export const icmpv6: Header = {
  ...icmp,
  name: "icmpv6",
  title: "Internet Control Message Protocol for IPv6",
  messages: Object.values(typesV6),
  more: { mtu: "number", target: "IPv6 address", data: "bytes" },
};

export function readIcmp(packet: Packet): Next {
  const { bytes, at } = packet;
  const type = u8(bytes, at);
  const isQuery = type === 0 || type === 8 || type >= 13 && type <= 18;
  const layer = readHead(packet, icmp, types[type], isQuery, type === 3 ? reasons : undefined);
  if (!layer) return;
  if (type === 3 && bytes[at + 1] === 4) tell(packet, layer, "mtu", u16(bytes, at + 6), at + 6, 2);
  if (type === 5) tell(packet, layer, "redir_gw", packet.addresses.ipv4(bytes, at + 4), at + 4, 4);
  const isError = type >= 3 && type <= 5 || type === 11 || type === 12;
  return isError ? quote(packet, layer, "ip") : addData(packet, layer);
}

export function readIcmpv6(packet: Packet): Next {
  const { bytes, at } = packet;
  const type = u8(bytes, at);
  const isEcho = type === 128 || type === 129;
  const layer = readHead(packet, icmpv6, typesV6[type], isEcho, type === 1 ? reasonsV6 : undefined);
  if (!layer) return;
  if (type === 2) tell(packet, layer, "mtu", u32(bytes, at + 4), at + 4, 4);
  if (type >= 135 && type <= 137 && at + 24 <= packet.end) {
    tell(packet, layer, "target", packet.addresses.ipv6(bytes, at + 8), at + 8, 16);
    packet.at += 16;
  }
  return type >= 1 && type <= 4 ? quote(packet, layer, "ipv6") : addData(packet, layer);
}

function readHead(
  packet: Packet,
  header: Header,
  name: string | undefined,
  numbered: boolean,
  codes: string[] | undefined,
): Layer | undefined {
  const { bytes, at, wireEnd } = packet;
  const type = u8(bytes, at), code = u8(bytes, at + 1), checksum = u16(bytes, at + 2);
  const ident = u16(bytes, at + 4), seq = u16(bytes, at + 6);
  const fields = numbered ? { type, code, checksum, ident, seq } : { type, code, checksum };
  const layer = packet.add(header, 8, name ?? "unknown", fields);
  if (!layer) return;
  let summary = `${header.name} ${name ?? `type=${type}`}`;
  if (codes?.[code]) summary += ` ${codes[code]}`;
  else if (code) summary += ` code=${code}`;
  if (numbered) summary += ` id=${ident} seq=${seq}`;
  if (numbered && wireEnd < Infinity) summary += ` len=${wireEnd - packet.at}`;
  layer.summary = summary;
  return layer;
}

/** Adds a field that is also in the summary. */
function tell(
  packet: Packet,
  layer: Layer,
  name: string,
  value: number | string,
  at: number,
  size: number,
): void {
  packet.place(layer, name, value, at, at + size, "icmp");
  layer.summary += ` ${name}=${value}`;
}

/** An ICMP error contains the start of the packet that caused it. */
function quote(packet: Packet, layer: Layer, next: Next): Next {
  if (packet.at === packet.end) return;
  layer.summary += " for";
  packet.quoted = true;
  return next;
}

function addData(packet: Packet, layer: Layer): undefined {
  const { bytes, at, end } = packet;
  if (at < end) packet.place(layer, "data", bytes.subarray(at, end), at, end, "payload");
}
