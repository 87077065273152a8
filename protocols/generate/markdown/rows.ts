/** The table of some fields, with the offset and size of each. */
import { code, counted, table } from "./text.ts";

/** What a field's row says. All of it is Markdown. */
export interface Shape {
  type: string;
  /** Its size, if that is fixed. */
  bits?: number;
  scale?: string;
  unit?: string;
  notes: string[];
  /** The bits that it takes of a word, which it shares with the fields beside it. */
  takes?: number;
  /** The number just in front that gives its size or count. */
  prefix?: Shape;
  /** What lies in it, with the text to add to its name. */
  parts?: Part[];
  /** Its parts follow one another, each lies at its start, or they have offsets of their own. */
  layout?: "row" | "each" | "apart";
}
export type Part = [name: string, shape: Shape];

/** Where each part starts, in bits, and last where they end. It is NaN after a size that varies. */
export function offsetsOf(parts: Part[], start: number): number[] {
  let at = start;
  let word = { at, bitsLeft: 0 };
  const offsets = parts.map(([, { bits = NaN, takes = 0, prefix }]) => {
    if (bits === 0) return at;
    if (!takes || takes > word.bitsLeft) {
      word = { at, bitsLeft: takes && bits };
      at += prefix ? NaN : bits;
    }
    word.bitsLeft -= takes;
    return word.at;
  });
  return [...offsets, at];
}

export function fieldTable(parts: Part[], start: number): string {
  const rows: string[][] = [];
  const add = (name: string, shape: Shape, at: number, sign: string) => {
    const { prefix, type, bits, scale = "", unit = "", notes, parts = [], layout } = shape;
    if (prefix) {
      add(`${name}.length`, prefix, at, sign);
      at += prefix.bits ?? NaN;
    }
    const offset = bits === 0 ? "" : Number.isNaN(at) ? "next" : sign + amount(at);
    const size = bits === undefined ? "varies" : amount(bits);
    rows.push([offset, size, code(name), type, scale, unit, notes.join(" ").trim()]);
    const isInside = layout === "apart" || Number.isNaN(at);
    const from = isInside ? 0 : at;
    const offsets = layout === "row" ? offsetsOf(parts, from) : [];
    parts.forEach(([suffix, part], index) =>
      add(name + suffix, part, offsets[index] ?? from, isInside ? "+" : sign)
    );
  };
  const offsets = offsetsOf(parts, start);
  parts.forEach(([name, shape], index) => add(name, shape, offsets[index], ""));
  return table(["Offset", "Size", "Field", "Type", "Scale", "Unit", "Notes"], rows);
}

function amount(bits: number): string {
  return bits % 8 ? counted(bits, "bit") : String(bits / 8);
}
