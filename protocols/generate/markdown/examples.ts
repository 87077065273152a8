/** A frame for each message: from a capture, or else encoded from made-up values. */
import type { Fields, Frame, Value } from "../../core/frame.ts";
import { frameOf } from "../../kit/schema/frames.ts";
import type { FieldKind, FieldNode, MessageNode, NamedNode } from "../../kit/schema/nodes.ts";
import type { Subject } from "../subject.ts";

/** Varied values show the most. Where the protocol refuses them, plainer ones are tried. */
const styles = ["varied", "ones", "least"] as const;
/** A schema may ask for any size. */
const maxValues = 5000;

/** Only a frame that the protocol reads back as this message, with no error, is an example. */
export async function exampleOf(
  subject: Omit<Subject, "description">,
  message: MessageNode,
): Promise<Frame | undefined> {
  const { schema, seen = [], exchange } = subject;
  const isIt = (frame?: Frame) => {
    const layer = frame?.layers[0];
    return !frame?.errors.length && layer?.protocol === schema.layer &&
      layer.message === message.name && layer.role === message.role;
  };
  if (seen.some(isIt)) return seen.find(isIt);
  const request = schema.messages.find(({ name, role }) =>
    role === "request" && message.answers.some((each) => each === name || each === "*")
  );
  // A reply may be known only by its request. Without that, it may still be known by itself.
  for (const messages of request ? [[request, message], [message]] : [[message]]) {
    for (const style of styles) {
      const sent = messages.map((each) => {
        const { name, id, role, dir = null } = each;
        const fields = new Sampler(style).struct([...frameOf(schema, each), ...each.fields]);
        if (typeof id === "object" && "field" in id) {
          const asked = Number(request?.id);
          fields[id.field] = asked <= id.to - id.from ? asked : 0;
        }
        return { message: name, reply: role === "reply", dir, fields };
      });
      const frame = await exchange?.(sent);
      if (isIt(frame)) return frame;
    }
  }
}

class Sampler {
  /** The fields so far, for those that depend on one. */
  readonly known = new Map<string, Value | undefined>();
  /** The fields that give a size, which encoding fills in. */
  readonly sizes = new Set<string>();
  /** What the next bytes must start with. */
  ahead?: Uint8Array;
  #made = 0;
  #next = 0;

  constructor(readonly style: typeof styles[number]) {}

  value(node: FieldNode): Value | undefined {
    if (this.#made++ > maxValues) return;
    const { size, count } = node as { size?: unknown; count?: unknown };
    const name = node.kind === "array" ? count : size;
    if (typeof name === "string") this.sizes.add(name);
    return (samples[node.kind] as Sample<FieldKind>)(node, this);
  }

  struct(nodes: NamedNode[]): Fields {
    const entries = nodes.map((node) => {
      this.known.set(node.name, this.value(node));
      return [node.name, this.known.get(node.name)] as const;
    });
    return Object.fromEntries(
      entries.filter(([name, value]) => value !== undefined && !this.sizes.has(name)),
    );
  }

  /** A number that fits. A varied one has different bytes, which shows their order. */
  number(bits: number, signed = false): number {
    const most = 2 ** (Math.min(bits, 32) - Number(signed)) - 1;
    if (this.style !== "varied") return Math.min(Number(this.style === "ones"), most);
    const small = this.#next++ % 9 + 1;
    return most > 999 ? 300 + small * 15 : Math.min(small, most);
  }

  list(node: FieldNode, count: unknown): Value[] {
    const length = this.length(count, this.style === "ones" ? 1 : 2);
    return Array.from({ length }, () => this.value(node)).filter((each) => each !== undefined);
  }

  length(size: unknown, usual: number): number {
    if (typeof size === "number") return Math.max(Math.min(size, maxValues), 0);
    return this.style === "least" ? 0 : usual;
  }

  bytes(size: unknown): Uint8Array {
    const { ahead } = this;
    this.ahead = undefined;
    if (ahead && size === undefined) return ahead;
    return Uint8Array.from(
      { length: this.length(size, 2) },
      (_, at) => this.style === "least" ? 0 : at + 1,
    );
  }
}

type Sample<K extends FieldKind> = (node: FieldNode<K>, sampler: Sampler) => Value | undefined;

const none = () => undefined;
const inner = ({ field }: { field: FieldNode }, sampler: Sampler) => sampler.value(field);
const integer = ({ bits, signed }: { bits: number; signed: boolean }, sampler: Sampler) =>
  sampler.number(bits, signed);
const digits = ({ size }: { size?: unknown }, sampler: Sampler) =>
  sampler.number(typeof size === "number" ? size * 3 : 6);
const entries = (node: FieldNode<"tlv" | "keyValues">, sampler: Sampler) =>
  Object.fromEntries(
    node.entries.slice(0, sampler.length(undefined, 3)).map(({ name, field, repeats }) => [
      name,
      repeats ? sampler.list(field, 1) : sampler.value(field),
    ]),
  );

function described({ description }: { description: object }, sampler: Sampler): Value | undefined {
  const { kind, optional } = description as { kind?: string; optional?: boolean };
  if (optional) return;
  return kind === "string"
    ? "AB"
    : kind === "bytes"
    ? sampler.bytes(undefined)
    : kind === "array"
    ? []
    : sampler.number(7);
}

const samples: { [K in FieldKind]: Sample<K> } = {
  integer,
  packedInteger: integer,
  float: (_, sampler) => sampler.number(7) * 1.5,
  varint: ({ maxSize }, sampler) => sampler.number(maxSize * 6),
  bcd: ({ size }, sampler) => sampler.number(size * 6),
  decimal: digits,
  hexadecimal: digits,
  text: ({ size }, sampler) => "ABCD".slice(0, sampler.length(size, 2)),
  bytes: ({ size }, sampler) => sampler.bytes(size),
  bitArray({ size, count = "" }, { known }) {
    const length = Number(known.get(count) ?? (typeof size === "number" ? size * 8 : 8));
    return Array.from({ length: Math.min(length, maxValues) }, (_, at) => Number(at % 3 === 0));
  },
  constant: none,
  ahead: ({ anyOf: [first = ""] }, sampler) => void (sampler.ahead = Uint8Array.fromHex(first)),
  padding: none,

  bits: ({ low, high, signed }, sampler) => sampler.number(high - low + 1, signed),
  bit: (_, { style }) => style !== "least",
  scale({ field, factor, offset }, sampler) {
    const raw = sampler.value(field);
    return typeof raw === "number" ? Number((raw * factor + offset).toPrecision(14)) : raw;
  },
  enum({ field, names }, sampler) {
    const all = Object.values(names).filter((name) => typeof name === "string");
    const named = all[sampler.style === "varied" ? Math.min(1, all.length - 1) : 0];
    return sampler.style === "ones" || named === undefined ? sampler.value(field) : named;
  },
  flags: ({ names }, sampler) => Object.values(names).slice(0, sampler.length(undefined, 1)),
  hex: inner,
  letters: ({ count }) => "ABCDEFGHIJ".slice(0, count),
  only: ({ ranges: [range] }, sampler) =>
    range && Math.min(range.from + sampler.number(3), range.to),
  nibbleChecked: (_, sampler) => sampler.number(4),
  checkOf: none,
  scaledBy: (_, sampler) => sampler.number(4),
  reserved: none,
  // An empty list or text shows less than a made-up one.
  default: ({ field, value }, sampler) =>
    sampler.style === "varied" && (value as { length?: number })?.length === 0
      ? sampler.value(field)
      : undefined,
  countOf: none,

  struct: ({ fields }, sampler) => sampler.struct(fields),
  array: ({ field, count, upTo = 2 }, sampler) => sampler.list(field, upTo < 2 ? upTo : count),
  sized: ({ field, size }, sampler) =>
    sampler.value(
      /^(bytes|text)$/.test(field.kind) && typeof size === "number"
        ? { ...field, size } as FieldNode
        : field,
    ),
  optional({ field, when }, sampler) {
    const given = typeof when === "string" ? sampler.known.get(when) : undefined;
    return given ?? sampler.style !== "ones" ? sampler.value(field) : undefined;
  },
  separated: (node, sampler) => sampler.style === "least" ? undefined : inner(node, sampler),
  choice({ by, cases }, sampler) {
    const key = typeof by === "string" ? sampler.known.get(by) : undefined;
    const named = (wanted: unknown) => cases.find(({ name }) => name === String(wanted));
    const chosen = named(key) ?? named("default") ?? cases[0];
    return chosen && sampler.value(chosen);
  },
  firstOf: ({ options: [first] }, sampler) => first && sampler.value(first),
  chain: ({ field }, sampler) => field ? sampler.list(field, 2) : Uint8Array.of(0),
  tlv: entries,
  keyValues: entries,
  hexCoded: inner,
  packed: inner,
  bitsOf: none,
  lookup: none,
  sumOf: none,
  carries: ({ size }, sampler) => sampler.bytes(size),

  valid: inner,
  map: described,
  derived: none,
  custom: described,

  body: none,
  selector: none,
  length: none,
  checksum: none,
};
