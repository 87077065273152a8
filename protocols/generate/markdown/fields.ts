/** Words for each kind of field. A new kind fails the type check until it has some. */
import type {
  FieldKind,
  FieldNode,
  NamedNode,
  Opaque,
  ProtocolSchema,
  ReferenceNode,
  RunNode,
} from "../../kit/schema/nodes.ts";
import { fromLiteral, isOpaque } from "../../kit/schema/values.ts";
import { checksumBits } from "./checksums.ts";
import { offsetsOf, type Part, type Shape } from "./rows.ts";
import { bytes, code, counted, hex, ownFunction, plain, table } from "./text.ts";

/** What the fields of a page leave for its end. */
export class Appendix {
  readonly carried = new Map<string, ProtocolSchema>();
  readonly tables: string[] = [];

  /** A short list of pairs, or the name of a table that has a long one. */
  pairs(heads: string[], rows: string[][]): string {
    if (rows.length <= 8) {
      return rows.map(([key, ...rest]) => `${key} = ${rest.join(" ").trim()}`).join(", ");
    }
    const text = table(heads, rows);
    if (!this.tables.includes(text)) this.tables.push(text);
    return `see table ${this.tables.indexOf(text) + 1}`;
  }
}

export function shapeOf(node: FieldNode, appendix: Appendix): Shape {
  const shape = (kinds[node.kind] as Words<FieldKind>)(node, appendix);
  return node.unit ? { ...shape, unit: plain(node.unit) } : shape;
}

export function partsOf(nodes: NamedNode[], appendix: Appendix, dot = ""): Part[] {
  return nodes.map((node) => [dot + node.name, shapeOf(node, appendix)]);
}

const takesRest = "It takes the bytes that are left.";

/** A field whose end the field around it sets. */
function enclosed(inner: Shape): Shape {
  return { ...inner, notes: inner.notes.filter((note) => note !== takesRest) };
}

type Words<K extends FieldKind> = (node: FieldNode<K>, appendix: Appendix) => Shape;

function noted(shape: Shape, ...notes: string[]): Shape {
  return { ...shape, notes: [...shape.notes, ...notes.filter(Boolean)] };
}

function reference(node: ReferenceNode): string {
  return isOpaque(node) ? `the result of ${ownFunction(node)}` : code(node);
}

function ordered(type: string, bits: number, order: string): Shape {
  const isUsual = order === "be" || order === "le";
  return {
    type: bits > 8 && isUsual ? type + order : type,
    bits,
    notes: isUsual
      ? []
      : [`Its bytes come in the order ${code(order)}, where \`a\` is the highest.`],
  };
}

/** A field that fills a run of bytes. */
function run(shape: Shape, size: RunNode | undefined, appendix: Appendix, own = false): Shape {
  if (typeof size === "number") return { ...shape, bits: size * 8 };
  const open = { ...shape, bits: undefined };
  if (size === undefined) return noted(open, takesRest);
  if (typeof size === "string" || isOpaque(size)) {
    return noted(open, `Its size in bytes is ${reference(size)}.`);
  }
  if (size.kind === "until") {
    return noted(open, `It ends with ${bytes(size.mark)}, which is no part of its value.`);
  }
  if (size.kind === "before") {
    const marks = size.anyOf && `before any of the bytes ${bytes(size.anyOf)}, or `;
    return noted(open, `It ends ${marks}where the bytes do.`);
  }
  const note = `The size in bytes of the next row${own ? ", plus its own" : ""}.`;
  return { ...open, prefix: noted(shapeOf(size, appendix), note) };
}

/** A field around another. If that has a size in front of its own, it needs a row of its own. */
function around(inner: Shape): Shape {
  return inner.prefix ? { type: "group", notes: [], parts: [["", inner]], layout: "each" } : inner;
}

function list(element: Shape, note: string, count = NaN): Shape {
  const bits = count * (element.prefix ? NaN : element.bits ?? NaN);
  const sized = { bits: Number.isNaN(bits) ? undefined : bits, notes: [note] };
  return { type: "list", ...sized, parts: [["[]", element]], layout: "apart" };
}

function alternatives(parts: Part[], note: string): Shape {
  const sizes = new Set(parts.map(([, { bits, prefix }]) => prefix ? undefined : bits));
  const bits = sizes.size === 1 ? [...sizes][0] : undefined;
  return { type: "one of", bits, notes: [note], parts, layout: "each" };
}

function computed(note: string): Shape {
  return { type: "computed", bits: 0, notes: [note] };
}

function literal(value: unknown): string {
  if (isOpaque(value)) return reference(value);
  const live = fromLiteral(value);
  if (Array.isArray(live) && !live.length) return "empty";
  if (live instanceof Uint8Array) return bytes(live.toHex());
  return code(typeof live === "object" ? JSON.stringify(value) : live);
}

function keyWords(by: string): string {
  return `by ${code(by)} (for bytes, the longest key in hex that they start with; ` +
    "`default` is any other)";
}

function madeBy(maker: Opaque, shape: Shape, description: object): Shape {
  const { unit } = description as { unit?: string };
  return {
    ...noted(shape, `Its value is made by ${ownFunction(maker)}.`),
    unit: unit && plain(unit),
  };
}

const kinds: { [K in FieldKind]: Words<K> } = {
  integer: ({ bits, order, signed }) => ordered(`${signed ? "i" : "u"}${bits}`, bits, order),
  float: ({ bits, order }) => ordered(`f${bits}`, bits, order),
  varint: ({ order, zigzag, maxSize }) => ({
    type: "varint",
    notes: [
      `Up to ${counted(maxSize, "byte")} of seven bits each.`,
      `The ${order === "le" ? "lowest" : "highest"} come first. Bit 7 is set in all but the last.`,
      ...zigzag ? ["0, 1, 2, 3… stand for 0, −1, 1, −2…"] : [],
    ],
  }),
  packedInteger: ({ bits, signed }) => ({ type: `${signed ? "i" : "u"}${bits}`, bits, notes: [] }),
  bcd: ({ size, order, signed }) =>
    noted(
      { type: "BCD", bits: size * 8, notes: [] },
      "Two decimal digits to a byte, the higher in bits 4 to 7.",
      size > 1 ? `The ${order === "le" ? "lowest" : "highest"} byte comes first.` : "",
      signed ? "A highest digit of F is a minus." : "",
    ),
  decimal: ({ size, digits, places }, appendix) =>
    noted(
      run({ type: "ASCII decimal", notes: [] }, size, appendix),
      digits > 1 ? `Zeros in front bring it to ${digits} digits before any point.` : "",
      places === undefined ? "" : `It is sent with ${counted(places, "digit")} after the point.`,
    ),
  hexadecimal: ({ size }, appendix) => run({ type: "ASCII hex number", notes: [] }, size, appendix),
  text: ({ size, encoding, pad, reversed, printable }, appendix) =>
    noted(
      run(
        { type: encoding === "latin1" ? "Latin-1 text" : "UTF-8 text", notes: [] },
        size,
        appendix,
      ),
      typeof size === "number" ? `It is filled up with ${hex(pad)}.` : "",
      typeof size === "number" && pad === 0 ? "Any 0x00 ends it." : "",
      reversed ? "Its last byte comes first." : "",
      printable ? "It has no control codes but tab, CR and LF." : "",
    ),
  bytes: ({ size }, appendix) => run({ type: "bytes", notes: [] }, size, appendix),
  bitArray: ({ size, count }, appendix) =>
    noted(
      run(
        { type: "list of bits", notes: ["The lowest bit of each byte comes first."] },
        size,
        appendix,
      ),
      count ? `${code(count)}, here or in the request, says how many count.` : "",
    ),
  constant: (node) => ({
    type: "constant",
    bits: node.bytes.length * 4,
    notes: [`Always ${bytes(node.bytes, node.isText)}.`],
  }),
  ahead: ({ anyOf }) => ({
    type: "condition",
    bits: 0,
    notes: [`The next bytes start with ${anyOf.map((each) => bytes(each)).join(" or ")}.`],
  }),
  padding: ({ size }) => ({ type: "padding", bits: size * 8, notes: ["Ignored. Send zeros."] }),

  bits({ field, low, high, signed }, appendix) {
    const word = shapeOf(field, appendix);
    const type = `bits ${low} to ${high} of ${word.type}${signed ? ", signed" : ""}`;
    return { ...word, type, takes: high - low + 1 };
  },
  bit({ field, position }, appendix) {
    const word = shapeOf(field, appendix);
    return { ...word, type: `bit ${position} of ${word.type}`, takes: 1 };
  },
  scale({ field, factor, offset }, appendix) {
    const inner = shapeOf(field, appendix);
    const steps = [
      factor !== 1 && `× ${factor}`,
      offset && `${offset < 0 ? "−" : "+"} ${Math.abs(offset)}`,
    ].filter(Boolean).join(" ");
    return { ...inner, scale: inner.scale ? `${inner.scale}, then ${steps}` : steps };
  },
  enum({ field, names }, appendix) {
    const inner = shapeOf(field, appendix);
    const rows = Object.entries(names).map(([value, name]) => [plain(value), code(name)]);
    const head = inner.scale ? "Names of scaled values" : "Names";
    return noted(inner, `${head}: ${appendix.pairs(["Value", "Name"], rows)}.`);
  },
  flags({ field, names }, appendix) {
    const rows = Object.entries(names).map(([bit, name]) => [`bit ${plain(bit)}`, code(name)]);
    return noted(shapeOf(field, appendix), `Flags: ${appendix.pairs(["Bit", "Name"], rows)}.`);
  },
  hex: ({ field }, appendix) => noted(shapeOf(field, appendix), "Shown in hex."),
  letters: ({ field, count }, appendix) =>
    noted(
      shapeOf(field, appendix),
      `${counted(count, "capital")} of five bits each, with A as 1. The last is in bits 0 to 4.`,
    ),
  only({ field, ranges }, appendix) {
    const inner = shapeOf(field, appendix);
    const each = ranges.map(({ from, to }) => from === to ? from : `${from} to ${to}`);
    return noted(
      inner,
      `${inner.scale ? "Scaled" : "On the wire"}, it is only ${each.join(", ")}.`,
    );
  },
  nibbleChecked: ({ field }, appendix) =>
    noted(
      shapeOf(field, appendix),
      "Its highest hex digit is no part of its value, and brings the sum of " +
        "all its hex digits to a multiple of 16.",
    ),
  checkOf({ field, of, rule }, appendix) {
    const how = {
      same: "",
      inverted: ", with each bit inverted",
      negated: ", negated in two's complement",
    };
    return noted(shapeOf(field, appendix), `${code(of)} again${how[rule]}.`);
  },
  scaledBy({ field, by, table }, appendix) {
    const rows = Object.entries(table)
      .map(([key, { factor, unit = "" }]) => [code(key), `× ${factor}`, plain(unit)]);
    const pairs = appendix.pairs(["Key", "Scale", "Unit"], rows);
    return noted(shapeOf(field, appendix), `A number is scaled ${keyWords(by)}: ${pairs}.`);
  },
  reserved: ({ field, value }, appendix) =>
    noted(shapeOf(field, appendix), `It is no value of the message. Send ${literal(value)}.`),
  default: ({ field, value }, appendix) =>
    noted(shapeOf(field, appendix), `Default: ${literal(value)}.`),
  countOf: ({ field, list }, appendix) =>
    noted(shapeOf(field, appendix), `The number of elements in ${code(list)}.`),

  struct({ fields }, appendix) {
    const parts = partsOf(fields, appendix, ".");
    const bits = offsetsOf(parts, 0).at(-1);
    return {
      type: "group",
      bits: Number.isNaN(bits) ? undefined : bits,
      notes: [],
      parts,
      layout: "row",
    };
  },
  array({ field, count, upTo }, appendix) {
    const element = shapeOf(field, appendix);
    if (typeof count === "number") return list(element, `${counted(count, "element")}.`, count);
    if (count === undefined) {
      return list(
        element,
        upTo
          ? `As many whole elements as there are bytes for, up to ${upTo}.`
          : "Elements until the bytes end.",
      );
    }
    if (typeof count === "string" || isOpaque(count)) {
      return list(element, `The number of elements is ${reference(count)}.`);
    }
    const prefix = noted(shapeOf(count, appendix), "The number of elements in the next row.");
    return { ...list(element, ""), prefix };
  },
  sized: ({ field, size, countsItself }, appendix) =>
    run(enclosed(around(shapeOf(field, appendix))), size, appendix, countsItself),
  optional: ({ field, when }, appendix) =>
    noted(
      { ...around(shapeOf(field, appendix)), bits: undefined },
      when === undefined
        ? "It is there only if bytes are left."
        : `It is there only if ${reference(when)} is there, and not 0, false or empty.`,
    ),
  separated({ field, separator }, appendix) {
    const inner = enclosed(around(shapeOf(field, appendix)));
    return noted(
      { ...inner, bits: undefined },
      `After a ${code(separator)}, up to the next. It may be empty.`,
    );
  },
  choice: ({ by, cases }, appendix) =>
    alternatives(
      cases.map((
        each,
      ) => [each.name === "default" ? " otherwise" : ` if ${each.name}`, shapeOf(each, appendix)]),
      `It depends on ${reference(by)}.`,
    ),
  firstOf: ({ options }, appendix) =>
    alternatives(
      options.map((each, at) => [` (${at + 1})`, shapeOf(each, appendix)]),
      "The first of these that fits. If the last takes the bytes that are left, " +
        "the others must take them all.",
    ),
  chain: ({ field, bit }, appendix) =>
    field
      ? list(
        shapeOf(field, appendix),
        `Another element follows each in whose first byte bit ${bit} is set.`,
      )
      : { type: "bytes", notes: [`Up to and including the first in which bit ${bit} is clear.`] },
  tlv({ type, length, lengthFirst, add, entries }, appendix) {
    const head: Part[] = [
      [" (type)", shapeOf(type, appendix)],
      [
        " (length)",
        noted(
          shapeOf(length, appendix),
          `The size of the value in bytes${add ? `, plus ${add}` : ""}.`,
        ),
      ],
    ];
    const values = entries.map(({ name, key, field, repeats }): Part => [
      `.${name}`,
      noted(
        enclosed(shapeOf(field, appendix)),
        `Type ${hex(key)}.`,
        repeats ? "It may come several times." : "",
      ),
    ]);
    const value = alternatives(values, "The entry's value, by its type. Skip other types.");
    const parts: Part[] = [...lengthFirst ? head.reverse() : head, ["", {
      ...value,
      bits: undefined,
    }]];
    return list(
      { type: "entry", notes: [], parts, layout: "row" },
      "Entries in any order, until the bytes end. Each may be absent.",
    );
  },
  keyValues: ({ between, end, entries }, appendix) => ({
    type: "keys and values",
    notes: [
      "Entries in any order, until the bytes end. Each may be absent. Skip other keys.",
      `Each is a key, ${bytes(between, true)} and a value, and ${bytes(end, true)} ends it.`,
    ],
    parts: entries.map(({ name, key, field, repeats }) => {
      const value = enclosed(shapeOf(field, appendix));
      return [
        `.${name}`,
        noted(value, `Key ${code(key)}.`, repeats ? "It may come several times." : ""),
      ];
    }),
    layout: "apart",
  }),
  hexCoded({ field, size }, appendix) {
    const inner = shapeOf(field, appendix);
    const notes = ["Each byte of the next row is sent as two ASCII hex digits, in capitals."];
    const shape: Shape = {
      type: "ASCII hex",
      notes,
      parts: [[" decoded", inner]],
      layout: "apart",
    };
    return run(shape, size ?? (inner.prefix ? undefined : inner.bits && inner.bits / 4), appendix);
  },
  packed({ field, order }, appendix) {
    const inner = shapeOf(field, appendix);
    const end = order === "le" ? "lowest" : "highest";
    return noted(
      { ...inner, bits: inner.bits && Math.ceil(inner.bits / 8) * 8 },
      `Its numbers follow one another bit by bit. Each byte is read from its ${end} bit, ` +
        "and so is each number. Spare bits at the end are zero.",
    );
  },
  bitsOf: ({ of, masks }) =>
    computed(
      `The bits of ${code(of)} under the masks ${masks.map((mask) => hex(mask)).join(", ")}, ` +
        "put together from the lowest. There is a mask for each byte, and the last is also for " +
        "later bytes.",
    ),
  lookup({ by, table }, appendix) {
    const rows = Object.entries(table).map(([key, value]) => [code(key), code(value)]);
    return computed(`Looked up ${keyWords(by)}: ${appendix.pairs(["Key", "Value"], rows)}.`);
  },
  sumOf({ factors }) {
    const terms = Object.entries(factors).map(([name, factor]) => `${code(name)} × ${factor}`);
    return computed(`${terms.join(" + ")}.`);
  },
  carries({ protocol, size }, appendix) {
    if (!isOpaque(protocol)) appendix.carried.set(protocol.name, protocol);
    const which = isOpaque(protocol)
      ? `the protocol that ${ownFunction(protocol)} picks`
      : `${code(protocol.name)}, which has a chapter of its own`;
    return run({ type: "bytes", notes: [`One frame of ${which}.`] }, size, appendix);
  },

  valid: ({ field, test }, appendix) =>
    noted(shapeOf(field, appendix), `Which values it may have is decided by ${ownFunction(test)}.`),
  map: ({ field, decode, description }, appendix) =>
    madeBy(decode, shapeOf(field, appendix), description),
  derived: ({ compute, description }) => madeBy(compute, computed(""), description),
  custom: ({ read, size, description }) =>
    madeBy(read, { type: "bytes", bits: size && size * 8, notes: [] }, description),

  body: ({ spelling, decode }) =>
    noted(
      { type: "bytes", notes: ["The message's fields."] },
      spelling
        ? "Each byte is sent as two ASCII hex digits in capitals, " +
          "and lengths and checksums are those of the digits."
        : "",
      decode ? `Its bytes first go through ${ownFunction(decode)}.` : "",
    ),
  selector: ({ field }, appendix) => noted(shapeOf(field, appendix), "Says which message it is."),
  length({ field, from, to, add, max }, appendix) {
    const added = add ? `, ${add < 0 ? "minus" : "plus"} ${Math.abs(add)}` : "";
    const range = from === to
      ? `of ${code(from)}`
      : `from ${code(from)} to ${code(to)}, both included`;
    return noted(
      shapeOf(field, appendix),
      `The number of bytes ${range}${added}.`,
      max === undefined ? "" : `At most ${max}.`,
    );
  },
  checksum: (node) => ({
    type: plain(node.algorithm),
    bits: checksumBits(node),
    takes: node.spelling.endsWith("nibble") ? 4 : undefined,
    notes: ["See below."],
  }),
};
