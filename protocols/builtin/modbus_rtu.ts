import { body, checksum, protocol, selector, u8 } from "../mod.ts";
import { modbusDevice } from "./modbus/device.ts";
import { dropPadding, messages, unitField } from "./modbus/messages.ts";

/** Each message's own fields say where it ends, and the CRC confirms it. No timing is needed. */
export default protocol({
  name: "modbus-rtu",
  layer: "modbus",
  title: "Modbus RTU",
  frame: { ...unitField, function: selector(u8), body: body(), crc: checksum("CRC-16/MODBUS") },
  maxSize: 256,
  messages,
  pairBy: ["unit"],
  onFrame: dropPadding,
  emulator: modbusDevice,
});
