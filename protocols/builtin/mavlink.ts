/**
 * MAVLink 1 and 2, which may share a stream.
 *
 * @module
 */
import { builtInProtocol } from "../kit/frames/protocol.ts";
import {
  body,
  bytes,
  type BytesInput,
  checksum,
  checksumAlgorithm,
  choice,
  type Context,
  type DefaultedField,
  type Field,
  type Fields,
  length,
  optional,
  type ProtocolOf,
  reserved,
  selector,
  u24le,
  u8,
} from "../kit/mod.ts";
import { control } from "./mavlink/control.ts";
import { status } from "./mavlink/status.ts";
import { telemetry } from "./mavlink/telemetry.ts";
import { wireFormats } from "./mavlink/wire_formats.ts";

const messages = { ...status, ...telemetry, ...control } as const;
const described = new Set<unknown>(Object.values(messages).map(({ id }) => id));

const isV2 = ({ version }: Fields) => version === "v2";
const formatOf = ({ framing }: Context) => wireFormats.get(framing.msgid as number);

const version: DefaultedField<"v1" | "v2" | number> = u8.enum({ 0xfe: "v1", 0xfd: "v2" })
  .valid((name) => typeof name === "string").face("sof").default("v2");
/** The only incompatibility flag there is. A frame with any other must be dropped. */
const signed: Field<boolean | undefined> = optional(
  u8.valid((flags) => flags <= 1).map(Boolean, Number, { kind: "boolean" })
    .default(({ signature }) => signature !== undefined),
  isV2,
);
const signature: Field<Uint8Array | undefined, BytesInput | undefined> = optional(
  bytes(13),
  "signed",
);

/** Version 1 has no extension fields, and version 2 drops the zeros at the end. */
const trimming = {
  decode(payload: Uint8Array, context: Context): Uint8Array {
    const size = described.has(context.framing.msgid) ? formatOf(context)!.fullSize : 0;
    if (payload.length >= size) return payload;
    const whole = new Uint8Array(size);
    whole.set(payload);
    return whole;
  },
  encode(payload: Uint8Array, context: Context): Uint8Array {
    if (!described.has(context.framing.msgid)) return payload;
    const used = payload.findLastIndex(Boolean) + 1;
    if (isV2(context.fields)) return payload.subarray(0, Math.max(used, 1));
    const { baseSize } = formatOf(context)!;
    if (used > baseSize) throw new Error("version 1 has no extension fields");
    return payload.subarray(0, baseSize);
  },
};

const mcrf4xx = checksumAlgorithm("CRC-16/MCRF4XX");

/** It also covers a byte that is not sent, so a message of another dialect cannot be checked. */
const crc = {
  name: mcrf4xx.name,
  width: 16,
  compute(covered: Uint8Array, context: Context) {
    const format = formatOf(context);
    if (!format) return;
    const all = new Uint8Array(covered.length + 1).fill(format.crcExtra);
    all.set(covered);
    return mcrf4xx.compute(all);
  },
};

type Frame = Record<"sequence" | "system" | "component", DefaultedField<number>> & {
  version: typeof version;
  signed: typeof signed;
  signature: typeof signature;
};

/** MAVLink. Values are raw, as in its message definitions, and those not given encode as zero. */
const mavlink: ProtocolOf<typeof messages, Frame> = builtInProtocol({
  name: "mavlink",
  title: "MAVLink 1 and 2",
  frame: {
    version,
    length: length(u8),
    signed,
    compatibility: optional(reserved(1), isV2),
    sequence: u8.default(0),
    system: u8.default(255),
    component: u8.default(0),
    msgid: selector(choice("version", { v1: u8, v2: u24le })),
    body: body(trimming),
    crc: checksum(crc, { from: "length", order: "le" }),
    signature,
  },
  maxSize: 280,
  messages,
});

export default mavlink;
