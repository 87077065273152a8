/** Fields whose values come from other fields, or from a user's functions. */
import type { Direction, Fields } from "../../core/frame.ts";
import { copyOf, fromLiteral, functionOf, isOpaque, opaque } from "../schema/values.ts";
import { type Compilers, converted, defaulted } from "./codec.ts";
import { resolver } from "./extent.ts";
import { type Context, type DefaultedField, Field, type ValueDescription } from "./field.ts";
import type { Reader } from "./reader.ts";
import { inspected } from "./restricted.ts";
import type { Writer } from "./writer.ts";

/** What a custom field reads from. Asking for more bytes than there are ends its `read`. */
export interface Cursor extends Context {
  /** How many bytes are left. */
  readonly left: number;
  /** Takes one byte. */
  byte(): number;
  /** The byte that many places ahead, without taking it. */
  peek(offset?: number): number;
  /** Takes some bytes. */
  take(size: number): Uint8Array;
  /** Puts an error on the frame, under this field's name. */
  complain(text: string): void;
}

/** A field as two plain functions. */
export interface CustomField<T> extends ValueDescription {
  /** Its size in bytes, if that never varies. */
  size?: number;
  /** Decodes it. This may run more than once for a frame, so it must not change the state. */
  read(cursor: Cursor): T;
  /** Encodes it. */
  write?(value: T, context: Context): Iterable<number>;
}

const outOfBytes = Symbol("out of bytes");

class ReaderCursor implements Cursor {
  readonly #reader: Reader;
  readonly fields: Fields;
  readonly framing: Fields;
  readonly state: unknown;
  readonly dir: Direction | null;

  constructor(reader: Reader) {
    this.#reader = reader;
    this.fields = reader.fields;
    this.framing = reader.framing;
    this.state = reader.state;
    this.dir = reader.dir;
  }

  get request(): Fields | undefined {
    return this.#reader.request;
  }

  get left(): number {
    return this.#reader.end - this.#reader.at;
  }

  byte(): number {
    return this.#reader.bytes[this.#claim(1)];
  }

  peek(offset = 0): number {
    const start = this.#reader.at = this.#claim(offset + 1);
    return this.#reader.bytes[start + offset];
  }

  take(size: number): Uint8Array {
    const start = this.#claim(size);
    return copyOf(this.#reader.bytes.subarray(start, start + size));
  }

  complain(text: string): void {
    this.#reader.complain(text);
  }

  #claim(size: number): number {
    const start = this.#reader.claim(size);
    if (start < 0) throw outOfBytes;
    return start;
  }
}

/** A field that no declaration can express. */
export function custom<T>(definition: CustomField<T>): Field<T> {
  const { type, kind, element, size, read, write } = definition;
  const functions = { read: opaque(read, definition), write: opaque(write) };
  return new Field({ kind: "custom", ...functions, size, description: { type, kind, element } });
}

/** A value that follows from the fields before it and takes no bytes. Encoding needs none for it. */
export function derived<T>(
  compute: (fields: Fields, context: Context) => T,
  description: ValueDescription = {},
): Field<T, T | undefined> {
  return new Field({ kind: "derived", compute: opaque(compute), description });
}

/** Earlier fields, each times its factor, added up: `sumOf({ high: 256, low: 1 })`. It takes no bytes. */
export function sumOf(factors: Record<string, number>): DefaultedField<number> {
  return new Field({ kind: "sumOf", factors });
}

function notAllowed(value: unknown): string {
  return `${value instanceof Uint8Array ? value.toHex() : value} is not allowed`;
}

const derivedAbout = { type: "derived", kind: "any", optional: true } as const;

/**
 * A value may be read or written more than once for one frame, so a function that might change it
 * gets a copy.
 */
export const computedCompilers: Compilers<
  "default" | "valid" | "map" | "derived" | "sumOf" | "custom"
> = {
  default: ({ field, value }, place) =>
    defaulted(place.codec(field), isOpaque(value) ? functionOf(value) : () => fromLiteral(value)),

  valid(node, place) {
    const codec = place.codec(node.field);
    const { read, write } = codec;
    const test = functionOf<(value: unknown, context: Context) => boolean>(node.test);
    return {
      ...inspected(codec, (value, reader) => {
        if (!test(copyOf(value), reader)) reader.complain(notAllowed(value));
        return value;
      }),
      write(writer, value) {
        // The test is of what decoding gives, and encoding takes other spellings too.
        const bytes = writer.detached(() => write(writer, value));
        const decoded = read(writer.rereader(bytes));
        if (decoded !== undefined && !test(decoded, writer)) writer.refuse(notAllowed(decoded));
        writer.put(bytes);
      },
    };
  },

  map(node, place) {
    const codec = place.codec(node.field);
    const { type, unit, optional } = codec.about;
    const kept = { type, ...(unit && { unit }), ...(optional && !codec.fallback && { optional }) };
    const encode = functionOf<(value: unknown) => unknown>(node.encode);
    const back = (value: unknown, writer: Writer) =>
      encode
        ? writer.attempt(() => encode(copyOf(value)))
        : writer.refuse("its map has no encode function");
    const about = { ...kept, kind: "any", ...node.description } as const;
    return converted(codec, about, functionOf(node.decode), back);
  },

  derived(node) {
    const compute = functionOf<(fields: Fields, context: Context) => unknown>(node.compute);
    return {
      about: { ...derivedAbout, ...node.description, optional: true },
      size: 0,
      read: (reader) => compute(reader.scope, reader),
      write() {},
    };
  },

  sumOf({ factors }, place) {
    const terms = Object.entries(factors).map(([name, factor]) => (
      { value: resolver(name, place), factor }
    ));
    return {
      about: { ...derivedAbout, kind: "number" },
      size: 0,
      read: (reader) =>
        terms.reduce((sum, term) => sum + Number(term.value(reader)) * term.factor, 0),
      write() {},
    };
  },

  custom(node) {
    const read = functionOf<CustomField<unknown>["read"]>(node.read);
    const write = functionOf<CustomField<unknown>["write"]>(node.write);
    const { type = "custom", kind = "any", element } = node.description as ValueDescription;
    return {
      about: { type, kind, ...element && { element } },
      size: node.size,
      read(reader) {
        try {
          return read(new ReaderCursor(reader));
        } catch (thrown) {
          if (thrown !== outOfBytes) throw thrown;
        }
      },
      write(writer, value) {
        if (!write) return writer.refuse("it has no write function");
        writer.put(writer.attempt(() => [...write(copyOf(value), writer)]));
      },
    };
  },
};
