/** What a definition is written with. The built-ins import only this, which shortens their start. */
export type * from "../core/frame.ts";

export type { Context, DefaultedField, Field } from "./fields/field.ts";
export { DefinitionError } from "./schema/check.ts";
export type { ProtocolSchema } from "./schema/nodes.ts";
export { EncodeError } from "./fields/writer.ts";
export type { Decoded, Input, Shape } from "./fields/shape.ts";
export {
  type ByteOrder,
  type EnumField,
  float,
  int,
  type NumberField,
  uint,
} from "./fields/numbers.ts";
export * from "./fields/number_names.ts";
export {
  bitArray,
  bytes,
  type BytesInput,
  type HiddenField,
  literal,
  magic,
  reserved,
} from "./fields/bytes.ts";
export { bcd, decimal, hexadecimal, text } from "./fields/text.ts";
export { choice, firstOf } from "./fields/alternatives.ts";
export { array, optional, separated, sized, struct } from "./fields/groups.ts";
export { chain, varint } from "./fields/continued.ts";
export { hexCoded, ibits, packed, ubits } from "./fields/recoded.ts";
export { keyValues, tlv } from "./fields/entries.ts";
export { bitsOf, checkOf, lookup, scaledBy } from "./fields/dependent.ts";
export { type Cursor, custom, derived, sumOf } from "./fields/computed.ts";

export type {
  AnyProtocol,
  CatalogueOf,
  Device,
  Handlers,
  Message,
  Protocol,
  ProtocolOf,
} from "./frames/definition.ts";
export { protocol, protocolFromSchema } from "./frames/protocol.ts";
export { body, checksum, length, selector } from "./frames/parts.ts";
export { checksumAlgorithm } from "../checksums/algorithm.ts";
export type { ChecksumModel } from "../checksums/model.ts";
export { carries } from "./frames/carries.ts";
export { delimited, fixedSize, type Framing, lines, silence, trailed } from "./frames/framing.ts";
export { cobs, doubled, escaped, escapedLength, hdlc, slip } from "./frames/stuffing.ts";
