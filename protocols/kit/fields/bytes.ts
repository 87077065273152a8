import { type Count, extent, skipper } from "./extent.ts";
import { type Codec, codecOf, faulty, Field } from "./field.ts";
import type { Writer } from "./writer.ts";

/** Bytes as encoding takes them: also a list of numbers, or hex. */
export type BytesInput = Uint8Array | number[] | string;

/** A field that is on the wire but not in the message. */
export type HiddenField = Field<never, never>;

/** Hex, with or without spaces, as bytes. Nothing if it is not hex. */
export function fromHex(hex: string): Uint8Array | undefined {
  const digits = hex.replace(/0x|[\s:]/gi, "");
  return /^([0-9a-f]{2})*$/i.test(digits) ? Uint8Array.fromHex(digits) : undefined;
}

/** A mark that is given as text or as bytes. */
export function markBytes(mark: string | ArrayLike<number>): Uint8Array {
  if (typeof mark !== "string") return Uint8Array.from(mark);
  return Uint8Array.from(mark, (character) => character.charCodeAt(0));
}

/** Where `mark` first stands in `bytes[start…end)`, or -1. */
export function findMark(bytes: Uint8Array, mark: Uint8Array, start: number, end: number): number {
  const first = mark[0];
  for (let at = start, last = end - mark.length; at <= last; at++) {
    if (bytes[at] === first && startsLike(bytes, at, end, mark)) return at;
  }
  return -1;
}

/** Whether the bytes at `at` agree with `mark`, as far as there are any. */
export function startsLike(bytes: Uint8Array, at: number, end: number, mark: Uint8Array): boolean {
  const size = Math.min(mark.length, end - at);
  for (let index = 0; index < size; index++) if (bytes[at + index] !== mark[index]) return false;
  return true;
}

export function bytesOf(writer: Writer, value: BytesInput): Uint8Array {
  if (value instanceof Uint8Array) return value;
  if (Array.isArray(value) && value.every((byte) => (byte & 0xff) === byte)) {
    return Uint8Array.from(value);
  }
  return (typeof value === "string" ? fromHex(value) : undefined) ??
    writer.expected("bytes or hex", value);
}

/**
 * Where a run of bytes ends: after a count, with a terminator (`until`), or ahead of the first of
 * some bytes (`before`), which is left for the next field.
 */
export type Run = Count | { until: string | number[] } | { before: string | number[] };

/** A field over a run of bytes, whose meaning `decode` and `encode` give. */
export function run<T, In>(
  about: Codec<T, In>["about"],
  size: Run | undefined,
  decode: (bytes: Uint8Array, start: number, end: number, complain: Complain) => T,
  encode: (writer: Writer, value: In, size: number | undefined) => Uint8Array,
): Codec<T, In> {
  if (size === undefined) {
    return {
      about,
      greedy: true,
      open: true,
      read(reader) {
        const start = reader.at;
        return decode(reader.bytes, start, reader.at = reader.end, reader);
      },
      write: (writer, value) => writer.put(encode(writer, value, undefined)),
    };
  }
  if (typeof size === "object" && "until" in size) {
    const mark = markBytes(size.until);
    if (!mark.length) return faulty("until needs at least one byte");
    return {
      about: { ...about, type: `${about.type} until ${mark.toHex()}` },
      read(reader) {
        const start = reader.at;
        const end = findMark(reader.bytes, mark, start, reader.end);
        if (end < 0) return reader.cutShort("");
        reader.at = end + mark.length;
        return decode(reader.bytes, start, end, reader);
      },
      write(writer, value) {
        const bytes = encode(writer, value, undefined);
        if (findMark(bytes, mark, 0, bytes.length) >= 0) writer.refuse("holds its own terminator");
        writer.put([...bytes, ...mark]);
      },
    };
  }
  if (typeof size === "object" && "before" in size) {
    const stops = markBytes(size.before);
    const isStop = new Uint8Array(256);
    for (const stop of stops) isStop[stop] = 1;
    return {
      about: { ...about, type: `${about.type} before ${stops.toHex()}` },
      open: true,
      read(reader) {
        const { bytes, at: start, end } = reader;
        let at = start;
        while (at < end && !isStop[bytes[at]]) at++;
        return decode(bytes, start, reader.at = at, reader);
      },
      write(writer, value) {
        const bytes = encode(writer, value, undefined);
        if (bytes.some((byte) => isStop[byte])) writer.refuse("holds a byte that would end it");
        writer.put(bytes);
      },
    };
  }
  const count = extent(size);
  return {
    about: { ...about, type: about.type + count.label },
    size: count.fixed,
    countedBy: count.countedBy,
    countOf: (value, writer) => encode(writer, value, undefined).length,
    skip: skipper(count, 1),
    check: count.check,
    read(reader) {
      const length = count.read(reader);
      const start = length < 0 ? -1 : reader.claim(length);
      if (start >= 0) return decode(reader.bytes, start, start + length, reader);
    },
    write(writer, value) {
      const bytes = encode(writer, value, count.fixed);
      count.write(writer, bytes.length);
      writer.put(bytes);
    },
  };
}

export interface Complain {
  complain(text: string): void;
}

/** Bytes as they are. Without a size, all that are left. */
export function bytes(size?: Run): Field<Uint8Array, BytesInput> {
  const about = { type: "bytes", kind: "bytes" } as const;
  const codec = run(about, size, (bytes, start, end) => bytes.subarray(start, end), bytesOf);
  return new Field({ ...codec, face: "payload" });
}

function constant(expected: Uint8Array, type: string): HiddenField {
  if (!expected.length) return new Field(faulty<never>("a constant needs at least one byte"));
  return new Field<never, never>({
    about: { type, kind: "bytes" },
    size: expected.length,
    constant: expected,
    hidden: true,
    face: "magic",
    read(reader) {
      if (!startsLike(reader.bytes, reader.at, reader.end, expected)) {
        reader.complain(`expected ${expected.toHex()}`);
      }
      reader.claim(expected.length);
    },
    write: (writer) => writer.put(expected),
  });
}

/** Bytes that never change, in hex: `magic("aa55")`. */
export function magic(hex: string): HiddenField {
  const expected = typeof hex === "string" && fromHex(hex);
  if (expected) return constant(expected, `magic ${expected.toHex()}`);
  return new Field(faulty<never>('magic takes hex, such as "aa55"; for text, use literal'));
}

/** Text that never changes: `literal("AT+")`. */
export function literal(text: string): HiddenField {
  return constant(markBytes(text), JSON.stringify(text));
}

/** Bytes that mean nothing, and are written as zeros. */
export function reserved(size: number): HiddenField;
/** A field, such as some bits of a word, that is left out of the message. It is written as `value`. */
export function reserved<T, In>(field: Field<T, In>, value?: In): HiddenField;
export function reserved(size: number | Field<unknown>, value: unknown = 0): HiddenField {
  const codec: Codec<unknown, never> = typeof size === "number" ? bytes(size).codec : codecOf(size);
  if (typeof size === "number") value = new Uint8Array(Math.max(size | 0, 0));
  return new Field({
    ...codec,
    // Stepping over the bytes spares the view of them.
    inline: typeof size === "number" ? () => "undefined" : codec.inline,
    hidden: true,
    face: "annotation",
    write: (writer) => codec.write(writer, value as never),
  } as Codec<never, never>);
}
