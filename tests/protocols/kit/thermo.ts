import {
  body,
  checksum,
  i16be,
  length,
  magic,
  protocol,
  selector,
  u8,
} from "../../../protocols/mod.ts";

export const thermo = protocol({
  name: "thermo",
  frame: {
    sof: magic("aa55"),
    size: length(u8, { of: "body" }),
    command: selector(u8),
    body: body(),
    crc: checksum("CRC-16/MODBUS", { from: "size" }),
  },
  messages: {
    read: { id: 0x01, fields: { channel: u8 } },
    reading: { id: 0x81, answers: "read", fields: { channel: u8, celsius: i16be.scale(0.1) } },
    mode: { id: 0x02, fields: { mode: u8.enum({ 0: "off", 1: "on" }) }, reply: {} },
    alarm: { id: 0x90, dir: "rx", fields: { channel: u8 } },
    refused: { id: 0xff, answers: "*", fails: true, fields: { code: u8 } },
  },
  pairBy: ["channel"],
});
