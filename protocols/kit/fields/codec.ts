/** What a node of the schema is compiled to. */
import type { Face, FieldDescription, Fields } from "../../core/frame.ts";
import { reject } from "../schema/check.ts";
import type { FieldKind, FieldNode, Opaque, ProtocolSchema } from "../schema/nodes.ts";
import { copyOf, functionOf } from "../schema/values.ts";
import type { Context } from "./field.ts";
import type { Reader } from "./reader.ts";
import type { Writer } from "./writer.ts";

/** Makes a value reachable from generated code, and returns its name there. */
export type Capture = (value: unknown) => string;

/** How a field is read and written. */
export interface Codec<T = unknown, In = T> {
  about: Omit<FieldDescription, "name">;
  /** In bytes, where it never varies. */
  size?: number;
  /** It takes all the bytes that are left. */
  greedy?: boolean;
  /** It looks at where the bytes end, so something else must have said where that is. */
  open?: boolean;
  /** Its `inline` expression may report a problem. */
  tested?: boolean;
  /** It has a span, but no value in the message. */
  hidden?: boolean;
  /** It takes no bytes, and encoding works its value out by reading it. */
  follows?: boolean;
  /** The bytes that it always has. */
  constant?: Uint8Array;
  face?: Face;
  /** The earlier field that holds its number of elements or bytes. */
  countedBy?: string;
  /** What that field must hold for a value. */
  countOf?(value: In, writer: Writer): number;
  /** The earlier field that says whether it is there. */
  flaggedBy?: string;
  /** The field beside it whose number of elements is its default. */
  counts?: string;
  /** An integer's lowest and highest value. */
  range?: [number, number];
  /** It is some bits of a word that it shares with its neighbours. */
  mask?: number;
  /** It may do without such neighbours. The other bits are then ignored, and written as zeros. */
  mayBeAlone?: boolean;
  /** For a fixed size: an expression for the value at `b[p]`, which saves a call per field. */
  inline?(capture: Capture): string;
  /** For a size that stands in front: steps over the field, and makes no value. */
  skip?(reader: Reader): void;
  /** Its value when encoding is given none. */
  fallback?(fields: Fields, writer: Writer): unknown;
  read(reader: Reader): T | undefined;
  write(writer: Writer, value: In): void;
}

/** For each of some kinds of node, a function that makes its codec or rejects it. */
export type Compilers<K extends FieldKind = FieldKind> = {
  [Each in K]: (node: FieldNode<Each>, place: Place) => Codec;
};

/** What all the fields of one protocol are compiled with. */
export interface Compilation {
  compilers: Compilers;
  /** The protocol has functions, so values are copies of the wire's bytes and not views of them. */
  copiesBytes: boolean;
  /** Tests have checked the definition, so each message is compiled only when it is first used. */
  isBuiltIn: boolean;
  /** The protocol that a field carries. */
  carried(schema: ProtocolSchema): object;
}

/** Where a field stands in a schema that is being compiled. */
export class Place {
  /** `earlier` has the names that a field here may refer to. */
  constructor(
    readonly compilation: Compilation,
    readonly path = "",
    readonly earlier: string[] = [],
  ) {}

  at(path: string, earlier = this.earlier): Place {
    return new Place(this.compilation, path, earlier);
  }

  codec<T = unknown, In = T>(node: FieldNode): Codec<T, In> {
    if (isPart(node)) reject(this, `a ${node.kind} is a part of the frame, not of a message`);
    return this.part(node) as Codec<T, In>;
  }

  /** The same where a part of a frame may stand. */
  part(node: FieldNode): Codec {
    const { kind, face, unit } = node;
    const codec = this.compilation.compilers[kind](node as never, this);
    // Measured: NMEA is faster when all codecs have the same keys in the same order.
    return {
      read: codec.read,
      write: codec.write,
      about: unit === undefined ? codec.about : { ...codec.about, unit },
      face: face as Face ?? codec.face,
      size: codec.size,
      greedy: codec.greedy,
      open: codec.open,
      tested: codec.tested,
      hidden: codec.hidden,
      follows: codec.follows,
      constant: codec.constant,
      countedBy: codec.countedBy,
      countOf: codec.countOf,
      flaggedBy: codec.flaggedBy,
      counts: codec.counts,
      range: codec.range,
      mask: codec.mask,
      mayBeAlone: codec.mayBeAlone,
      inline: codec.inline,
      skip: codec.skip,
      fallback: codec.fallback,
    } satisfies Record<keyof Codec, unknown>;
  }

  /** A user's function over some of the wire's bytes, which it cannot change. */
  overBytes<T>(node: Opaque): (bytes: Uint8Array, context: Context) => T {
    const call = functionOf<(bytes: Uint8Array, context: Context) => T>(node);
    return this.compilation.copiesBytes ? (bytes, context) => call(copyOf(bytes), context) : call;
  }
}

/** Whether only a frame can have this node, which encoding then fills in. */
export function isPart({ kind }: FieldNode): boolean {
  return kind === "body" || kind === "selector" || kind === "length" || kind === "checksum";
}

/** The same bytes with another value. */
export function converted<T, In, U, UIn>(
  codec: Codec<T, In>,
  about: Codec["about"],
  decode: (value: T) => U,
  encode: (value: UIn, writer: Writer) => In,
): Codec<U, UIn> {
  const { inline, countOf } = codec;
  return {
    ...codec,
    about,
    fallback: undefined,
    range: undefined,
    countOf: countOf && ((value, writer) => countOf(encode(value, writer), writer)),
    inline: inline && ((capture) => `${capture(decode)}(${inline(capture)})`),
    read(reader) {
      const value = codec.read(reader);
      if (reader.spans) reader.dropInnerSpans();
      if (reader.short || value === undefined) return;
      return value === null ? value as U : decode(value);
    },
    write(writer, value) {
      const absent = codec.about.optional && (value === undefined || value === null);
      codec.write(writer, absent ? value as never : encode(value, writer));
    },
  };
}

/** The same field with a value for when encoding is given none. */
export function defaulted(codec: Codec, fallback: Codec["fallback"]): Codec {
  return { ...codec, about: { ...codec.about, optional: true }, fallback };
}

/** Turns generated source, which returns a function, into that function. */
export function generate<F>(source: (capture: Capture) => string): F {
  const captured: unknown[] = [];
  const body = source((value) => `c${captured.push(value) - 1}`);
  return new Function(...captured.map((_, index) => `c${index}`), body)(...captured);
}
