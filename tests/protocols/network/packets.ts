/** Builds Ethernet packets from their RFCs, for tests and benchmarks. Checksums stay 0. */
import { Detection } from "../../../protocols/decode/detect.ts";
import { packetDecoder } from "../../../protocols/network/mod.ts";

const u16 = (value) => [value >> 8 & 255, value & 255];
const u32 = (value) => [...u16(value >>> 16), ...u16(value)];

export function join(...parts) {
  const bytes = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  parts.reduce((at, part) => (bytes.set(part, at), at + part.length), 0);
  return bytes;
}

export const udpDatagram = (from, to, payload) =>
  join([...u16(from), ...u16(to), ...u16(8 + payload.length), 0, 0], payload);

/** Makes packets from one address to another, of 4 or 16 bytes. */
export function ip(src, dst) {
  const macs = [2, 0, ...dst.slice(-4), 2, 0, ...src.slice(-4)];
  const v4 = src.length === 4;
  const v4Head = (proto, size, id, place) =>
    join(macs, [8, 0, 0x45, 0], u16(20 + size), u16(id), u16(place), [64, proto, 0, 0], src, dst);
  const v6Head = (proto, size) =>
    join(macs, [0x86, 0xdd, 0x60, 0, 0, 0], u16(size), [proto, 64], src, dst);
  const packet = (proto, payload) =>
    join((v4 ? v4Head : v6Head)(proto, payload.length, 1, 0x4000), payload);
  return {
    packet,
    udp: (from, to, payload) => packet(17, udpDatagram(from, to, payload)),
    echo(request, seq) {
      const type = v4 ? (request ? 8 : 0) : (request ? 128 : 129);
      return packet(v4 ? 1 : 58, join([type, 0, 0, 0, 0, 1], u16(seq), new Uint8Array(56)));
    },
    /** A fragment of a UDP datagram. */
    fragment(id, offset, more, bytes) {
      if (v4) return join(v4Head(17, bytes.length, id, offset / 8 | (more ? 0x2000 : 0)), bytes);
      return packet(44, join([17, 0], u16(offset | more), u32(id), bytes));
    },
  };
}

/** A query for an address, or with the address its response. */
export function dnsMessage(id, name, address = undefined) {
  const labels = name.split(".").flatMap((
    part,
  ) => [part.length, ...new TextEncoder().encode(part)]);
  const head = [...u16(id), ...u16(address ? 0x8180 : 0x100), 0, 1, 0, address ? 1 : 0, 0, 0, 0, 0];
  const answer = address ? [0xc0, 12, 0, 1, 0, 1, ...u32(300), 0, 4, ...address] : [];
  return join(head, labels, [0, 0, 1, 0, 1], answer);
}

const [FIN, SYN, PSH, ACK] = [1, 2, 8, 16];
const timestamps = [1, 1, 8, 10, ...u32(123456789), ...u32(987654321)];

/** The segments of a TCP connection, in which `tx` is from the client. */
export class Connection {
  constructor(
    { client = [10, 0, 0, 1], server = [10, 0, 0, 2], ports = [40000, 502], start = 1000 } = {},
  ) {
    this.sides = {
      tx: { route: ip(client, server), ports, start, sent: 0 },
      rx: { route: ip(server, client), ports: ports.toReversed(), start: ~start, sent: 0 },
    };
  }

  /** A segment whose first byte is byte `offset` of its direction. */
  segment(dir, offset, payload = [], flags = payload.length ? PSH | ACK : ACK) {
    const { route, ports, start } = this.sides[dir];
    const other = this.sides[dir === "tx" ? "rx" : "tx"];
    const numbers = join(u32(start + 1 + offset), u32(flags & ACK && other.start + 1 + other.sent));
    const rest = [0x80, flags, 1, 246, 0, 0, 0, 0];
    return route.packet(6, join(ports.flatMap(u16), numbers, rest, timestamps, payload));
  }

  /** The next segment in order, which the other side acknowledges from now on. */
  send(dir, payload = [], flags = undefined) {
    const packet = this.segment(dir, this.sides[dir].sent, payload, flags);
    this.sides[dir].sent += payload.length + (flags & FIN);
    return packet;
  }

  open() {
    return [
      this.segment("tx", -1, [], SYN),
      this.segment("rx", -1, [], SYN | ACK),
      this.send("tx"),
    ];
  }

  close() {
    return [this.send("tx", [], FIN | ACK), this.send("rx", [], FIN | ACK)];
  }
}

export const pcapHeader = join(u32(0xa1b2c3d4), [0, 2, 0, 4], ...[0, 0, 262144, 1].map(u32));

/** Packets as records of a pcap file, `step` microseconds apart. */
export function pcapRecords(packets, start = 1.7e15, step = 1000) {
  return join(...packets.flatMap((bytes, index) => {
    const time = start + index * step;
    return [[Math.floor(time / 1e6), time % 1e6, bytes.length, bytes.length].flatMap(u32), bytes];
  }));
}

/** Packets as chunks, `step` microseconds apart. */
export function chunksOf(packets, step = 1000) {
  return packets.map((bytes, index) => ({ time: index * step, dir: null, bytes, linkType: 1 }));
}

const detection = await Detection.preloaded();
const detector = (options) => detection.decoder(options);

/** All the frames of some packets. */
export function framesOf(packets, { protocols = [], step = 1000, ...options } = {}) {
  const decoder = packetDecoder(protocols, { detector, ...options });
  return chunksOf(packets, step).flatMap((chunk) => decoder.push(chunk)).concat(decoder.end());
}
