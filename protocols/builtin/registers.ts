/**
 * Register maps: names, types and units for the registers of a Modbus device.
 *
 * @module
 */
import { DefinitionError, type Protocol } from "../kit/mod.ts";
import type { Catalogue } from "../kit/frames/definition.ts";
import { emulatingRegisters } from "./modbus/device.ts";
import { columns, type Row, type Sheet, sheetOf } from "./modbus/registers/csv.ts";
import { describeRegisters, RegisterNames } from "./modbus/registers/layer.ts";
import { registersOf } from "./modbus/registers/map.ts";
import type { Register } from "./modbus/registers/register.ts";
import { requestWords } from "./modbus/registers/requests.ts";

/** A row of a register map. */
export interface RegisterRow {
  /** As on the wire, or a reference such as 400001. */
  address: number | string;
  /** Its field in the layer `registers`. */
  name: string;
  /** Such as `u16`, `i32`, `f32` or `text20`. */
  type: string;
  /** Without one, it is in both tables. */
  table?: "holding" | "input";
  /** What one step is worth. */
  scale?: number;
  /** What is shown beside its value. */
  unit?: string;
  /** The bytes on the wire, with `a` the highest: `abcd`, `cdab`, `badc` or `dcba`. */
  order?: string;
  /** The value that an emulator starts with. */
  initial?: number | string;
}

/**
 * A Modbus protocol whose frames also get the layer `registers`. The map is a list of rows, or the
 * text of a CSV file. What is unclear in it goes to the console.
 *
 * ```ts ignore
 * export default withRegisters(modbusRtu, [{ address: 0, name: "voltage", type: "f32" }]);
 * ```
 */
export function withRegisters<C extends Catalogue>(
  modbus: Protocol<C>,
  map: string | readonly RegisterRow[],
): Protocol<C> {
  const warn = (message: string) => console.warn(`registers: ${message}`);
  let registers: Register[];
  try {
    if (modbus?.description?.layer !== "modbus") {
      throw new Error("expected a Modbus protocol first");
    }
    registers = registersOf(typeof map === "string" ? sheetOf(map, warn) : sheetOfRows(map), warn);
  } catch (error) {
    throw new DefinitionError(`registers: ${(error as Error).message}`);
  }
  const { checked, maxSize, silence, timeout, open } = modbus.engine;
  return {
    ...emulatingRegisters(modbus, registers),
    description: { ...modbus.description, layers: [describeRegisters(registers)] },
    exchanges: { ...modbus.exchanges, expand: (words) => requestWords(registers, words) },
    engine: {
      ...{ checked, maxSize, silence, timeout },
      open(options) {
        const session = open(options);
        const names = new RegisterNames(registers, warn);
        return {
          state: session.state,
          cut: (window, at) => session.cut(window, at),
          fits: session.fits,
          noise: (frame) => names.addTo(frame),
          decode(frame, sound) {
            session.decode(frame, sound);
            names.addTo(frame);
          },
        };
      },
    },
  };
}

function sheetOfRows(rows: readonly RegisterRow[]): Sheet {
  return {
    rows: rows.map((row, index) => {
      const unknown = Object.keys(row).find((key) => !columns.includes(key as never));
      if (unknown) throw new Error(`row ${index + 1}: there is no column "${unknown}"`);
      const cells = columns.map((column) => [column, `${row[column] ?? ""}`]);
      return { ...Object.fromEntries(cells), place: `row ${index + 1}` } as Row;
    }),
  };
}
