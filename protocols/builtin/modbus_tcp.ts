/**
 * Modbus TCP.
 *
 * @module
 */
import { builtInProtocol } from "../kit/frames/protocol.ts";
import {
  body,
  type DefaultedField,
  length,
  magic,
  type ProtocolOf,
  selector,
  u16be,
  u8,
} from "../kit/mod.ts";
import { modbusDevice } from "./modbus/device.ts";
import { messages, unit } from "./modbus/messages.ts";

type Frame = { transaction: DefaultedField<number>; unit: typeof unit };

/** Modbus TCP, with an emulated server. */
const modbusTcp: ProtocolOf<typeof messages, Frame> = builtInProtocol({
  name: "modbus-tcp",
  layer: "modbus",
  title: "Modbus TCP",
  frame: {
    transaction: u16be.default(1),
    protocol: magic("0000"),
    length: length(u16be, { from: "unit", max: 254 }),
    unit,
    function: selector(u8),
    body: body(),
  },
  messages,
  sequence: "transaction",
  emulator: modbusDevice,
});

export default modbusTcp;
