/** Fields that are made of other fields. */
import type { Fields } from "../../core/frame.ts";
import { reject } from "../schema/check.ts";
import type { RunNode } from "../schema/nodes.ts";
import { opaque } from "../schema/values.ts";
import { runCodec, runNode } from "./bytes.ts";
import { type Codec, type Compilers, generate, type Place } from "./codec.ts";
import { type Count, countNode, extent, type Reference, resolver, skipper } from "./extent.ts";
import { Field, namedNodes, nodeOf } from "./field.ts";
import { completed, describeMembers, Members, refuseUnknownFields } from "./members.ts";
import type { Reader } from "./reader.ts";
import type { Decoded, Input, Shape } from "./shape.ts";

/** Fields under one name. */
export function struct<const S extends Shape>(fields: S): Field<Decoded<S>, Input<S>> {
  return new Field({ kind: "struct", fields: namedNodes(fields) });
}

/**
 * Elements of one kind. Without a count, they fill the bytes that are left. With `upTo`, there are
 * as many as are whole, and later fields get what remains.
 */
export function array<T, In>(
  element: Field<T, In>,
  count?: Count | { upTo: number },
): Field<T[], In[]> {
  const field = nodeOf(element);
  if (typeof count === "object" && "upTo" in count) {
    return new Field({ kind: "array", field, upTo: Math.min(count.upTo, Number.MAX_SAFE_INTEGER) });
  }
  return new Field({ kind: "array", field, count: count === undefined ? count : countNode(count) });
}

/** A field that fills a number of bytes: `sized(u8, array(u16be))` has a byte count in front. */
export function sized<T, In>(
  size: Count | { until: string | number[] },
  field: Field<T, In>,
  options: { countsItself?: boolean } = {},
): Field<T, In> {
  const countsItself = !!options.countsItself;
  return new Field({ kind: "sized", field: nodeOf(field), size: runNode(size)!, countsItself });
}

/** A field that is there only `when` something holds, or by default, when bytes are left. */
export function optional<T, In>(
  field: Field<T, In>,
  when?: Reference<unknown>,
): Field<Maybe<T>, Maybe<In>> {
  return new Field({ kind: "optional", field: nodeOf(field), when: opaque(when || undefined) });
}

/** A value that may be absent. A hidden field has none either way. */
export type Maybe<T> = [T] extends [never] ? never : T | undefined;

/** A field that follows a separator, and runs to the next or to the end. An empty one is null. */
export function separated<T, In>(
  separator: string,
  field: Field<T, In>,
): Field<T | null, In | null | undefined> {
  return new Field({ kind: "separated", field: nodeOf(field), separator });
}

/** A field that fills the bytes up to a mark. */
function upToMark(codec: Codec, size: RunNode, place: Place): Codec {
  const run = runCodec(codec.about, size, place, (_, start, end, reader) => {
    const after = reader.at;
    reader.at = start;
    const value = reader.within(end - start, codec);
    reader.at = after;
    return value;
  }, (writer, value) => writer.enclosed(() => codec.write(writer, value)));
  return { ...run, face: codec.face, fallback: codec.fallback };
}

type ElementsReader = (reader: Reader, wanted: number) => unknown[];

/** A loop of its own for each array of numbers, which saves two calls per element. */
function wholeElements({ inline, size }: Codec): ElementsReader {
  return generate((capture) =>
    `return (r, wanted) => {
      const b = r.bytes, whole = Math.max(r.end - r.at, 0) / ${size} | 0;
      const values = new Array(wanted < whole ? Math.ceil(wanted) : whole);
      let p = r.at;
      for (let i = 0; i < values.length; i++, p += ${size}) values[i] = ${inline!(capture)};
      r.at = p;
      return values;
    }`
  );
}

export const groupCompilers: Compilers<
  "struct" | "array" | "sized" | "optional" | "separated"
> = {
  struct({ fields }, place) {
    const members = new Members(fields, place);
    const described = describeMembers(members.list);
    return {
      about: { type: "struct", kind: "struct", fields: described },
      size: members.size,
      greedy: members.greedy,
      open: members.open,
      read(reader) {
        const { scope } = reader;
        const values = {};
        members.read(reader, values);
        reader.scope = scope;
        return values;
      },
      write(writer, values: Fields) {
        if (typeof values !== "object" || !values) writer.expected("an object", values);
        refuseUnknownFields(writer, values, described.map(({ name }) => name));
        members.write(writer, completed(members.list, values, writer));
      },
    };
  },

  array({ field, count, upTo }, place) {
    const length = count === undefined ? undefined : extent(count, place);
    const codec = place.at(`${place.path}[]`).codec(field);
    if (codec.greedy || codec.size === 0) reject(place, "its element needs a size of its own");
    if (codec.mask) reject(place, "its element is only part of a word; wrap the bits in a struct");
    const size = (length?.fixed ?? NaN) * (codec.size ?? NaN);
    const isPlain = codec.inline && !codec.tested;
    let readWhole: ElementsReader | undefined;
    return {
      about: {
        type: codec.about.type + (length?.label ?? (upTo ? `[up to ${upTo}]` : "[]")),
        kind: "array",
        element: { name: "element", ...codec.about },
      },
      size: Number.isNaN(size) ? undefined : size,
      greedy: !length && upTo === undefined,
      open: !length || codec.open,
      countedBy: length?.countedBy,
      countOf: (values: unknown[]) => values.length,
      skip: length && codec.size ? skipper(length, codec.size) : undefined,
      read(reader) {
        const wanted = length ? length.read(reader) : upTo ?? Infinity;
        if (wanted < 0) return;
        const values = isPlain && !reader.spans
          ? (readWhole ??= wholeElements(codec))(reader, wanted)
          : [];
        while (values.length < wanted && (length || reader.at < reader.end)) {
          const { at: start, problems, spans } = reader;
          const known = problems.length, spanned = spans?.length ?? 0;
          const value = reader.named(codec, values.length);
          if (reader.short && upTo) {
            reader.short = false;
            reader.at = start;
            problems.length = known;
            if (spans) spans.length = spanned;
          }
          if (reader.short || reader.at === start) break;
          values.push(value);
        }
        return values;
      },
      write(writer, values: unknown[]) {
        if (!Array.isArray(values)) writer.expected("a list", values);
        if (upTo && values.length > upTo) writer.expected(`at most ${upTo} of them`, values.length);
        length?.write(writer, values.length);
        values.forEach((value, index) => writer.named(codec, `[${index}]`, value));
      },
    };
  },

  sized({ field, size, countsItself }, place) {
    const codec = place.codec(field);
    if (typeof size === "object" && (size.kind === "until" || size.kind === "before")) {
      return upToMark(codec, size, place);
    }
    const length = extent(size, place);
    const own = countsItself ? length.prefix?.size ?? 0 : 0;
    if (countsItself && !own) reject(place, "only a fixed-size number counts itself");
    return {
      about: { ...codec.about, type: `${codec.about.type} in bytes${length.label}` },
      size: length.fixed,
      face: codec.face,
      fallback: codec.fallback,
      countedBy: length.countedBy,
      countOf: (value, writer) => writer.enclosed(() => codec.write(writer, value)).length,
      skip: skipper(length, 1, own),
      read(reader) {
        const bytes = length.read(reader);
        if (bytes >= own) return reader.within(bytes - own, codec);
        if (bytes >= 0) reader.complain(`${bytes} is too small a length`);
      },
      write(writer, value) {
        const bytes = writer.enclosed(() => codec.write(writer, value));
        length.write(writer, bytes.length + own);
        writer.put(bytes);
      },
    };
  },

  optional(node, place) {
    const when = node.when && resolver(node.when, place);
    const codec = place.codec(node.field);
    if (codec.mask) reject(place, "it is only part of a word; wrap the bits in a struct");
    return {
      about: { ...codec.about, optional: true },
      face: codec.face,
      greedy: codec.greedy,
      open: !when || codec.open,
      flaggedBy: typeof node.when === "string" && !codec.fallback ? node.when : undefined,
      hidden: codec.hidden,
      fallback: (fields, writer) =>
        codec.fallback && when && when(writer) ? codec.fallback(fields, writer) : undefined,
      countedBy: codec.countedBy,
      countOf: codec.countOf,
      read(reader) {
        if (when ? when(reader) : reader.at < reader.end) return codec.read(reader);
      },
      write(writer, given) {
        if (when ? when(writer) : given !== undefined) {
          writer.named(codec, "", given);
        } else if (given !== undefined) {
          writer.refuse("has a value, but its condition does not hold");
        } else if (!when) writer.omitted ??= writer.path;
      },
    };
  },

  separated({ field, separator }, place) {
    const mark = separator.charCodeAt(0);
    if (separator.length !== 1 || mark > 0xff) reject(place, "a separator is one character");
    const codec = place.codec(field);
    return {
      about: { ...codec.about, optional: true },
      face: codec.face,
      fallback: codec.fallback,
      open: true,
      read(reader) {
        const { bytes, end } = reader;
        if (reader.at >= end) return reader.cutShort("");
        if (bytes[reader.at++] !== mark) reader.complain(`expected "${separator}" before it`);
        if (reader.spans) reader.valueStartsHere();
        let stop = reader.at;
        while (stop < end && bytes[stop] !== mark) stop++;
        return stop === reader.at ? null : reader.within(stop - reader.at, codec);
      },
      write(writer, value) {
        const empty = value === undefined || value === null;
        const bytes = empty ? new Uint8Array() : writer.enclosed(() => codec.write(writer, value));
        if (bytes.includes(mark)) writer.refuse(`holds its own separator, "${separator}"`);
        writer.put([mark, ...bytes]);
      },
    };
  },
};
