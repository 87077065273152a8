/** What a series of numbers costs to state, and what it looks like. */
import { type Order, unsignedAt } from "../length_field.ts";
import { prevailing, shareOf, sum, tally } from "../../counting.ts";
import { learningCost } from "../costs.ts";
import { hexNumber } from "../../../checksums/model.ts";
import { type Field, fieldOf } from "./field.ts";

export function numbersAt(
  frames: readonly Uint8Array[],
  at: number,
  size: number,
  order: Order,
): number[] {
  return frames.map((frame) => unsignedAt(frame, at, size, order));
}

function signed(value: number, size: number): number {
  const whole = 256 ** size;
  return value - whole * Math.floor(value / whole + 0.5);
}

function stepsOf(values: readonly number[], size: number): number[] {
  return values.slice(1).map((value, index) => signed(value - values[index], size));
}

function spanOf(values: readonly number[]): number {
  return Math.max(...values) - Math.min(...values);
}

/** The bits for numbers that are mostly near their middle one: a magnitude each, and its digits. */
function nearnessCost(values: readonly number[]): number {
  const middle = Float64Array.from(values).sort()[values.length >> 1];
  const widths = values.map((value) => 32 - Math.clz32(Math.abs(value - middle)));
  return learningCost(widths, () => 1 / 16) + sum(widths, (width) => width);
}

/** The bits for a series that keeps to a range, stays near one value, or moves in small steps. */
export function seriesCost(values: readonly number[], size: number): number {
  const withSigns = values.map((value) => signed(value, size));
  const [unsignedSpan, signedSpan] = [spanOf(values), spanOf(withSigns)];
  return Math.min(
    values.length * Math.log2(1 + Math.min(unsignedSpan, signedSpan)),
    nearnessCost(signedSpan < unsignedSpan ? withSigns : values),
    nearnessCost(stepsOf(values, size)),
  );
}

/** The step by which nearly every value follows from the one before. */
export function counterStep(values: readonly number[], size: number): number | undefined {
  if (values.length < 4) return;
  const step = prevailing(stepsOf(values, size), 0.75);
  return step && Math.abs(step) < 256 ** size / 2 ? step : undefined;
}

/** The values as floats, if all are of a size that people measure. */
export function floatsAt(
  frames: readonly Uint8Array[],
  at: number,
  size: number,
  order: Order,
): number[] | undefined {
  const values = [];
  for (const { buffer, byteOffset } of frames) {
    const view = new DataView(buffer, byteOffset + at, size);
    const value = view[size === 4 ? "getFloat32" : "getFloat64"](0, order === "le");
    if (value !== 0 && !(Math.abs(value) > 1e-10 && Math.abs(value) < 1e9)) return;
    values.push(value);
  }
  const isUsual = (value: number) => !value || Math.abs(value) > 1e-5;
  return values.some(Boolean) && shareOf(values, isUsual) > 0.8 ? values : undefined;
}

export function floatField(values: number[], at: number, size: number, order: Order): Field {
  const [least, most] = [Math.min(...values), Math.max(...values)]
    .map((value) => Number(value.toPrecision(4)));
  const note = least === most ? `about ${least}` : `${least} to ${most}`;
  return fieldOf("float", at, size, `f${8 * size}${order}`, note);
}

export function integerType(size: number, order: Order, isSigned = false): string {
  return `${isSigned ? "i" : "u"}${8 * size}${size > 1 ? order : ""}`;
}

/** A constant, a counter, an enum or just a number. */
export function integerField(values: number[], at: number, size: number, order: Order): Field {
  const type = integerType(size, order);
  const seen = tally(values);
  if (seen.length === 1) {
    return fieldOf("constant", at, size, type, `always ${hexNumber(values[0], 8 * size)}`);
  }
  const step = counterStep(values, size);
  if (step) return fieldOf("counter", at, size, type, `steps by ${step}`);
  if (seen.length <= Math.min(8, values.length / 4) && seen[0][0] < 256) {
    const listed = seen.map(([value]) => value).sort((a, b) => a - b).join(", ");
    return fieldOf("enum", at, size, type, `one of ${listed}`);
  }
  const withSigns = values.map((value) => signed(value, size));
  const isSigned = spanOf(withSigns) < 0.8 * spanOf(values) ||
    size > 1 && withSigns.every((value) => value < 0 && value > -(256 ** size) / 16);
  const meant = isSigned ? withSigns : values;
  const note = `${Math.min(...meant)} to ${Math.max(...meant)}`;
  return fieldOf("number", at, size, integerType(size, order, isSigned), note);
}
