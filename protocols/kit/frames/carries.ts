import type { Fields } from "../../frame.ts";
import { bytes, type BytesInput, type Run } from "../fields/bytes.ts";
import { type Context, Field } from "../fields/field.ts";
import type { AnyProtocol } from "./definition.ts";

/** Bytes that are one whole frame of another protocol, which then adds its own layer. */
export function carries(
  inner: AnyProtocol | ((fields: Fields, context: Context) => AnyProtocol | undefined),
  size?: Run,
): Field<Uint8Array, BytesInput> {
  const { codec } = bytes(size);
  return new Field({
    ...codec,
    about: { ...codec.about, type: typeof inner === "function" ? "frame" : `${inner.name} frame` },
    read(reader) {
      const value = codec.read(reader);
      const protocol = typeof inner === "function" ? inner(reader.scope, reader) : inner;
      if (value && protocol) {
        const start = value.byteOffset - reader.bytes.byteOffset;
        reader.carried = { protocol, start, end: start + value.length };
      }
      return value;
    },
  });
}
