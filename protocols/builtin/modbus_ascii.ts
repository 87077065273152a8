/**
 * Modbus ASCII: a colon, two hex digits for each byte, then CR LF.
 *
 * @module
 */
import { builtInProtocol } from "../kit/frames/protocol.ts";
import { body, checksum, type Framing, type ProtocolOf, selector, u8 } from "../kit/mod.ts";
import { modbusDevice } from "./modbus/device.ts";
import { messages, unit } from "./modbus/messages.ts";

const [COLON, CR, LF] = [0x3a, 0x0d, 0x0a];
const decoder = new TextDecoder();

const hexLines: Framing = {
  marked: true,
  measure(bytes) {
    if (bytes[0] !== COLON) return 0;
    for (let at = 1; at < bytes.length; at++) {
      if (bytes[at] === LF) return at + 1;
      if (bytes[at] === COLON || bytes[at] < 0x20 && bytes[at] !== CR || bytes[at] > 0x7e) return 0;
    }
  },
  unwrap(frame) {
    const digits = /^:((?:[0-9a-f]{2})+)\r?\n$/i.exec(decoder.decode(frame))?.[1];
    if (!digits) return "expected pairs of hex digits";
    const bytes = Uint8Array.fromHex(digits);
    return { bytes, offsets: Array.from({ length: bytes.length + 1 }, (_, at) => 1 + 2 * at) };
  },
  wrap: (content) => new TextEncoder().encode(`:${content.toHex().toUpperCase()}\r\n`),
};

/** Modbus ASCII, with an emulated slave. */
const modbusAscii: ProtocolOf<typeof messages, { unit: typeof unit }> = builtInProtocol({
  name: "modbus-ascii",
  layer: "modbus",
  title: "Modbus ASCII",
  framing: hexLines,
  frame: { unit, function: selector(u8), body: body(), lrc: checksum("LRC") },
  maxSize: 513,
  messages,
  pairBy: ["unit", "function", "address", "subfunction"],
  broadcast: { field: "unit", value: 0 },
  emulator: modbusDevice,
});

export default modbusAscii;
