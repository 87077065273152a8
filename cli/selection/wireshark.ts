/** Wireshark's names for what Lempo's layers hold, and how tshark prints them. */
import type { Layer, Value } from "../../protocols/frame.ts";
import type { Kind } from "./selector.ts";

/** Without `read`, it is the layer's own field of that name, which only prints differently. */
export interface WiresharkField {
  layer: string;
  kind?: Kind;
  read?(layer: Layer): Value | undefined;
  print?(value: number): string;
}

export const wiresharkFields: Record<string, WiresharkField> = {
  "modbus.func_code": {
    layer: "modbus",
    read: ({ framing }) => framing?.function === undefined ? null : Number(framing.function) & 0x7f,
  },
};
