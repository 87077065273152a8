/**
 * UBX, the binary protocol of u-blox receivers.
 *
 * @module
 */
import { builtInProtocol } from "../kit/frames/protocol.ts";
import {
  body,
  checksum,
  length,
  magic,
  type ProtocolOf,
  selector,
  u16be,
  u16le,
} from "../kit/mod.ts";
import { messages } from "./ubx/messages.ts";

/** UBX. A message with no payload is a poll, and the receiver's output is its reply. */
const ubx: ProtocolOf<typeof messages> = builtInProtocol({
  name: "ubx",
  title: "u-blox UBX",
  frame: {
    sync: magic("b562"),
    id: selector(u16be),
    length: length(u16le, { max: 9216 }),
    body: body(),
    checksum: checksum("Fletcher-8", { from: "id" }),
  },
  messages,
  pairBy: ["id"],
});

export default ubx;
