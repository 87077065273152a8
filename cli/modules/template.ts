/** What `lempo new` writes: a module that works as it is, in both TypeScript and JavaScript. */
export function moduleTemplate(name: string): string {
  return `// Save this file while Lempo shows traffic with it, and the change takes effect at once.
import {
  body,
  checksum,
  i16be,
  length,
  magic,
  protocol,
  selector,
  u8,
} from "jsr:@lempo/cli/protocols";

export default protocol({
  name: "${name}",
  // The parts of every frame, in wire order: aa 55 | 01 | 01 | 02 | crc
  frame: {
    sof: magic("aa55"),
    size: length(u8, { of: "body" }),
    command: selector(u8),
    body: body(),
    crc: checksum("CRC-16/MODBUS", { from: "size" }),
  },
  // What the body holds, for each value of the selector.
  messages: {
    read: { id: 0x01, fields: { channel: u8 } },
    reading: {
      id: 0x81,
      answers: "read",
      fields: { channel: u8, celsius: i16be.scale(0.1) },
    },
  },
  // How lempo emulate answers.
  emulator: () => ({
    read: ({ channel }) => ({ channel, celsius: 21.5 }),
  }),
});
`;
}

/** A request and its reply in the template's protocol. */
export const sampleHex = "aa55010102a051 aa5503810200d7a9a2";
