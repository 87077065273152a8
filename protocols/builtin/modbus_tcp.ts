import { body, length, magic, protocol, selector, u16be, u8 } from "../mod.ts";
import { modbusDevice } from "./modbus/device.ts";
import { dropPadding, messages, unitField } from "./modbus/messages.ts";

export default protocol({
  name: "modbus-tcp",
  layer: "modbus",
  title: "Modbus TCP",
  frame: {
    transaction: u16be.default(1),
    protocol: magic("0000"),
    length: length(u16be, { from: "unit", max: 254 }),
    ...unitField,
    function: selector(u8),
    body: body(),
  },
  messages,
  sequence: "transaction",
  onFrame: dropPadding,
  emulator: modbusDevice as never,
});
