import { didYouMean } from "../../core/nearest.ts";
import { reject } from "../schema/check.ts";
import { type Codec, type Compilers, converted, defaulted, generate } from "./codec.ts";
import { type DefaultedField, Field } from "./field.ts";
import type { Writer } from "./writer.ts";

/** Big-endian, little-endian, or the bytes by letter with `a` the highest: `cdab`. */
export type ByteOrder = "be" | "le" | (string & Record<never, never>);

/** The field that `enum` makes of some names: `EnumField<typeof names>`. */
export type EnumField<Names> = Field<Names[keyof Names] | number>;

/** A number, which can be scaled, named or split into bits. */
export class NumberField extends Field<number> {
  /** The value is `raw × factor + offset`. */
  scale(factor: number, offset = 0): NumberField {
    return new NumberField({ kind: "scale", field: this.node, factor, offset });
  }

  /** Names for some values. Any other value stays a number. */
  enum<const N extends string>(names: Record<number, N>): Field<N | number> {
    return new Field({ kind: "enum", field: this.node, names: { ...names } });
  }

  /** Names for bits, counted from the lowest. The value lists those set; others read `bit7`. */
  flags<const N extends string>(names: Record<number, N>): Field<(N | `bit${number}`)[]> {
    return new Field({ kind: "flags", field: this.node, names: { ...names } });
  }

  /**
   * Bits `low` to `high` of an unsigned word, counted from the lowest. Fields in a row share one
   * word until all its bits are taken.
   */
  bits(low: number, high: number, options: { signed?: boolean } = {}): NumberField {
    return new NumberField({ kind: "bits", field: this.node, low, high, signed: !!options.signed });
  }

  /** One bit of an unsigned word, as true or false. */
  bit(position: number): Field<boolean> {
    return new Field({ kind: "bit", field: this.node, position });
  }

  /** Allows only these values and ranges. With any other, the bytes are not this message, or no frame. */
  only(...values: (number | [from: number, to: number])[]): NumberField {
    const ranges = values.map((each) => [each].flat()).map(([from, to = from]) => ({ from, to }));
    return new NumberField({ kind: "only", field: this.node, ranges });
  }

  /** An unsigned number as text in hex: "0x1f". Encoding takes a number too. */
  hex(): Field<string, string | number> {
    return new Field({ kind: "hex", field: this.node });
  }

  /** Capitals of five bits each, with A as 1 and the first highest, as in a maker's code. */
  letters(count: number): Field<string | number> {
    return new Field({ kind: "letters", field: this.node, count });
  }

  /** A length whose highest four bits bring the sum of all its hex digits to a multiple of 16. */
  nibbleChecked(): NumberField {
    return new NumberField({ kind: "nibbleChecked", field: this.node });
  }

  /** Lets encoding leave the field out, and write the number of elements in the field `list`. */
  countOf(list: string): DefaultedField<number> {
    return new Field({ kind: "countOf", field: this.node, list });
  }
}

/** Whole terms over a power of ten, so that 3 × 0.1 comes out as 0.3. */
export function decimalTerms(factor: number, offset: number): [number, number, number] {
  for (let over = 1; over <= 1e12; over *= 10) {
    const [times, plus] = [Math.round(factor * over), Math.round(offset * over)];
    if (times / over === factor && plus / over === offset) return [times, plus, over];
  }
  return [factor, offset, 1];
}

function numberOf(name: string, names: Iterable<[number, string]>, writer: Writer): number {
  const entries = [...names];
  const known = entries.map(([, name]) => name).filter((name) => !/^bit\d/.test(name));
  return entries.find((entry) => entry[1] === name)?.[0] ??
    writer.refuse(`"${name}" is none of ${known.join(", ")}${didYouMean(String(name), known)}`);
}

export function rangeOf(bits: number, signed = false): [number, number] {
  const least = signed ? -(2 ** (bits - 1)) : 0;
  return [least, least + 2 ** bits - 1];
}

/** Checks that a value fits a width, and returns its bits. */
export function unsignedOf(writer: Writer, value: unknown, bits: number, signed = false): bigint {
  const min = signed ? -(1n << BigInt(bits - 1)) : 0n;
  const max = min + (1n << BigInt(bits)) - 1n;
  const whole = typeof value === "bigint" || Number.isInteger(value) ? BigInt(value as 0) : null;
  if (whole === null || whole < min || whole > max) {
    writer.expected(`a whole number from ${min} to ${max}`, value);
  }
  return BigInt.asUintN(bits, whole);
}

function fixedNumber<T>(
  type: string,
  size: number,
  inline: NonNullable<Codec<T>["inline"]>,
  write: Codec<T>["write"],
): Codec<T> {
  let read: Codec<T>["read"] | undefined;
  const source = (expression: string) =>
    `return (r) => { const b = r.bytes, p = r.claim(${size}); if (p >= 0) return ${expression}; }`;
  return {
    about: { type, kind: "number" },
    size,
    inline,
    write,
    // Compiled on first use: inside a struct, which is the usual place, it is never needed.
    read: (reader) => (read ??= generate((capture) => source(inline(capture))))!(reader),
  };
}

/** For each byte from the highest, where it is on the wire. Nothing if the order is not one. */
function positions(size: number, order: ByteOrder): number[] | undefined {
  if (!Number.isInteger(size) || size < 1 || size > 32) return;
  const places = Array.from({ length: size }, (_, index) => {
    if (order === "be") return index;
    return order === "le" ? size - 1 - index : String(order).indexOf("abcdefgh"[index]);
  });
  if (order === "be" || order === "le" || order.length === size && !places.includes(-1)) {
    return places;
  }
}

function putInOrder(writer: Writer, places: number[], byteAt: (index: number) => number): void {
  const bytes = new Uint8Array(places.length);
  places.forEach((place, index) => bytes[place] = byteAt(index));
  writer.put(bytes);
}

/** An unsigned integer of whole bytes. Above 48 bits its value is a bigint. */
export function uint(bits: 8 | 16 | 24 | 32 | 40 | 48, order: ByteOrder): NumberField;
/** An unsigned integer above 48 bits. */
export function uint(bits: number, order: ByteOrder): Field<bigint, bigint | number>;
export function uint(bits: number, order: ByteOrder): unknown {
  return new NumberField({ kind: "integer", bits, order, signed: false });
}

/** A signed integer of whole bytes. Above 48 bits its value is a bigint. */
export function int(bits: 8 | 16 | 24 | 32 | 40 | 48, order: ByteOrder): NumberField;
/** A signed integer above 48 bits. */
export function int(bits: number, order: ByteOrder): Field<bigint, bigint | number>;
export function int(bits: number, order: ByteOrder): unknown {
  return new NumberField({ kind: "integer", bits, order, signed: true });
}

/** An IEEE 754 number. */
export function float(bits: 16 | 32 | 64, order: ByteOrder): NumberField {
  return new NumberField({ kind: "float", bits, order });
}

export const numberCompilers: Compilers<
  "integer" | "float" | "bits" | "bit" | "scale" | "enum" | "flags" | "countOf"
> = {
  integer({ bits, order, signed }, place) {
    const size = bits / 8;
    const places = positions(size, order) ?? reject(
      place,
      'an integer has 8, 16, 24… bits in the order "be", "le" or such as "cdab"; ' +
        "for fewer bits, use u8.bits(low, high)",
    );
    const bytes = places.map((place) => `b[p + ${place}]`);
    let source: string;
    if (size <= 4) {
      const word = bytes.map((byte, index) => `${byte} << ${24 - index * 8}`).join(" | ");
      source = `((${word}) ${signed ? ">>" : ">>>"} ${32 - bits})`;
    } else {
      if (signed) bytes[0] = `(${bytes[0]} << 24 >> 24)`;
      source = size <= 6
        ? bytes.reduce((sum, byte) => `(${sum} * 256 + ${byte})`)
        : bytes.reduce((sum, byte) => `(${sum} * 256n + BigInt(${byte}))`, "0n");
    }
    const type = `${signed ? "i" : "u"}${bits}${size > 1 ? order : ""}`;
    const codec = fixedNumber(type, size, () => source, (writer, value) => {
      const raw = unsignedOf(writer, value, bits, signed);
      putInOrder(writer, places, (index) => Number(raw >> BigInt(bits - 8 - index * 8) & 0xffn));
    });
    if (size <= 6) return { ...codec, range: rangeOf(bits, signed) };
    return { ...codec, about: { type, kind: "bigint" } };
  },

  float({ bits, order }, place) {
    const places = [16, 32, 64].includes(bits) && positions(bits / 8, order) ||
      reject(place, 'a float has 16, 32 or 64 bits, in an order such as "le"');
    const view = new DataView(new ArrayBuffer(8));
    const bytes = new Uint8Array(view.buffer);
    return fixedNumber(`f${bits}${order}`, bits / 8, (capture) => {
      const scratch = capture(bytes);
      const copies = places.map((place, index) => `${scratch}[${index}] = b[p + ${place}]`);
      return `(${copies.join(", ")}, ${capture(view)}.getFloat${bits}(0))`;
    }, (writer: Writer, value) => {
      if (typeof value !== "number") writer.expected("a number", value);
      view[`setFloat${bits as 32}`](0, value);
      putInOrder(writer, places, (index) => bytes[index]);
    });
  },

  bits({ field, low, high, signed }, place) {
    const word = place.codec(field);
    const { inline, size = 0 } = word;
    if (!inline || !/^u\d+\w*$/.test(word.about.type) || size > 4) {
      reject(place, "bits are taken from an unsigned integer of up to 32 bits");
    }
    if (!(low >= 0 && low <= high && high < size * 8)) {
      reject(place, `bits(low, high) must lie within 0 to ${size * 8 - 1}`);
    }
    const width = high - low + 1;
    const codec = fixedNumber(
      `${word.about.type} ${width > 1 ? `bits ${low}-${high}` : `bit ${low}`}`,
      size,
      (capture) => `((${inline(capture)}) << ${31 - high} ${signed ? ">>" : ">>>"} ${32 - width})`,
      (writer, value) =>
        word.write(writer, Number(unsignedOf(writer, value, width, signed)) * 2 ** low),
    );
    const mask = (2 ** width - 1) * 2 ** low;
    return { ...codec, range: rangeOf(width, signed), face: word.face, mask };
  },

  bit({ field, position }, place) {
    const codec = place.codec({
      kind: "bits",
      field,
      low: position,
      high: position,
      signed: false,
    });
    const encode = (value: unknown) => typeof value === "boolean" ? Number(value) : value;
    return converted(codec, { ...codec.about, kind: "boolean" }, (raw) => raw === 1, encode);
  },

  scale({ field, factor, offset }, place) {
    if (!factor) reject(place, "scale needs a finite factor other than 0");
    const codec = place.codec<number>(field);
    if (codec.about.kind === "bigint") {
      reject(place, "scale takes up to 48 bits; for more, use map");
    }
    const { about, range: [least, most] = [-Infinity, Infinity] } = codec;
    const [times, plus, over] = decimalTerms(factor, offset);
    const plain = (raw: number) => (raw * times + plus) / over;
    // Digits after a point are not exact in binary, and scaling would show that.
    const rounded = (raw: number) => raw % 1 ? Number(plain(raw).toPrecision(15)) : plain(raw);
    const scaled = field.kind === "decimal" ? rounded : plain;
    const whole = !about.type.startsWith("f") && !(field.kind === "decimal" && field.places);
    const type = `${about.type} × ${factor}${offset ? ` + ${offset}` : ""}`;
    return converted(codec, { ...about, type }, scaled, (value: number, writer) => {
      if (typeof value !== "number") writer.expected("a number", value);
      const exact = (value * over - plus) / times;
      const raw = whole ? Math.round(exact) : exact;
      if (!(raw < least || raw > most)) return raw;
      const [low, high] = [scaled(least), scaled(most)].sort((a, b) => a - b);
      return writer.expected(`a number from ${low} to ${high}`, value);
    });
  },

  enum(node, place) {
    const names = node.names as Record<number, string>;
    const byNumber = new Map(Object.entries(names).map(([key, name]) => [Number(key), name]));
    if (byNumber.has(NaN)) reject(place, 'an enum maps numbers to names: { 0: "off", 1: "on" }');
    const codec = place.codec<number>(node.field);
    const nameOfBig = (raw: number) =>
      Number.isSafeInteger(Number(raw)) && byNumber.get(Number(raw));
    return converted(
      codec,
      { ...codec.about, kind: "number", names },
      codec.about.kind === "bigint"
        ? (raw) => nameOfBig(raw) || raw
        : (raw) => byNumber.get(raw) ?? raw,
      (value: string | number, writer) =>
        typeof value === "string" ? numberOf(value, byNumber, writer) : value,
    );
  },

  flags(node, place) {
    const names = node.names as Record<number, string>;
    const all = Array.from({ length: 53 }, (_, bit) => names[bit] ?? `bit${bit}`);
    if (Object.keys(names).some((bit) => !(Number(bit) in all))) {
      reject(place, 'flags map bit numbers to names: { 0: "ready", 7: "fault" }');
    }
    const codec = place.codec<number>(node.field);
    if (codec.about.kind === "bigint") reject(place, "flags take up to 48 bits; split the field");
    const element = { name: "flag", type: "flag", kind: "string" } as const;
    const about = { type: `${codec.about.type} flags`, kind: "array", names, element } as const;
    return converted(codec, about, (raw) => {
      const set: string[] = [];
      for (let bit = 0; raw >= 1; bit++, raw = Math.floor(raw / 2)) if (raw & 1) set.push(all[bit]);
      return set;
    }, (set: string[], writer) => {
      if (!Array.isArray(set)) writer.expected("a list of flags", set);
      const bits = new Set(set.map((flag) => numberOf(flag, all.entries(), writer)));
      return [...bits].reduce((sum, bit) => sum + 2 ** bit, 0);
    });
  },

  countOf: ({ field, list }, place) => ({
    ...defaulted(
      place.codec(field),
      ({ [list]: values }) => (values as [] | undefined)?.length ?? 0,
    ),
    counts: list,
  }),
};
