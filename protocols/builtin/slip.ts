/**
 * Packets between c0 bytes, with db as the escape.
 *
 * @module
 */
import { builtInProtocol } from "../kit/frames/protocol.ts";
import { type ProtocolOf, slip } from "../kit/mod.ts";

/** Its one message is `frame`, with a `payload`. */
const slipPackets: ProtocolOf<Record<never, never>> = builtInProtocol({
  name: "slip",
  title: "SLIP (RFC 1055) packets",
  framing: slip(),
  maxSize: 0x10000,
});

export default slipPackets;
