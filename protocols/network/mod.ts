/** Decodes network packets, and the protocols that TCP and UDP carry. */
import modbusTcp from "../builtin/modbus_tcp.ts";
import mqtt from "../builtin/mqtt.ts";
import type { Decoder, ProtocolDescription } from "../core/frame.ts";
import type { AnyProtocol } from "../mod.ts";
import { StreamDecoder } from "../stream/stream_decoder.ts";
import { PacketDecoder } from "./decoder.ts";
import { describe } from "./header.ts";
import { headers } from "./layers/stack.ts";
import { type Detector, servicesOf } from "./services.ts";

/** How packets are decoded. */
export interface PacketOptions {
  /** Whether layers get their spans, which takes time. */
  spans?: boolean;
  /** The TCP or UDP port whose payload the given protocols decode. Default: all are tried. */
  port?: number;
  /** The same for several ports. */
  ports?: readonly number[];
  /** @internal For Lempo's own lines, which write the start of a summary from the fields. */
  defersSummaries?: boolean;
  /** For that port when no protocol is given. The caller loads it, as it takes most built-ins. */
  detector?: Detector;
}

/** The layers that a packet can have when no protocol is given. */
export const networkLayers: ProtocolDescription[] = [
  ...headers.map(describe),
  modbusTcp.description,
  mqtt.description,
];

/**
 * Decodes chunks that have a link type, a frame for each. The messages of `protocols` become
 * layers of the packet that completes them, or frames of their own where no packet does.
 */
export function packetDecoder(
  protocols: readonly AnyProtocol[] = [],
  { spans = false, port, ports = [], detector, defersSummaries }: PacketOptions = {},
): Decoder {
  const chosen = port === undefined ? ports : [port, ...ports];
  return new PacketDecoder(
    (dns) => {
      const onPort = (port?: number) => servicesOf(protocols, { spans, port, detector }, dns);
      const [first, byPort] = [onPort(chosen[0]), new Map(chosen.map((at) => [at, onPort(at)]))];
      return (server) => (byPort.get(server.port) ?? first)(server);
    },
    { spans, defersSummaries },
    protocols.length ? chosen : [],
    (server, dns) =>
      servicesOf(protocols, { spans, port: server.port, detector }, dns)(server)?.open() ??
        new StreamDecoder([], { spans }),
  );
}
