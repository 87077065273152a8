import type { Decoder, ProtocolDescription } from "../frame.ts";
import type { AnyProtocol } from "../mod.ts";

/** How packets are decoded. */
export interface PacketOptions {
  /** Whether layers get their spans, which takes time. */
  spans?: boolean;
  /** The TCP or UDP port whose payload the given protocols decode. */
  port?: number;
}

/** The layers that a packet can have. */
export const networkLayers: ProtocolDescription[] = [];

/** Decodes chunks that have a link type. */
export function packetDecoder(
  _protocols: readonly AnyProtocol[],
  _options: PacketOptions,
): Decoder {
  return {
    push: ({ time, dir, bytes }) => [{ time, dir, bytes, layers: [], errors: [] }],
    idle: () => [],
    end: () => [],
  };
}
