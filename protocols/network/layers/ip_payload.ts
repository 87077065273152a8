/** What IPv4 and IPv6 do alike once their headers are read. */
import type { Fields, Layer } from "../../core/frame.ts";
import { Phrase, type SummaryWriter } from "../../core/summary_writer.ts";
import type { Next, Packet } from "../packet.ts";

const [ip, ipv6, to] = ["ip ", "ipv6 ", " > "].map((text) => new Phrase(text));

export function ipv4Summary({ src, dst }: Fields, writer: SummaryWriter): void {
  writer.labelledText(ip, src as string);
  writer.labelledText(to, dst as string);
}

export function ipv6Summary({ src, dst }: Fields, writer: SummaryWriter): void {
  writer.labelledText(ipv6, src as string);
  writer.labelledText(to, dst as string);
}

export function afterIp(packet: Packet, layer: Layer, proto: number): Next {
  switch (proto) {
    case 6:
      return "tcp";
    case 17:
      return "udp";
    case 1:
      return "icmp";
    case 58:
      return "icmpv6";
    case 4:
      return "ip";
    case 41:
      return "ipv6";
  }
  layer.summary += ` proto=${proto} len=${packet.wireEnd - packet.at}`;
}

/** Takes the rest of a packet as a fragment, and returns whether there is more to read. */
export function afterFragment(
  packet: Packet,
  layer: Layer,
  { id, proto, offset, more }: { id: number; proto: number; offset: number; more: boolean },
): boolean {
  const { bytes, at, end, wireEnd, src, dst } = packet;
  layer.summary += ` fragment id=${id} offset=${8 * offset} len=${wireEnd - at}`;
  // A fragment that lacks bytes completes nothing, but a first one still has its headers.
  if (packet.quoted || end < wireEnd) {
    if (offset === 0) packet.wireEnd = Infinity;
    return offset === 0;
  }
  if (8 * offset + end - at > 0xffff) return packet.fail("fragment ends beyond 65535") ?? false;
  const key = `${src} ${dst} ${id} ${layer.protocol === "ip" ? proto : ""}`;
  const piece = { offset: 8 * offset, bytes: bytes.slice(at, end) };
  const whole = packet.fragments.add(key, piece, !more, packet.frame.time ?? 0);
  if (whole) packet.enter(whole, whole.length);
  return whole !== undefined;
}
