/**
 * The schema: a protocol as plain data. Each row here is both the type of a node and the rule that
 * `check.ts` holds it to. docs/schema.md says what the nodes mean.
 *
 * A rule is the name of a type in `NamedTypes`, any other word for exactly that word, a list of
 * alternatives, `{ "[]": rule }` for a list, `{ "*": rule }` for a record, or an object of rules, in
 * which a key that ends in `?` is optional.
 */

const reference = ["text", "opaque"] as const;
const count = ["number", "text", "opaque", "field"] as const;
const until = { kind: "until", mark: "bytes" } as const;
const before = { kind: "before", anyOf: "bytes" } as const;
const run = [until, before, count] as const;
const fields = { "[]": "namedField" } as const;
const names = { "*": ["text", "number", "boolean", "null"] } as const;
const texts = { "[]": "text" } as const;
const order = ["le", "be"] as const;
const entryRule = {
  name: "text",
  key: ["number", "text"],
  field: "field",
  "repeats?": "boolean",
} as const;
const entries = { "[]": entryRule } as const;

/** A new kind of field is a row here. The type check then asks for its compiler. */
export const fieldKinds = {
  integer: { bits: "number", order: "text", signed: "boolean" },
  float: { bits: "number", order: "text" },
  varint: { order, zigzag: "boolean", maxSize: "whole" },
  packedInteger: { bits: "number", signed: "boolean" },
  bcd: { size: "number", order, "signed?": "boolean" },
  decimal: { "size?": run, digits: "number", "places?": "number" },
  hexadecimal: { "size?": run },
  text: {
    "size?": run,
    encoding: ["latin1", "utf-8"],
    pad: "number",
    "reversed?": "boolean",
    "printable?": "boolean",
  },
  bytes: { "size?": run },
  bitArray: { "size?": run, "count?": "text" },
  constant: { bytes: "bytes", "isText?": "boolean" },
  ahead: { anyOf: { "[]": "bytes" } },
  padding: { size: "number" },

  bits: { field: "field", low: "number", high: "number", signed: "boolean" },
  bit: { field: "field", position: "number" },
  scale: { field: "field", factor: "number", offset: "number" },
  enum: { field: "field", names },
  flags: { field: "field", names },
  hex: { field: "field" },
  letters: { field: "field", count: "whole" },
  only: { field: "field", ranges: { "[]": { from: "number", to: "number" } } },
  nibbleChecked: { field: "field" },
  checkOf: { field: "field", of: "text", rule: ["same", "inverted", "negated"] },
  scaledBy: { field: "field", by: "text", table: { "*": { factor: "number", "unit?": "text" } } },
  reserved: { field: "field", value: ["opaque", "literal"] },
  default: { field: "field", value: ["opaque", "literal"] },
  countOf: { field: "field", list: "text" },

  struct: { fields },
  array: { field: "field", "count?": count, "upTo?": "number" },
  sized: { field: "field", size: run, countsItself: "boolean" },
  optional: { field: "field", "when?": reference },
  separated: { field: "field", separator: "text" },
  choice: { by: reference, cases: fields },
  firstOf: { options: { "[]": "field" } },
  chain: { "field?": "field", bit: "whole" },
  tlv: { type: "field", length: "field", lengthFirst: "boolean", add: "number", entries },
  keyValues: { between: "bytes", end: "bytes", entries },
  hexCoded: { field: "field", "size?": run },
  packed: { field: "field", order },
  bitsOf: { of: "text", masks: { "[]": "byte" } },
  lookup: { by: "text", table: { "*": ["text", "number", "boolean"] } },
  sumOf: { factors: { "*": "number" } },
  carries: { protocol: ["opaque", "protocol"], "size?": run },

  valid: { field: "field", test: "opaque" },
  map: { field: "field", decode: "opaque", "encode?": "opaque", description: "description" },
  derived: { compute: "opaque", description: "description" },
  custom: { read: "opaque", "write?": "opaque", "size?": "whole", description: "description" },

  body: { "spelling?": "hex", "decode?": "opaque", "encode?": "opaque" },
  selector: { field: "field" },
  length: { field: "field", from: "text", to: "text", add: "number", "max?": "number" },
  checksum: {
    algorithm: "text",
    width: "whole",
    model: ["opaque", "literal"],
    order,
    spelling: ["binary", "hex", "bcd", "decimal", "low-nibble", "high-nibble", "sdi-12"],
    "unpadded?": "boolean",
    "optional?": "boolean",
    from: ["text", "number"],
    "to?": ["text", "number"],
    self: ["zero", "skip"],
    "extra?": [{ "[]": "byte" }, { at: "whole", size: "whole", byId: { "*": "byte" } }],
    "placeholder?": "literal",
    "when?": reference,
  },
} as const;

/** What a field of any kind may have. */
export const fieldExtras = { "face?": "text", "unit?": "text" } as const;

export const framingKinds = {
  delimited: { start: "bytes", end: "bytes" },
  trailed: { start: "bytes", end: "bytes", trail: "number" },
  lines: { end: "bytes" },
  fixedSize: { size: "number" },
  silence: { milliseconds: "number" },
  escaped: {
    "start?": "byte",
    end: "byte",
    escape: "byte",
    standIns: { "*": "byte" },
    "xor?": "byte",
    "spurious?": { "[]": { "[]": "byte" } },
  },
  doubled: { "start?": "byte", escape: "byte", end: "byte", trail: "number" },
  escapedLength: {
    start: "byte",
    escape: "byte",
    escaped: { "[]": "byte" },
    at: "whole",
    size: "whole",
    order,
    add: "number",
  },
  cobs: {},
  custom: {
    measure: "opaque",
    "unwrap?": "opaque",
    "wrap?": "opaque",
    marked: "boolean",
    "silence?": "number",
  },
} as const;

/** What listings say of a value that a function makes. */
export const descriptionRule = {
  "name?": "text",
  "type?": "text",
  "kind?": "text",
  "unit?": "text",
  "names?": names,
  "optional?": "boolean",
  "fields?": { "[]": "description" },
  "element?": "description",
} as const;

const messageRule = {
  name: "text",
  "ownReply?": "boolean",
  "catchAll?": "boolean",
  "id?": ["number", "text", { "[]": ["number", "text"] }, {
    from: "number",
    to: "number",
    field: "text",
  }],
  "role?": ["request", "reply"],
  "dir?": ["tx", "rx"],
  answers: texts,
  "fails?": "boolean",
  "partial?": "boolean",
  "agrees?": { "*": "text" },
  "frame?": fields,
  fields,
} as const;

export const protocolRule = {
  version: "whole",
  name: "protocolName",
  layer: "text",
  title: "text",
  maxSize: ["whole", "null"],
  timeout: ["number", "null"],
  "daemon?": texts,
  "framing?": "framing",
  frame: fields,
  "replyFrame?": fields,
  messages: { "[]": messageRule },
  pairBy: texts,
  "sequence?": "text",
  "broadcast?": { field: "text", value: ["number", "text"] },
  "state?": "opaque",
  "onFrame?": "opaque",
  "emulator?": "opaque",
  "decode?": "opaque",
  "encode?": "opaque",
  "onChunk?": "opaque",
} as const;

/** It goes up when a node changes its meaning. A new kind or key does not change it. */
export const SCHEMA_VERSION = 1;

/** A function of the definition. `path` says where it stands. */
export type Opaque = { kind: "opaque"; path: string };

/** A value as JSON. `toLiteral` says how bytes and large numbers are written. */
export type Literal = string | number | boolean | null | Literal[] | { [key: string]: Literal };

/** The types that rules name. */
export interface NamedTypes {
  number: number;
  whole: number;
  byte: number;
  boolean: boolean;
  null: null;
  text: string;
  protocolName: string;
  /** In hex. */
  bytes: string;
  literal: Literal;
  opaque: Opaque;
  description: object;
  field: FieldNode;
  namedField: NamedNode;
  framing: FramingNode;
  protocol: ProtocolSchema;
}

type TypeOf<R> = R extends keyof NamedTypes ? NamedTypes[R]
  : R extends string ? R
  : R extends readonly (infer Each)[] ? TypeOf<Each>
  : R extends { "[]": infer Each } ? TypeOf<Each>[]
  : R extends { "*": infer Each } ? Record<string, TypeOf<Each>>
  : ObjectOf<R>;

type ObjectOf<R> =
  & { -readonly [K in keyof R as K extends `${string}?` ? never : K]: TypeOf<R[K]> }
  & { -readonly [K in keyof R as K extends `${infer Key}?` ? Key : never]?: TypeOf<R[K]> };

export type FieldKind = keyof typeof fieldKinds;
export type FramingKind = keyof typeof framingKinds;

/** A field, or a part of a frame. */
export type FieldNode<K extends FieldKind = FieldKind> = {
  [Each in K]: { kind: Each } & ObjectOf<typeof fieldKinds[Each] & typeof fieldExtras>;
}[K];
export type NamedNode<K extends FieldKind = FieldKind> = FieldNode<K> & { name: string };
export type FramingNode<K extends FramingKind = FramingKind> = {
  [Each in K]: { kind: Each } & ObjectOf<typeof framingKinds[Each]>;
}[K];
export type MessageNode = ObjectOf<typeof messageRule>;
export type EntryNode = ObjectOf<typeof entryRule>;
export type ReferenceNode = TypeOf<typeof reference>;
export type CountNode = TypeOf<typeof count>;
export type RunNode = TypeOf<typeof run>;

/** A protocol as plain data, which `JSON.stringify` keeps whole. */
export interface ProtocolSchema extends ObjectOf<typeof protocolRule> {}
