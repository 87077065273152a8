/**
 * Packets in Consistent Overhead Byte Stuffing, with a zero after each.
 *
 * @module
 */
import { builtInProtocol } from "../kit/frames/protocol.ts";
import { cobs, type ProtocolOf } from "../kit/mod.ts";

/** Its one message is `frame`, with a `payload`. */
const cobsPackets: ProtocolOf<Record<never, never>> = builtInProtocol({
  name: "cobs",
  title: "COBS packets",
  framing: cobs(),
  maxSize: 0x10000,
});

export default cobsPackets;
