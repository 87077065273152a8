/** The Transmission Control Protocol, RFC 9293, and the options of RFC 2018 and 7323. */
import type { Fields, Layer } from "../../core/frame.ts";
import { Phrase, type SummaryWriter } from "../../core/summary_writer.ts";
import type { Header } from "../header.ts";
import { u16, u32 } from "../octets.ts";
import type { Next, Packet } from "../packet.ts";
import type { Side } from "../side.ts";
import { type Resend, resendOf } from "./resends.ts";

export const FIN = 0x01;
export const SYN = 0x02;
export const RST = 0x04;
export const ACK = 0x10;

export const tcp: Header = {
  name: "tcp",
  title: "Transmission Control Protocol",
  face: "tcp",
  messages: ["segment", "stream"],
  fixed: {
    srcport: [0, 2],
    dstport: [2, 2],
    seq_raw: [4, 4],
    ack_raw: [8, 4],
    hdr_len: [12, 1],
    flags: [12, 2],
    window_size_value: [14, 2],
    checksum: [16, 2],
    urgent_pointer: [18, 2],
  },
  more: {
    stream: "number",
    seq: "number",
    ack: "number",
    len: "number",
    window_size: "number",
    analysis: { retransmission: "boolean", out_of_order: "boolean", keep_alive: "boolean" },
    options: {
      mss: "number",
      wscale: "number",
      sack_perm: "boolean",
      sack: [{ left: "number", right: "number" }],
      tsval: "number",
      tsecr: "number",
      others: [{ kind: "number", data: "bytes" }],
    },
    payload: "bytes",
  },
};

type Options = {
  mss?: number;
  wscale?: number;
  sack_perm?: boolean;
  sack?: { left: number; right: number }[];
  tsval?: number;
  tsecr?: number;
  others?: { kind: number; data: Uint8Array }[];
};

const [tcpLabel, toLabel, ackLabel, winLabel, lenLabel] = ["tcp ", " > ", " ack=", " win=", " len="]
  .map((text) => new Phrase(text));
/** Each set of flags that has been seen. */
const flagLabels = new Array<Phrase | undefined>(256).fill(undefined);

/** As tcpdump spells them, where a dot is ACK. */
function flagLabel(flags: number): Phrase {
  return new Phrase(` [${[..."FSRP.UEW"].filter((_, bit) => flags >> bit & 1).join("")}] seq=`);
}

function portsSummary({ srcport, dstport }: Fields, writer: SummaryWriter): void {
  writer.labelledNumber(tcpLabel, srcport as number);
  writer.labelledNumber(toLabel, dstport as number);
}

function segmentSummary(fields: Fields, writer: SummaryWriter): void {
  const flags = (fields.flags as number) & 0xff;
  portsSummary(fields, writer);
  writer.labelledNumber(flagLabels[flags] ??= flagLabel(flags), fields.seq as number);
  if (flags & ACK) writer.labelledNumber(ackLabel, fields.ack as number);
  writer.labelledNumber(winLabel, fields.window_size as number);
  if (fields.len !== undefined) writer.labelledNumber(lenLabel, fields.len as number);
}

export function readTcp(packet: Packet): Next {
  const { bytes, at, end, wireEnd } = packet;
  const fields = {
    srcport: u16(bytes, at),
    dstport: u16(bytes, at + 2),
    seq_raw: u32(bytes, at + 4),
    ack_raw: u32(bytes, at + 8),
    hdr_len: 4 * (bytes[at + 12] >> 4),
    flags: u16(bytes, at + 12) & 0xfff,
    window_size_value: u16(bytes, at + 14),
    checksum: u16(bytes, at + 16),
    urgent_pointer: u16(bytes, at + 18),
    stream: undefined as number | undefined,
    seq: undefined as number | undefined,
    ack: undefined as number | undefined,
    len: undefined as number | undefined,
    window_size: undefined as number | undefined,
    analysis: undefined as Partial<Record<Resend, true>> | undefined,
    options: undefined as Options | undefined,
    payload: undefined as Uint8Array | undefined,
  };
  const { hdr_len: size, flags } = fields;
  const layer = packet.add(tcp, 20, "segment", fields);
  if (!layer) return endCutHeader(packet.frame.layers.at(-1)!);
  if (size < 20 || at + size > wireEnd) packet.summarize(layer, portsSummary);
  if (size < 20) return packet.fail(`tcp header length is ${size}, below 20`);
  if (at + size > wireEnd) return void packet.cutShort("tcp header");

  const sender = senderOf(packet, fields);
  const { peer } = sender;
  const seq = fields.seq = fields.seq_raw - sender.base! >>> 0;
  const ack = fields.ack = flags & ACK ? fields.ack_raw - peer.base! >>> 0 : fields.ack_raw;
  const scaled = !(flags & SYN) && sender.scale >= 0 && peer.scale !== NO_SCALING;
  fields.window_size = fields.window_size_value << (scaled ? sender.scale : 0);
  fields.stream = sender.stream;
  if (wireEnd < Infinity && !packet.quoted) fields.len = wireEnd - at - size;
  packet.summarize(layer, segmentSummary);
  if (fields.len !== undefined && !(flags & RST)) {
    const resend = follow(sender, flags, seq | 0, ack | 0, fields.len, packet.frame.time ?? 0);
    if (resend) {
      fields.analysis = { [resend]: true };
      layer.summary += ` (${resend.replaceAll("_", "-")})`;
    }
  }
  if (size > 20) fields.options = readOptions(packet, layer, at + size, peer);
  if (flags & SYN) sender.scale = Math.min(fields.options?.wscale ?? NO_SCALING, 14);

  packet.at = Math.min(at + size, end);
  if (at + size < end) {
    const value = fields.payload = bytes.subarray(at + size, end);
    layer.spans?.push({ name: "payload", start: at + size, end, face: "payload", value });
  }
  const { segment } = packet;
  segment.flags = flags;
  segment.seq = seq | 0;
  segment.ack = ack | 0;
  if (wireEnd < Infinity) packet.sender = sender;
}

/** Notes how far each side has come. */
function follow(
  sender: Side,
  flags: number,
  seq: number,
  ack: number,
  size: number,
  time: number,
): Resend | undefined {
  const takesNumber = (flags & (SYN | FIN)) !== 0;
  if (flags & ACK) {
    const endsHandshake = sender.opened && sender.synchronised && !sender.lastAck && !(flags & SYN);
    if (endsHandshake) {
      sender.roundTrip = sender.peer.roundTrip = time - sender.nextTime;
    }
    if (ack !== sender.lastAck) sender.repeatedAcks = 0;
    else if (!size && !takesNumber) sender.repeatedAcks++;
    sender.lastAck = ack;
  }
  return resendOf(sender, { seq, size, takesNumber, time });
}

/** An ICMP error quotes 8 bytes, too few to tell what the sequence number counts from. */
function endCutHeader(layer: Layer): undefined {
  const { srcport, dstport, seq_raw: seq } = layer.fields;
  if (dstport !== undefined) layer.summary = `tcp ${srcport} > ${dstport}`;
  if (seq !== undefined) layer.fields.seq = seq;
}

/** A side's `scale` after a SYN without the option. */
const NO_SCALING = -2;

/** Finds the connection, and notes the numbers that it counts from. */
function senderOf(
  packet: Packet,
  { srcport, dstport, flags, seq_raw: seq, ack_raw: ack }: Record<
    "srcport" | "dstport" | "flags" | "seq_raw" | "ack_raw",
    number
  >,
): Side {
  let sender = packet.connections.sender(packet, "tcp", srcport, dstport);
  if (flags & SYN && sender.base !== undefined && sender.base !== (seq | 0) && !packet.quoted) {
    if (flags & ACK) sender.base = undefined;
    else sender = packet.connections.reopen(sender);
  }
  if (packet.relayed !== undefined) sender.stream = sender.peer.stream = packet.relayed;
  sender.base ??= (flags & SYN ? seq : seq - 1) | 0;
  if (flags & ACK) sender.peer.base ??= ack - 1 | 0;
  if (flags & SYN) sender.synchronised = (flags & ACK ? sender.peer : sender).opened = true;
  return sender;
}

function readOptions(packet: Packet, layer: Layer, headerEnd: number, peer: Side): Options {
  const { bytes, at: start } = packet;
  const end = Math.min(headerEnd, packet.end);
  const options: Options = {};
  for (let at = start; at < end && bytes[at] !== 0;) {
    const kind = bytes[at];
    const size = kind === 1 ? 1 : at + 1 < end ? bytes[at + 1] : Infinity;
    if (at + size > end || size < 2 && kind !== 1) {
      if (end === headerEnd) packet.fail(`tcp option ${kind} has a wrong length`);
      break;
    }
    if (kind === 8 && size === 10) {
      options.tsval = u32(bytes, at + 2);
      options.tsecr = u32(bytes, at + 6);
    } else if (kind !== 1) {
      layer.summary += readRareOption(options, bytes, at, peer.base ?? 0);
    }
    at += size;
  }
  if (end < headerEnd) packet.cutShort("tcp header");
  layer.spans?.push({ name: "options", start, end, face: "tcp", value: options });
  return options;
}

/** Reads an option other than the timestamps, and returns its text for the summary. */
function readRareOption(options: Options, bytes: Uint8Array, at: number, base: number): string {
  const [kind, size] = [bytes[at], bytes[at + 1]];
  if (kind === 2 && size === 4) return ` mss=${options.mss = u16(bytes, at + 2)}`;
  if (kind === 3 && size === 3) return ` wscale=${options.wscale = bytes[at + 2]}`;
  if (kind === 4 && size === 2) {
    options.sack_perm = true;
    return " sack-ok";
  }
  if (kind === 5 && size % 8 === 2) {
    const edge = (index: number) => u32(bytes, at + 2 + 4 * index) - base >>> 0;
    options.sack = Array.from(
      { length: size >> 3 },
      (_, block) => ({ left: edge(2 * block), right: edge(2 * block + 1) }),
    );
    return ` sack=${options.sack.map(({ left, right }) => `${left}-${right}`)}`;
  }
  (options.others ??= []).push({ kind, data: bytes.subarray(at + 2, at + size) });
  return ` option=${kind}`;
}
