/** `--where` and `--fields`, for frames of any protocol. */
import type { Frame, ProtocolDescription, Value } from "../core/frame.ts";
import { networkLayers } from "../network/mod.ts";
import { UsageError } from "../core/usage_error.ts";
import { Catalogue } from "./catalogue.ts";
import { parseExpression } from "./expression.ts";
import { filterOf } from "./filter.ts";
import { positionMarker } from "./frame_fields.ts";
import { csvPrinter, csvRow, rowPrinter } from "./row.ts";

/** The test that `--where` stands for. `descriptions` are those of `-p`. */
export async function frameFilter(
  expression: string,
  descriptions: ProtocolDescription[],
): Promise<(frame: Frame) => boolean> {
  const catalogue = await catalogueOf(descriptions, expression);
  return prepared("--where", () => filterOf(parseExpression(expression), catalogue));
}

/**
 * The row, without its newline, that `--fields` prints: with tabs, or with `csv` as `--csv` does.
 * `descriptions` are those of `-p`.
 */
export async function fieldsRow(
  names: string,
  descriptions: ProtocolDescription[],
  { csv = false }: { csv?: boolean } = {},
): Promise<(frame: Frame) => string> {
  const catalogue = await catalogueOf(descriptions, names);
  return prepared("--fields", () => {
    const list = fieldNames(names);
    if (!list.length) throw new UsageError("expected names of fields, such as frame.len,ip.src");
    return (csv ? csvPrinter : rowPrinter)(list.map((name) => catalogue.require(name)));
  });
}

/** The first row of `--csv`, without its newline. */
export function csvHeader(names: string): string {
  return csvRow(fieldNames(names));
}

/** A field that has numbers, as a plot needs them. */
export interface NumericField {
  name: string;
  unit?: string;
  /** Every occurrence in a frame. One that is no number is NaN. */
  values(frame: Frame): number[];
}

/** `descriptions` are those of `-p`. */
export async function numericFields(
  names: string,
  descriptions: ProtocolDescription[],
): Promise<NumericField[]> {
  const catalogue = await catalogueOf(descriptions, names);
  return fieldNames(names).map((name) => {
    const { kind, unit, numbers, values } = catalogue.require(name);
    if (!numbers && !["number", "boolean", "any"].includes(kind)) {
      const hint = kind === "bytes" ? `; one of its bytes is ${name}[0]` : "";
      throw new UsageError(`"${name}" is not a number${hint}`);
    }
    const numberOf = (value: Value) =>
      typeof value === "string"
        ? numbers?.get(value) ?? NaN
        : typeof value === "object"
        ? NaN
        : Number(value);
    const mark = positionMarker();
    return { name, unit, values: (frame) => (mark(frame), values(frame).map(numberOf)) };
  });
}

function fieldNames(names: string): string[] {
  return names.split(/[\s,]+/).filter(Boolean);
}

async function catalogueOf(descriptions: ProtocolDescription[], text: string): Promise<Catalogue> {
  // A register map chooses no protocol.
  const isChosen = descriptions.some(({ layer }) => layer !== "registers");
  const detectable = isChosen
    ? []
    : await (await import("../decode/suspects.ts")).describeSuspects(text);
  const further = descriptions.flatMap(({ layers = [] }) => layers);
  return new Catalogue([...networkLayers, ...detectable, ...descriptions, ...further]);
}

/**
 * Puts the option's name before a usage error, and marks each frame's position for the function.
 */
function prepared<T>(option: string, prepare: () => (frame: Frame) => T): (frame: Frame) => T {
  try {
    const apply = prepare();
    const mark = positionMarker();
    return (frame) => {
      mark(frame);
      return apply(frame);
    };
  } catch (error) {
    throw error instanceof UsageError
      ? new UsageError(`${option}: ${error.message}`, { cause: error })
      : error;
  }
}
