/** The parts of a frame that encoding fills in by itself. */
import { checksumAlgorithm, type ChecksumModel } from "../../checksums/algorithm.ts";
import type { ChecksumExtra } from "../../checksums/extra.ts";
import { hexDigit } from "../../checksums/inputs.ts";
import {
  type ChecksumSpelling,
  decimalDigits,
  nibbleShift,
  readSdi12,
  writeSdi12,
} from "../../checksums/spelling.ts";
import { checksumNamed } from "../../checksums/names.ts";
import { type HiddenField, markBytes, runCodec } from "../fields/bytes.ts";
import { type Codec, type Compilers, converted, type Place } from "../fields/codec.ts";
import type { Reference } from "../fields/extent.ts";
import { type Context, Field, nodeOf } from "../fields/field.ts";
import { invalid, reject } from "../schema/check.ts";
import type { FieldNode } from "../schema/nodes.ts";
import { fromLiteral, isOpaque, opaque, toLiteral } from "../schema/values.ts";

/** What a length counts. Parts are named by their keys in the frame. */
export interface LengthOptions {
  /** One part, or `"frame"` for all of it. The body by default. */
  of?: string;
  /** The first part counted. */
  from?: string;
  /** The last part counted. */
  to?: string;
  /** What the wire's value has over the number of bytes counted. */
  add?: number;
  /** The largest value that is not noise. */
  max?: number;
}

/** What a checksum covers, and how it is written. */
export interface ChecksumOptions {
  /** The first part covered, or an offset. The frame's start by default. */
  from?: string | number;
  /** The last part covered, `"end"`, or the offset to stop at, which if negative is from the end. */
  to?: string | number;
  /** By default the usual order of the algorithm, or big-endian when it is spelled. */
  order?: "le" | "be";
  /** How it is written, if not as a binary number. */
  spelling?: ChecksumSpelling;
  /** Decimal digits without leading zeros. Negative offsets count as if those were there. */
  unpadded?: boolean;
  /** Hex digits that a sender may leave out, or write without leading zeros. Encoding writes all. */
  optional?: boolean;
  /** How its own bytes count when they lie in the range: as zeros by default. */
  self?: "zero" | "skip";
  /** Bytes that it covers after its range, and that are not sent. */
  extra?: ChecksumExtra;
  /** A value that senders put in its place when they compute none. */
  placeholder?: number;
  /** Whether encoding computes it, or writes the placeholder. By default it is computed. */
  when?: Reference<unknown>;
}

/** A checksum as a plain function. */
export interface CustomChecksum {
  /** What listings call it. */
  name?: string;
  /** In bits. */
  width: number;
  /** The checksum of the covered bytes, or nothing if this frame cannot be checked. */
  compute(covered: Uint8Array, context: Context): number | bigint | undefined;
}

/** How the body on the wire differs from the bytes that the messages describe. */
export interface BodyCoding {
  /** Each byte is two ASCII hex digits, which a length and a checksum count as they stand. */
  spelling?: "hex";
  /** From the wire: unscrambles it, or restores what the sender left out. */
  decode?(bytes: Uint8Array, context: Context): Uint8Array;
  /** To the wire. */
  encode?(bytes: Uint8Array, context: Context): Uint8Array;
}

/** The place of the message's own fields. */
export function body(coding: BodyCoding = {}): HiddenField {
  const [decode, encode] = [opaque(coding.decode), opaque(coding.encode)];
  return new Field({ ...coding, kind: "body", decode, encode });
}

/** The field that says which message this is. It holds the `id`, or one of a list of them. */
export function selector<T extends number | string, In>(field: Field<T, In>): HiddenField {
  return new Field({ kind: "selector", field: nodeOf(field) });
}

/** The field that says how long the frame is. */
export function length(field: Field<number>, options: LengthOptions = {}): HiddenField {
  const [add, max] = [options.add ?? 0, options.max === Infinity ? undefined : options.max];
  // `from` and `to` are filled in when the frame around it is known.
  return new Field({ ...options, kind: "length", field: nodeOf(field), add, max } as FieldNode);
}

/** A checksum: a name such as `CRC-16/MODBUS`, the parameters of one, or a function. */
export function checksum(
  model: ChecksumModel | CustomChecksum,
  options: ChecksumOptions = {},
): HiddenField {
  try {
    const { name = "checksum", width, order = "be" } = isCustom(model)
      ? { ...model, width: model.width, order: undefined }
      : checksumAlgorithm(model);
    return new Field({
      ...options,
      kind: "checksum",
      algorithm: name,
      width,
      model: isCustom(model)
        ? opaque(model.compute, model)
        : toLiteral(typeof model === "string" ? checksumNamed(model).parameters : model),
      order: options.order ?? (options.spelling ? "be" : order),
      spelling: options.spelling ?? "binary",
      from: options.from ?? 0,
      self: options.self ?? "zero",
      placeholder: toLiteral(options.placeholder),
      when: opaque(options.when),
    });
  } catch (error) {
    return new Field(invalid((error as Error).message));
  }
}

function isCustom(model: ChecksumModel | CustomChecksum): model is CustomChecksum {
  return typeof model === "object" && "compute" in model;
}

/** The checksum of the bytes from `start` up to `end`, or nothing if they cannot be checked. */
export type ComputeChecksum = (
  bytes: Uint8Array,
  start: number,
  end: number,
  context: Context,
) => number | bigint | undefined;

export function checksumFunction(node: FieldNode<"checksum">, place: Place): ComputeChecksum {
  const { model, width } = node;
  if (!isOpaque(model)) {
    try {
      return checksumAlgorithm(fromLiteral(model) as ChecksumModel).compute;
    } catch (error) {
      reject(place, (error as Error).message);
    }
  }
  const compute = place.overBytes<number | bigint | undefined>(model);
  const values = 2 ** width;
  return (bytes, start, end, context) => {
    const value = compute(bytes.subarray(start, end), context);
    // `~sum` and `-sum` mean their lowest bits.
    if (typeof value === "bigint") return BigInt.asUintN(width, value);
    return value && value - Math.floor(value / values) * values;
  };
}

function checksumCodec(node: FieldNode<"checksum">, place: Place): Codec {
  const { width, spelling, order, unpadded } = node;
  const size = Math.ceil(width / 8);
  const low = nibbleShift(spelling);
  const widest = low !== undefined ? 4 : { "sdi-12": 16, decimal: 32 }[spelling as string];
  if (width > (widest ?? width)) {
    reject(
      place,
      `the spelling "${spelling}" holds ${widest} bits, and this checksum has ${width}`,
    );
  }
  if (unpadded && spelling !== "decimal") reject(place, 'unpadded needs the spelling "decimal"');
  if (node.optional) {
    if (spelling === "hex" && order === "be" && width <= 48) {
      return optionalHexCodec(size * 2, place);
    }
    reject(place, 'optional needs the spelling "hex", with the highest digit first');
  }
  if (low !== undefined) {
    const field = { kind: "integer", bits: 8, order, signed: false } as const;
    const half = place.codec({ kind: "bits", field, low, high: low + 3, signed: false });
    return { ...half, mayBeAlone: true };
  }
  if (spelling === "sdi-12") return sdi12Codec(place);
  if (spelling === "decimal") {
    const digits = decimalDigits(width);
    return unpadded
      ? unpaddedCodec(digits)
      : place.codec({ kind: "decimal", size: digits, digits });
  }
  if (spelling === "bcd") return place.codec({ kind: "bcd", size, order });
  if (spelling === "binary") {
    return place.codec({ kind: "integer", bits: size * 8, order, signed: false });
  }
  const codec = place.codec<number>({ kind: "hexadecimal", size: size * 2 });
  const swapped = (value: number) => {
    if (Number.isNaN(value)) return value;
    const digits = value.toString(16).padStart(size * 2, "0");
    return parseInt(Uint8Array.fromHex(digits).reverse().toHex(), 16);
  };
  return order === "be" ? codec : converted(codec, codec.about, swapped, swapped);
}

function sdi12Codec(place: Place): Codec {
  return runCodec({ type: "sdi-12", kind: "number" }, 3, place, (bytes, start, _, reader) => {
    const value = readSdi12(bytes, start);
    if (value === undefined) reader.complain("these are not the characters of an SDI-12 checksum");
    return value ?? NaN;
  }, (_, value: number) => writeSdi12(value));
}

function optionalHexCodec(digits: number, place: Place): Codec {
  const any = place.codec({ kind: "hexadecimal" });
  return {
    about: any.about,
    read(reader) {
      const { bytes, at, end } = reader;
      let size = 0;
      while (size < digits && at + size < end && hexDigit(bytes[at + size]) >= 0) size++;
      if (size) return reader.within(size, any);
    },
    write: place.codec({ kind: "hexadecimal", size: digits }).write,
  };
}

function unpaddedCodec(mostDigits: number): Codec<number> {
  return {
    about: { type: "decimal", kind: "number" },
    read(reader) {
      const { bytes, at: start } = reader;
      if (start >= reader.end) return reader.cutShort("");
      const end = Math.min(reader.end, start + mostDigits);
      let value = 0;
      for (; reader.at < end && bytes[reader.at] >= 0x30 && bytes[reader.at] <= 0x39; reader.at++) {
        value = value * 10 + bytes[reader.at] - 0x30;
      }
      if (reader.at > start) return value;
      reader.complain("it has no digits");
      return NaN;
    },
    write: (writer, value) => writer.put(markBytes(String(value))),
  };
}

/** The codec of a part is that of its number. `Layout` works out what the number must be. */
export const partCompilers: Compilers<"body" | "selector" | "length" | "checksum"> = {
  body: (_, place) => place.codec({ kind: "bytes" }),
  selector: ({ field }, place) => withFace(place.codec(field), "cmd"),
  length: ({ field }, place) => withFace(place.codec(field), "len"),
  checksum(node, place) {
    const codec = checksumCodec(node, place);
    const face = node.algorithm.startsWith("CRC") ? "crc" : "lrc";
    return { ...codec, about: { ...codec.about, type: node.algorithm }, face };
  },
};

function withFace(codec: Codec, face: Codec["face"]): Codec {
  return { ...codec, face: codec.face ?? face };
}
