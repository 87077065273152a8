/**
 * Modbus RTU. Each message's own fields say where it ends, and the CRC confirms it, so no timing is
 * needed.
 *
 * @module
 */
import { builtInProtocol } from "../kit/frames/protocol.ts";
import { body, checksum, type ProtocolOf, selector, u8 } from "../kit/mod.ts";
import { modbusDevice } from "./modbus/device.ts";
import { messages, unit } from "./modbus/messages.ts";

/** Modbus RTU, with an emulated slave. */
const modbusRtu: ProtocolOf<typeof messages, { unit: typeof unit }> = builtInProtocol({
  name: "modbus-rtu",
  layer: "modbus",
  title: "Modbus RTU",
  frame: { unit, function: selector(u8), body: body(), crc: checksum("CRC-16/MODBUS") },
  maxSize: 256,
  messages,
  pairBy: ["unit", "function", "address", "subfunction"],
  broadcast: { field: "unit", value: 0 },
  emulator: modbusDevice,
});

export default modbusRtu;
