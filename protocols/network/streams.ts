/** What TCP and UDP carry, as byte streams. */
import type { Chunk, Decoder } from "../core/frame.ts";
import { PacketDecoder } from "./decoder.ts";

/**
 * The bytes that went over a port, in order and without resends: `tx` to the port, and `rx` from
 * it. One connection follows the other. A `boundary` marks the end of a datagram or of a
 * connection, and a hole in the capture.
 */
export interface PortStream {
  transport: string;
  port: number;
  chunks: Chunk[];
}

/**
 * The streams in some packets, the busiest first. A connection belongs to `chosen` if it has that
 * port, else to whichever of its two ports carries more, else to its server's.
 */
export function portStreams(packets: Iterable<Chunk>, chosen?: number): PortStream[] {
  const connections: (PortStream & { clientPort: number })[] = [];
  const decoder = new PacketDecoder(
    () => ({ transport, port, peer }) => ({
      open() {
        const chunks: Chunk[] = [];
        connections.push({ transport, port, clientPort: peer.port, chunks });
        return collector(chunks);
      },
    }),
    { defersSummaries: true },
    chosen === undefined ? [] : [chosen],
  );
  for (const packet of packets) if (packet.linkType !== undefined) decoder.push(packet);
  decoder.end();

  const loads = new Map<number, number>(chosen === undefined ? [] : [[chosen, Infinity]]);
  for (const { port, clientPort, chunks } of connections) {
    const size = sizeOf(chunks);
    for (const each of new Set([port, clientPort])) loads.set(each, (loads.get(each) ?? 0) + size);
  }
  for (const connection of connections) {
    if (loads.get(connection.clientPort)! <= loads.get(connection.port)!) continue;
    connection.port = connection.clientPort;
    for (const chunk of connection.chunks) chunk.dir = chunk.dir === "tx" ? "rx" : "tx";
  }
  const byPort = Map.groupBy(connections, ({ transport, port }) => `${transport} ${port}`);
  return [...byPort.values()]
    .map((own) => ({ ...own[0], chunks: own.flatMap(({ chunks }) => chunks) }))
    .map((stream) => ({ stream, size: sizeOf(stream.chunks) }))
    .sort((a, b) => b.size - a.size).map(({ stream }) => stream);
}

function sizeOf(chunks: Chunk[]): number {
  return chunks.reduce((sum, { bytes }) => sum + bytes.length, 0);
}

/** A decoder that only stores its chunks. */
function collector(chunks: Chunk[]): Decoder {
  const lasts = new Map<Chunk["dir"], Chunk>();
  return {
    push(chunk) {
      chunks.push(chunk);
      lasts.set(chunk.dir, chunk);
      return [{ ...chunk, layers: [], errors: [] }];
    },
    idle: () => [],
    end() {
      for (const chunk of lasts.values()) chunk.boundary = true;
      return [];
    },
  };
}
