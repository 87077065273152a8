import { checksumSource } from "../../../../protocols/analysis/checksum/mod.ts";
import * as kit from "../../../../protocols/mod.ts";

/** Pastes a match's line into a protocol, and says whether the kit takes a frame for right. */
export function kitAccepts(match, frame: Uint8Array) {
  const check = new Function("checksum", `return ${checksumSource(match)}`)(kit.checksum);
  const trailer = -match.at - match.size;
  const parts = match.at < 0
    ? { body: kit.body(), check, ...(trailer && { trailer: kit.bytes(trailer) }) }
    : { ...(match.at && { head: kit.bytes(match.at) }), check, body: kit.body() };
  const pasted = kit.protocol({ name: "pasted", framing: kit.silence(10), frame: parts });
  const [decoded, ...more] = kit.decode(pasted, frame);
  return !more.length && decoded.layers.length === 1 && !decoded.errors.length;
}
