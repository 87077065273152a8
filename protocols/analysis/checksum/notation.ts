/** A checksum's name, and its parameters as RevEng and as a protocol module write them. */
import { checksumAlgorithm } from "../../checksums/algorithm.ts";
import { reflect } from "../../checksums/crc.ts";
import type { ChecksumExtra } from "../../checksums/extra.ts";
import {
  type ChecksumModel,
  type ChecksumParameters,
  hexNumber,
  isCrc,
  modelSource,
  type ShiftModel,
  type SumModel,
} from "../../checksums/model.ts";
import { checksumNamed } from "../../checksums/names.ts";
import { divide } from "./crc/polynomials.ts";
import { namedAs } from "./known.ts";
import { valueSize } from "./place.ts";
import type { ChecksumMatch } from "./result.ts";

const unitWords = {
  nibble: "nibbles",
  byte: "bytes",
  u16le: "little-endian 16-bit words",
  u16be: "big-endian 16-bit words",
  u32le: "little-endian 32-bit words",
  u32be: "big-endian 32-bit words",
};

export function parametersOf(model: ChecksumModel): ChecksumParameters {
  return typeof model === "string" ? checksumNamed(model).parameters : model;
}

/** The usual name, or else a few words. */
export function nameOf(parameters: ChecksumParameters, order: "le" | "be"): string {
  const name = namedAs(parameters)?.name;
  if (name) return name === "Sum16" && order === "le" ? "Sum16-LE" : name;
  const hex = (value: number | bigint = 0) => hexNumber(value, parameters.width);
  if (isCrc(parameters) && parameters.keep) {
    const { keep, ...whole } = parameters;
    const bytes = keep.toString(16).match(/ff/g)!.length;
    const which = keep & 1 ? "low" : keep >= 2 ** (whole.width - 1) ? "high" : "middle";
    return `${nameOf(whole, order)} (${which} ${bytes === 1 ? "byte" : `${bytes} bytes`} only)`;
  }
  if (parameters.kind === "shift") return shiftName(parameters);
  if (isCrc(parameters)) {
    const { width, poly, init, refin, refout, xorout } = parameters;
    const reflection = refin === refout ? "reflected" : `reflected ${refin ? "in" : "out"}`;
    const details = [`poly ${hex(poly)}`, `init ${hex(init)}`, (refin || refout) && reflection];
    return withDetails(`CRC-${width}`, [...details, xorout && `xorout ${hex(xorout)}`]);
  }
  if (parameters.kind !== "fletcher") return sumName(parameters);
  const { width, modulus, unit = "byte", init } = parameters;
  const details = [`of ${unitWords[unit]}`, `modulo ${modulus}`, init && `init ${hex(init)}`];
  return withDetails(`${width}-bit Fletcher`, details);
}

function sumName(model: SumModel): string {
  const { kind, width, unit, reflect, carry, negate, add, modulus, offset, xorout } = model;
  return withDetails(`${width}-bit ${kind === "xor" ? "XOR" : "sum"}`, [
    unit && `of ${unitWords[unit]}`,
    reflect && "all bit-reversed",
    carry && "carries added back",
    negate && "negated",
    add && `plus ${hexNumber(add, width)}`,
    modulus && `modulo ${modulus}`,
    offset && `then plus ${hexNumber(offset, width)}`,
    xorout && (xorout === 2 ** width - 1 ? "inverted" : `XORed with ${hexNumber(xorout, width)}`),
  ]);
}

function shiftName(model: ShiftModel): string {
  const { width, poly, shifts = 1, right, byteFirst, sum, init, xorout } = model;
  return withDetails(`${width}-bit ${poly ? "shift" : "rotate"}-and-${sum ? "add" : "XOR"}`, [
    `${right ? "right" : "left"} by ${shifts} ${byteFirst ? "after" : "before"} each byte`,
    poly && `poly ${hexNumber(poly, width)}`,
    init && `init ${hexNumber(init, width)}`,
    xorout && `xorout ${hexNumber(xorout, width)}`,
  ]);
}

function withDetails(name: string, details: unknown[]): string {
  const given = details.filter(Boolean);
  return given.length ? `${name} (${given.join(", ")})` : name;
}

/** A CRC as CRC RevEng prints it. RevEng has no notation for sums. */
export function revengNotation(model: ChecksumModel): string | undefined {
  const parameters = parametersOf(model);
  if (!isCrc(parameters) || parameters.keep) return;
  const { width, poly, init = 0, refin = false, refout = refin, xorout = 0 } = parameters;
  const { compute } = checksumAlgorithm({ ...parameters, input: undefined });
  const check = compute(new TextEncoder().encode("123456789"));
  const turned = (value: bigint) => refout ? reflect(value, width) : value;
  const top = BigInt(width);
  const residue = turned(divide(turned(BigInt(xorout)) << top, 1n << top | BigInt(poly)).rest);
  const hex = (value: number | bigint) => hexNumber(value, width);
  const name = namedAs(parameters)?.name;
  return `width=${width} poly=${hex(poly)} init=${hex(init)} refin=${refin} refout=${refout} ` +
    `xorout=${hex(xorout)} check=${hex(check)} residue=${hex(residue)} ` +
    `name=${name ? `"${name}"` : "(none)"}`;
}

/** The options of the kit's `checksum` that say how it is stored. Defaults are undefined. */
export function storageOptions(match: ChecksumMatch): Record<string, string | boolean | undefined> {
  const { model, order, spelling, sdi12, unpadded, self } = match;
  const usualOrder = spelling ? "be" : checksumAlgorithm(model).order;
  return {
    order: valueSize(match) > 1 && !sdi12 && order !== usualOrder ? order : undefined,
    spelling: sdi12 ? "sdi-12" : spelling,
    unpadded,
    self: self === "skip" ? self : undefined,
  };
}

/** The call that stands for a match in a protocol's frame, without the options that are defaults. */
export function checksumSource(match: ChecksumMatch): string {
  const { model, at, from, to } = match;
  const options = Object.entries({
    from: from || undefined,
    to: to === at ? undefined : to,
    ...storageOptions(match),
  }).flatMap(([key, value]) => value === undefined ? [] : `${key}: ${JSON.stringify(value)}`);
  if (match.extra) options.push(`extra: ${extraSource(match.extra)}`);
  return `checksum(${modelSource(model)}${options.length ? `, { ${options.join(", ")} }` : ""})`;
}

function extraSource(extra: ChecksumExtra): string {
  if (Array.isArray(extra)) return `[${extra.map((byte) => hexNumber(byte, 8)).join(", ")}]`;
  const entries = Object.entries(extra.byId).map(([id, byte]) => `${id}: ${byte}`);
  return `{ at: ${extra.at}, size: ${extra.size}, byId: { ${entries.join(", ")} } }`;
}
