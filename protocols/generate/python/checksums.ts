/** The Python of a frame's checksum: its algorithm, what it covers, and how it is written. */
import { checksumAlgorithm, type ChecksumModel } from "../../checksums/algorithm.ts";
import { type ChecksumParameters, type ChecksumUnit, isCrc } from "../../checksums/model.ts";
import { checksumNamed } from "../../checksums/names.ts";
import { decimalDigits } from "../../checksums/spelling.ts";
import { joinPath } from "../../kit/schema/check.ts";
import type { FieldNode, NamedNode } from "../../kit/schema/nodes.ts";
import { fromLiteral } from "../../kit/schema/values.ts";
import { bytes, call, type Code, dict, hex, literal, text, tuple } from "./code.ts";
import { covering, refuse } from "./coverage.ts";
import { nameIn, type Place, type Translated, translateField } from "./fields.ts";

/** What a checksum needs to know of the parts of its frame. */
export interface Surroundings {
  names: string[];
  /** The Python name of the position where a part starts, or where the frame ends. */
  edge(index: number): string;
  /** The bytes of the tail after it. */
  after: number;
}

const unitFormats: Record<ChecksumUnit, string | undefined> = {
  byte: undefined,
  nibble: '"nibble"',
  u16le: '"<H"',
  u16be: '">H"',
  u32le: '"<I"',
  u32be: '">I"',
};

const hexOrNothing = (value: number | bigint | undefined) => !!value && hex(value);

function plainAlgorithm(model: ChecksumParameters): Code {
  const width = literal(model.width);
  if (isCrc(model)) {
    const { poly, init, refin, refout = refin, xorout, keep } = model;
    const [start, end, kept] = [init, xorout, keep].map(hexOrNothing);
    return call("Crc", [width, hex(poly)], { init: start, refin, refout, xorout: end, keep: kept });
  }
  if (model.kind === "fletcher") {
    const { modulus, unit = "byte", init } = model;
    return call("Fletcher", [width, literal(modulus)], { unit: unitFormats[unit], init });
  }
  if (model.kind === "shift") {
    const { right, poly = right ? 2 ** (model.width - 1) : 1, shifts, init, xorout } = model;
    const order = { right, byte_first: model.byteFirst, adds: model.sum };
    return call("Shift", [width, hex(poly)], { shifts, ...order, init, xorout });
  }
  const { kind, unit = "byte", reflect, carry, negate, add, modulus, offset, xorout } = model;
  const terms = { xor: kind === "xor", unit: unitFormats[unit], reflected: reflect };
  const ending = { add, modulus, offset, xorout: hexOrNothing(xorout) };
  return call("Sum", [width], { ...terms, carry, negate, ...ending });
}

function algorithmCode(given: unknown, path: string): Code {
  const model = fromLiteral(given) as ChecksumModel;
  try {
    // A schema's check leaves the model open. This checks it, and computes nothing.
    checksumAlgorithm(model);
  } catch {
    refuse(path, "this checksum");
  }
  const parameters = typeof model === "string" ? checksumNamed(model).parameters : model;
  return covering(parameters, path, ["kind"], (each) => {
    const code = plainAlgorithm(each);
    if (!each.input) return code;
    return call({ hex: "OverHex", swap32: "OverSwappedWords" }[each.input], [code]);
  });
}

/** The field that holds a checksum's value. */
export function checksumField(node: FieldNode<"checksum">, place: Place, after = 0): Translated {
  const { width, spelling, order, unpadded, optional } = node;
  const size = Math.ceil(width / 8);
  const digits = decimalDigits(width);
  if (unpadded || optional) {
    const [base, most] = optional ? [16, size * 2] : [10, digits];
    return { code: call("Digits", [literal(base), literal(most)], { after }), kind: "number" };
  }
  if (spelling === "sdi-12") return { code: call("Sdi12", []), kind: "number", size: 3 };
  const integer = { kind: "integer", bits: size * 8, order, signed: false } as const;
  const fields: Record<typeof spelling, FieldNode> = {
    binary: integer,
    hex: { kind: "hexCoded", field: integer },
    bcd: { kind: "bcd", size, order },
    decimal: { kind: "decimal", size: digits, digits },
    "low-nibble": { kind: "bits", field: integer, low: 0, high: 3, signed: false },
    "high-nibble": { kind: "bits", field: integer, low: 4, high: 7, signed: false },
  };
  return translateField(fields[spelling], place);
}

/** An edge between parts, and the bytes to add to it. */
type Position = [edge: number, offset: number];

export function checksumCode(
  checksum: NamedNode<"checksum">,
  path: string,
  { names, edge, after }: Surroundings,
): Code {
  // `checksumField` reads the last two.
  const ignored = ["kind", "face", "unit", "algorithm", "order", "optional"];
  return covering(checksum, path, ignored, (node) => {
    const { name, from, to, self, spelling, extra, placeholder, when, unpadded, width } = node;
    const [part, last] = [names.indexOf(name), names.length];
    const position = (at: string | number, past: number): Position => {
      if (typeof at === "string") {
        if (names.includes(at)) return [names.indexOf(at) + past, 0];
        return at === "end" ? [last, 0] : refuse(path, "a part that the frame does not have");
      }
      if (unpadded && at + after < 0) return [part, Math.min(0, at + after + decimalDigits(width))];
      return [at < 0 ? last : 0, at];
    };
    const range = [position(from, 0), to === undefined ? [part, 0] : position(to, 1)];
    const [[startEdge], [stopEdge, stopOffset]] = range;
    const mayCoverItself = stopOffset > 0 || stopEdge > part && (startEdge <= part || +from < 0);
    const own = spelling.endsWith("nibble") ? spelling : self;
    const byId = extra && !Array.isArray(extra) && call("ExtraById", [
      literal(extra.at),
      literal(extra.size),
      dict(Object.entries(extra.byId).map(([id, byte]) => [Number(id), hex(byte)])),
    ]);
    return call("Checksum", [text(name), algorithmCode(node.model, joinPath(path, "model"))], {
      start: tuple(edge(range[0][0]), literal(range[0][1])),
      stop: tuple(edge(range[1][0]), literal(range[1][1])),
      ...mayCoverItself && { own: text(own), next_part: edge(part + 1) },
      extra: Array.isArray(extra) && bytes(Uint8Array.from(extra)),
      extra_by_id: byId,
      placeholder: placeholder !== undefined && literal(fromLiteral(placeholder)),
      when: when && text(nameIn(when)),
    });
  });
}
