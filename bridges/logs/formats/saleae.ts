import { Levels } from "../analysers/levels.ts";
import { cells, decimal, separatorOf } from "../analysers/table.ts";
import { checkSize, emitWires } from "../analysers/wires.ts";
import { LogClock } from "../clock.ts";
import type { LineParser, LogOutput } from "../format.ts";
import { saleaeHeader } from "../signatures.ts";

const microseconds: Record<string, number> = { s: 1e6, ms: 1e3, us: 1, ns: 1e-3 };
const characters: Record<string, number> = {
  "": 0x20,
  "' '": 0x20,
  "comma": 0x2c,
  "\\0": 0,
  "\\t": 9,
  "\\n": 10,
  "\\r": 13,
  "\\\\": 0x5c,
};

/** Saleae Logic 1 and 2, and DSView: a byte per row, or a row per change of the levels. */
export function saleaeParser(output: LogOutput): LineParser {
  let table: LineParser | undefined;
  return {
    line(text, indent, number) {
      if (!saleaeHeader.test(text)) return table?.line(text, indent, number) ?? false;
      table?.end?.();
      table = tableParser(text, output);
      return true;
    },
    end: () => table?.end?.(),
  };
}

function tableParser(headerLine: string, output: LogOutput): LineParser {
  const separator = separatorOf(headerLine);
  const names = cells(headerLine, separator);
  const column = (pattern: RegExp) => names.findIndex((name) => pattern.test(name));
  const timeAt = column(/^(time ?\[|start_time)/i);
  const nameAt = column(/^(analyzer )?name$/i);
  const valueAt = column(/^(value|data|decoded protocol result)$|uart/i);
  const errorsAt = names.flatMap((name, i) => /error/i.test(name) ? [i] : []);
  const unit = microseconds[/\[(.+)\]/.exec(names[timeAt])?.[1].toLowerCase() ?? "s"];
  const clock = new LogClock();
  const levels = new Levels();
  const wires = new Map<string, { times: number[]; values: string[] }>();
  let faults = 0;
  return {
    line(text) {
      const row = cells(text, separator);
      if (row.every((cell) => !cell)) return true;
      if (separator === "," && row.length > names.length && /^-?\d+$/.test(row[timeAt])) {
        row.splice(timeAt, 2, `${row[timeAt]}.${row[timeAt + 1]}`);
      }
      const stamp = row[timeAt] ?? "";
      // A number comes first: the clock would take it for seconds, and round it.
      let time = timeOf(stamp, unit);
      if (Number.isNaN(time)) time = clock.read(stamp) ?? NaN;
      if (valueAt < 0) return levels.add(time, row.slice(timeAt + 1), names.slice(timeAt + 1));
      const value = row[valueAt];
      if (!Number.isFinite(time) || value === undefined) return false;
      if (!/^(.?|\d{2,3}|[\da-f]{2})$/i.test(value) && markedByte(value) === undefined) {
        return false;
      }
      if (errorsAt.some((at) => row[at])) faults++;
      const name = row[nameAt] ?? "";
      if (!wires.has(name)) wires.set(name, { times: [], values: [] });
      wires.get(name)!.times.push(time);
      checkSize(wires.get(name)!.values.push(value));
      return true;
    },
    end() {
      if (valueAt < 0) return levels.emit(true, output);
      const read = radixOf([...wires.values()].flatMap(({ values }) => values));
      const all = [...wires].map(([name, { times, values }]) => {
        const bytes = values.map(read);
        const isByte = (_: number, i: number) => bytes[i] <= 0xff;
        const others = bytes.length - bytes.filter(isByte).length;
        if (others) output.warn(`skipped ${others} row(s) whose value is no byte`);
        return { name, times: times.filter(isByte), bytes: bytes.filter(isByte) };
      });
      emitWires(all, true, output);
      if (faults) {
        output.warn(`the analyser marked ${faults} byte(s) with a parity or framing error`);
      }
    },
  };
}

/** A cell may have a unit of its own, as in `0.5 s`. */
function timeOf(cell: string, unit: number): number {
  const own = /[mµun]?s$/i.exec(cell);
  if (!own) return decimal(cell) * unit;
  return decimal(cell.slice(0, own.index)) * microseconds[own[0].toLowerCase().replace("µ", "u")];
}

/** A value that says by itself how it is written. */
function markedByte(value: string): number | undefined {
  const [, hex] = /^(?:0x|\\x|.*\(0x)([\da-f]{1,2})\)?$/i.exec(value) ?? [];
  if (hex) return parseInt(hex, 16);
  if (/^0b ?[01]{4} *[01]{4}$/i.test(value)) return Number(value.replaceAll(" ", ""));
  if (/^'\d+'$/.test(value)) return Number(value.slice(1, -1));
  return Object.hasOwn(characters, value.toLowerCase())
    ? characters[value.toLowerCase()]
    : undefined;
}

/** `12` is decimal or hex, and `1` may be a character: only the whole column can tell. */
function radixOf(values: string[]): (value: string) => number {
  const filled = values.filter(Boolean);
  const share = (pattern: RegExp) => filled.filter((v) => pattern.test(v)).length / filled.length;
  const only = (pattern: RegExp, read: (value: string) => number) => (value: string) =>
    pattern.test(value) ? read(value) : NaN;
  if (!filled.length || share(/0[xb]./i) > 0.5) return only(/0[xb]./i, (v) => markedByte(v) ?? NaN);
  if (share(/^[\da-f]{2}$/i) === 1 && share(/^0|[a-f]/i)) return only(/./, (v) => parseInt(v, 16));
  if (share(/^\d+$/) < 1) {
    if (!share(/^[\da-f]{2,3}$/i)) return (v) => markedByte(v) ?? v.charCodeAt(0);
  } else if (share(/^\d$/) < 1 && share(/^\d\d$/) < 1) return only(/./, Number);
  throw new Error(
    "the table's values could be decimal, hex or characters; export it with the radix set to hex",
  );
}
