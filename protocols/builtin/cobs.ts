/**
 * Packets in Consistent Overhead Byte Stuffing, with a zero after each.
 *
 * @module
 */
import { cobs, protocol, type ProtocolOf } from "../mod.ts";

/** Its one message is `frame`, with a `payload`. */
const cobsPackets: ProtocolOf<Record<never, never>> = protocol({
  name: "cobs",
  title: "COBS packets",
  framing: cobs(),
  maxSize: 0x10000,
});

export default cobsPackets;
