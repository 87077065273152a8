/** A checksum in words: what it covers, how it is computed, and how it is sent. */
import { checksumAlgorithm } from "../../checksums/algorithm.ts";
import {
  type ChecksumInput,
  type ChecksumParameters,
  type ChecksumUnit,
  type CrcModel,
  type FletcherModel,
  isCrc,
  type ShiftModel,
  type SumModel,
} from "../../checksums/model.ts";
import { checksumNamed } from "../../checksums/names.ts";
import { decimalDigits } from "../../checksums/spelling.ts";
import type { FieldNode, NamedNode } from "../../kit/schema/nodes.ts";
import { fromLiteral, isOpaque, toLiteral } from "../../kit/schema/values.ts";
import { bytes, code, counted, hex, ownFunction, plain, table } from "./text.ts";

type Node = FieldNode<"checksum">;

/** How many bits it takes in the frame, if that is fixed. */
export function checksumBits({ width, spelling, unpadded, optional }: Node): number | undefined {
  if (unpadded || optional) return;
  const size = Math.ceil(width / 8);
  const sizes = { hex: size * 2, decimal: decimalDigits(width), "sdi-12": 3 };
  return 8 * (sizes[spelling as keyof typeof sizes] ?? size);
}

export function checksumSection(node: NamedNode<"checksum">, frame: NamedNode[]): string[] {
  const { model, algorithm, width } = node;
  const steps = isOpaque(model)
    ? [`It has ${width} bits, and is computed by ${ownFunction(model)}.`]
    : modelWords(Object(fromLiteral(model)));
  return [
    `${plain(algorithm)}, ${rangeWords(node, frame)}`,
    ...steps,
    ...checkValue(node),
    sentWords(node),
  ];
}

function rangeWords(node: NamedNode<"checksum">, frame: NamedNode[]): string {
  const { from, to, self, extra, spelling } = node;
  const indexOf = (part: string) => frame.findIndex(({ name }) => name === part);
  const own = frame.indexOf(node);
  const first = typeof from === "string"
    ? `the first byte of ${code(from)}`
    : from < 0
    ? `${counted(-from, "byte")} before the end of the frame`
    : `offset ${from}`;
  const isEnd = to === "end" && indexOf(to) < 0;
  const last = isEnd
    ? "the end of the frame"
    : typeof to !== "number"
    ? `the last byte of ${code(to ?? frame[own - 1]?.name)}`
    : to < 0
    ? `the end of the frame, without its last ${counted(-to, "byte")}`
    : `offset ${to - 1}`;
  const words = [`over the bytes from ${first} to ${last}, both included.`];
  if (isEnd || typeof to === "number" || to !== undefined && indexOf(to) >= own) {
    const as = spelling.endsWith("nibble")
      ? "its own four bits count as zeros"
      : `its own bytes ${self === "zero" ? "count as zeros" : "are left out"}`;
    words.push(`If it lies in that range, ${as}.`);
  }
  if (node.unpadded && Number(to) < 0) words.push("Count as if it had its leading zeros.");
  if (Array.isArray(extra)) {
    words.push(
      `After them come bytes that are not sent: ${bytes(Uint8Array.from(extra).toHex())}.`,
    );
  } else if (extra) {
    const pairs = Object.entries(extra.byId).map(([id, byte]) => `${plain(id)} → ${hex(byte)}`);
    words.push(
      "After them comes one byte that is not sent. It depends on the little-endian number in the " +
        `${counted(extra.size, "byte")} at offset ${extra.at}: ${pairs.join(", ")}.`,
    );
  }
  return words.join(" ");
}

/** Only a checksum of Lempo's own catalogue is computed here, never a module's parameters. */
function checkValue({ algorithm, model, width }: Node): string[] {
  try {
    const { parameters } = checksumNamed(algorithm);
    if (parameters.input || JSON.stringify(toLiteral(parameters)) !== JSON.stringify(model)) {
      return [];
    }
    const value = checksumAlgorithm(algorithm).compute(new TextEncoder().encode("123456789"));
    return [`For the ASCII bytes \`123456789\` it is ${hex(value, width)}.`];
  } catch {
    return [];
  }
}

function sentWords(node: Node): string {
  const { width, order, unpadded, optional, placeholder, when } = node;
  const size = Math.ceil(width / 8);
  const first = size > 1 ? `, ${order === "le" ? "lowest" : "highest"} byte first` : "";
  const spellings: Record<Node["spelling"], string> = {
    binary: `as ${counted(size, "byte")}${first}`,
    hex: `as ${size * 2} ASCII hex digits in capitals${first}`,
    bcd: `as ${counted(size, "byte")} with two decimal digits in each${first}`,
    decimal: unpadded
      ? "in ASCII decimal digits, without leading zeros"
      : `as ${decimalDigits(width)} ASCII decimal digits`,
    "low-nibble": "in bits 0 to 3 of its byte",
    "high-nibble": "in bits 4 to 7 of its byte",
    "sdi-12": "as three bytes: 0x40 OR its bits 12 to 15, 0x40 OR 6 to 11, and 0x40 OR 0 to 5",
  };
  return [
    `It is sent ${spellings[node.spelling]}.`,
    optional && "A sender may leave it out, or leave out its leading zeros.",
    placeholder !== undefined &&
    `The value ${hex(fromLiteral(placeholder), width)} is accepted in its place.`,
    when !== undefined &&
    `That is sent unless ${isOpaque(when) ? ownFunction(when) : code(when)} is true.`,
  ].filter(Boolean).join(" ");
}

const inputs: Record<ChecksumInput, string> = {
  hex: "First, each pair of ASCII hex digits in those bytes becomes one byte.",
  swap32: "First, zeros fill those bytes up to a multiple of four, and each four are reversed.",
};

const units: Record<ChecksumUnit, string> = {
  nibble: "both halves of each byte",
  byte: "the bytes",
  u16le: "the little-endian 16-bit words (zeros fill the last)",
  u16be: "the big-endian 16-bit words (zeros fill the last)",
  u32le: "the little-endian 32-bit words (zeros fill the last)",
  u32be: "the big-endian 32-bit words (zeros fill the last)",
};

/** The check of a schema does not look into a model, so its values may be anything. */
function modelWords(given: ChecksumParameters): string[] {
  const model = { ...given, width: Number(given.width) };
  const first = model.input ? [plain(inputs[model.input])] : [];
  if (isCrc(model)) return [...first, ...crcWords(model)];
  if (model.kind === "fletcher") return [...first, fletcherWords(model)];
  return [...first, model.kind === "shift" ? shiftWords(model) : sumWords(model)];
}

function crcWords(model: CrcModel): string[] {
  const { width, poly, init = 0, refin = false, refout = refin, xorout = 0, keep } = model;
  const heads = ["Width", "Polynomial", "Initial value", "Reflect in", "Reflect out", "Final XOR"];
  const [start, end] = [hex(init, width), hex(xorout, width)];
  const row = [
    `${width}`,
    hex(poly, width),
    start,
    refin ? "yes" : "no",
    refout ? "yes" : "no",
    end,
  ];
  return [
    table(heads, [row]),
    [
      `Start a register of ${width} bits at ${start}.`,
      `Take the bits of each byte, ${refin ? "lowest" : "highest"} first. For each, shift the`,
      `register left by one, and XOR it with ${hex(poly, width)} if the bit that fell out differs`,
      "from the bit taken.",
      refout && "At the end, reverse the order of the register's bits.",
      xorout && `Last, XOR it with ${end}.`,
      keep && `Only the bits ${hex(keep, width)} are kept, moved down to bit 0.`,
    ].filter(Boolean).join(" "),
  ];
}

function sumWords(model: SumModel): string {
  const { kind, width, unit = "byte", reflect, carry, negate, add, modulus, offset, xorout } =
    model;
  return [
    reflect && "Reverse the order of the bits in each byte.",
    `${kind === "xor" ? "XOR" : "Add up"} ${plain(units[unit])}.`,
    carry && `While the total has more than ${width} bits, add those above to the lower ones.`,
    negate && "Negate the total.",
    add && `Add ${hex(add, width)}.`,
    modulus && `Take it modulo ${plain(modulus)}, as a number that is not negative.`,
    offset && `Add ${hex(offset, width)}.`,
    xorout && `XOR it with ${hex(xorout, width)}.`,
    `Keep the lowest ${width} bits.`,
    reflect && "Reverse their order.",
  ].filter(Boolean).join(" ");
}

function fletcherWords({ width, modulus, unit = "byte", init = 0 }: FletcherModel): string {
  const half = 2 ** (width / 2);
  return `Start with A = ${init % half} and B = ${Math.floor(init / half)}. Take ` +
    `${plain(units[unit])} in turn: add each to A, and then A to B, both modulo ` +
    `${plain(modulus)}. The checksum is B × ${half} + A.`;
}

function shiftWords(model: ShiftModel): string {
  const { width, poly, shifts = 1, right, byteFirst, sum, init = 0, xorout } = model;
  const times = shifts === 1 ? "" : `, ${plain(shifts)} times`;
  const how = `${right ? "right" : "left"} by one bit${times}`;
  const steps = [
    poly === undefined
      ? `rotate the register ${how}`
      : `shift the register ${how}, with an XOR of ${hex(poly, width)} whenever a 1 falls out`,
    sum ? "add the byte to the register, dropping the carry" : "XOR the byte into the register",
  ];
  if (byteFirst) steps.reverse();
  return `Start a register of ${width} bits at ${hex(init, width)}. For each byte, ` +
    `${steps.join("; then ")}.${xorout ? ` Last, XOR it with ${hex(xorout, width)}.` : ""}`;
}
