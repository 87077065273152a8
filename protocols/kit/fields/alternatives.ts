/** Fields that are one of several others. */
import type { FieldDescription, Value } from "../../core/frame.ts";
import { reject } from "../schema/check.ts";
import { opaque } from "../schema/values.ts";
import type { Codec, Compilers } from "./codec.ts";
import { type Reference, resolver } from "./extent.ts";
import { type AnyField, Field, namedNodes, nodeOf } from "./field.ts";
import type { InputOf, ValueOf } from "./shape.ts";
import { EncodeError, WrongValue } from "./writer.ts";

/** One of several fields, chosen by an earlier value. The case `default` takes all others. */
export function choice<const C extends Record<string | number, AnyField>>(
  by: Reference<Value | undefined>,
  cases: C,
): Field<ValueOf<C[keyof C]>, InputOf<C[keyof C]>> {
  return new Field({ kind: "choice", by: opaque(by), cases: namedNodes(cases) });
}

/**
 * The first of some fields that the bytes fit, or in encoding, that takes the value. If the last
 * takes all the bytes left, the others must too. `reserved(0)` as the last means "or nothing".
 */
export function firstOf<const F extends AnyField[]>(
  ...options: F
): Field<OrNothing<ValueOf<F[number]>, F>, OrNothing<InputOf<F[number]>, F>> {
  return new Field({ kind: "firstOf", options: options.map(nodeOf) });
}

/** A value that is absent where the last of some fields has none. */
export type OrNothing<T, F> = F extends [...unknown[], infer Last]
  ? [ValueOf<Last>] extends [never] ? T | undefined : T
  : T;

/** The type of some alternatives, without the list of them where that is too long to read. */
function eitherType(all: Codec["about"][]): string {
  const types = [...new Set(all.flatMap(({ type }) => type.split(" | ")))];
  return types.length > 8 || types.includes("one of many") ? "one of many" : types.join(" | ");
}

/** What some alternatives have in common. Structs have the fields of them all. */
function eitherOf(all: Codec["about"][]): Codec["about"] {
  const [type, { unit }] = [eitherType(all), all[0]];
  const named = all.flatMap(({ names = {} }) => Object.entries(names));
  const names = named.length ? Object.fromEntries(named) : undefined;
  if (all.some(({ kind }) => kind !== all[0].kind)) return { type, kind: "any", unit, names };
  if (!all[0].fields) return { ...all[0], type, names };
  const byName = Map.groupBy(all.flatMap(({ fields = [] }) => fields), ({ name }) => name);
  const fields = [...byName].map(([name, same]): FieldDescription => (
    { ...eitherOf(same), name, ...(same.length < all.length && { optional: true }) }
  ));
  return { type, kind: "struct", fields };
}

/** The refusals of the alternatives that got furthest, as one. */
function joinRefusals(refusals: { at: string; error: EncodeError }[]): EncodeError | undefined {
  const depth = (path: string) => path.split(/[.[]/).length;
  const last = refusals.toSorted((a, b) => depth(a.at) - depth(b.at)).at(-1);
  if (!last) return;
  const errors = refusals.filter(({ at }) => at === last.at).map(({ error }) => error);
  const texts = new Set(errors.map(({ message }) => message.slice(last.at.length + 2)));
  const joined = errors.find((error) => error instanceof WrongValue) ?? last.error;
  joined.message = `${last.at}: ${[...texts].join("; or ")}`;
  return joined;
}

export const alternativeCompilers: Compilers<"firstOf" | "choice"> = {
  firstOf({ options }, place) {
    const codecs = options.map((each, index) => place.at(`${place.path}[${index}]`).codec(each));
    const shown = codecs.filter(({ hidden }) => !hidden);
    if (!shown.length) reject(place, "firstOf needs a field that has a value");
    if (codecs.some(({ mask }) => mask)) reject(place, "its fields need whole bytes; use a struct");
    const last = codecs.at(-1)!;
    const size = codecs.every(({ size }) => size === last.size) ? last.size : undefined;
    const about = eitherOf(shown.map(({ about }) => about));
    return {
      about: shown.length < codecs.length ? { ...about, optional: true } : about,
      size,
      greedy: last.greedy,
      open: size === undefined,
      face: codecs[0].face,
      read(reader) {
        for (const codec of codecs) {
          const fit = codec === last
            ? { value: codec.read(reader) }
            : reader.attempt(codec, !!last.greedy);
          if (!fit) continue;
          // The unit of the first field must not stand beside the text or bytes of another.
          if (reader.spans) {
            reader.showUnit(codec.about.unit ?? (typeof fit.value === "number" ? undefined : ""));
          }
          return codec.hidden ? undefined : fit.value;
        }
      },
      write(writer, value) {
        const { length, path, scope, omitted } = writer;
        const refusals: { at: string; error: EncodeError }[] = [];
        for (const codec of codecs) {
          if (!codec.hidden === (value === undefined)) continue;
          try {
            return codec.write(writer, value);
          } catch (error) {
            if (!(error instanceof EncodeError)) throw error;
            refusals.push({ at: writer.path, error });
            Object.assign(writer, { length, path, scope, omitted });
          }
        }
        throw joinRefusals(refusals) ?? writer.refuse("needs a value");
      },
    };
  },

  choice(node, place) {
    const by = resolver(node.by, place);
    const codecs = new Map(
      node.cases.map((each) => [each.name, place.at(`${place.path}.${each.name}`).codec(each)]),
    );
    const all = [...codecs.values()];
    const caseFor = (key: unknown) => codecs.get(String(key)) ?? codecs.get("default");
    return {
      about: { type: eitherType(all.map(({ about }) => about)), kind: "any" },
      size: all.every(({ size }) => size === all[0].size) ? all[0]?.size : undefined,
      greedy: all.some(({ greedy }) => greedy),
      open: all.some(({ open }) => open),
      read(reader) {
        const key = by(reader);
        const codec = caseFor(key);
        if (reader.spans) reader.showUnit(codec?.about.unit);
        if (codec) return codec.read(reader);
        reader.complain(`there is no case for ${key}`);
      },
      write(writer, value) {
        const key = by(writer);
        (caseFor(key) ?? writer.refuse(`there is no case for ${key}`)).write(writer, value);
      },
    };
  },
};
