/** Divides the columns of like frames into the fields that state them in the fewest bits. */
import type { Order } from "../length_field.ts";
import { column, isPrintable, prevailing, range, shareOf, sum } from "../../counting.ts";
import { learningCost, looksRandom } from "../costs.ts";
import { call, hexBytes, quoted } from "../code.ts";
import { type Field, fieldOf } from "./field.ts";
import { floatField, floatsAt, integerField, numbersAt, seriesCost } from "./numbers.ts";

/** What is looked at: frames in a row, so that steps show; and bytes of each. */
export const fieldReach = { frames: 150, bytes: 256 } as const;

/** How a protocol lays out its numbers. */
export interface Style {
  order: Order;
  /** The offset from which their places are multiples of their sizes. */
  origin: number;
  /** All fields are made of 16-bit words, as the length counts those. */
  hasWords?: boolean;
}

export interface Division {
  fields: Field[];
  /** In bits, for comparing byte orders. */
  cost: number;
}

interface Option {
  size: number;
  cost: number;
  fields(): Field[];
}

interface Column {
  values: number[];
  distinct: number;
  cost: number;
  isRandom: boolean;
}

/** The fields from `start` up to `end`, which all the frames reach. */
export function divide(
  all: readonly Uint8Array[],
  start: number,
  end: number,
  style: Style,
): Division {
  const frames = all.slice(0, fieldReach.frames);
  const last = Math.min(end, start + fieldReach.bytes);
  const table = new Table(frames, start, last, style);
  const cheapest: { cost: number; option?: Option }[] = [];
  cheapest[last] = { cost: 0 };
  for (let at = last - 1; at >= start; at--) {
    for (const option of table.optionsAt(at)) {
      const splitsWord = style.hasWords && (at + option.size - style.origin) % 2;
      const cost = option.cost + cheapest[at + option.size].cost +
        (splitsWord ? 8 * frames.length : 0);
      if (!cheapest[at] || cost < cheapest[at].cost) cheapest[at] = { cost, option };
    }
  }
  const fields = [];
  for (let at = start; at < last; at += cheapest[at].option!.size) {
    fields.push(...cheapest[at].option!.fields());
  }
  if (last < end) fields.push(dataField(last, end - last));
  return { fields: joinedData(table.withoutWeakEdges(fields)), cost: cheapest[start]?.cost ?? 0 };
}

export function dataField(at: number, size?: number): Field {
  return fieldOf("data", at, size, size === undefined ? call("bytes") : call("bytes", `${size}`));
}

function joinedData(fields: Field[]): Field[] {
  const joined: Field[] = [];
  for (const field of fields) {
    const before = joined.at(-1);
    if (field.nature !== "data" || before?.nature !== "data") joined.push(field);
    else joined[joined.length - 1] = dataField(before.at, before.size! + field.size!);
  }
  return joined;
}

class Table {
  readonly #columns: Column[] = [];
  /** What one more field costs. It grows with the frames, as the error in their costs does. */
  readonly #price: number;

  constructor(
    readonly frames: readonly Uint8Array[],
    readonly start: number,
    readonly end: number,
    readonly style: Style,
  ) {
    this.#price = 4 + 0.5 * frames.length;
    for (const at of range(start, end)) {
      const values = column(frames, at);
      const distinct = new Set(values).size;
      const cost = distinct === 1
        ? 0
        : Math.min(seriesCost(values, 1), learningCost(values, () => 1 / 256));
      const isRandom = looksRandom(values) && cost > 7.3 * values.length;
      this.#columns[at] = { values, distinct, cost, isRandom };
    }
  }

  *optionsAt(at: number): Generator<Option> {
    const { frames, style: { order } } = this;
    const price = this.#price;
    const { cost, distinct, isRandom } = this.#columns[at];
    const run = (test: (each: Column) => boolean) => {
      let size = 0;
      while (at + size < this.end && test(this.#columns[at + size])) size++;
      return size;
    };
    const integer = (size: number) => () => [
      integerField(numbersAt(frames, at, size, order), at, size, order),
    ];
    if (isRandom) {
      for (const size of range(1, run(({ isRandom }) => isRandom) + 1)) {
        const fields = () => [dataField(at, size)];
        yield { size, cost: this.#costOf(at, size) + (size > 3 ? 0 : price), fields };
      }
    } else if (distinct > 1) yield { size: 1, cost: cost + price, fields: integer(1) };
    const steady = run(({ distinct }) => distinct === 1);
    for (const size of range(1, steady + 1)) {
      yield { size, cost: price, fields: () => [this.#constant(at, size)] };
    }
    for (const size of [2, 4].filter((size) => size > steady && at + size <= this.end)) {
      const cost = this.#numberCost(at, size);
      if (cost !== undefined) yield { size, cost, fields: integer(size) };
    }
    for (const size of [4, 8].filter((size) => at + size <= this.end)) {
      const values = floatsAt(frames, at, size, order);
      if (!values || size <= steady && (size > 4 || this.#misalignment(at, size))) continue;
      // A constant is a float only if it is a round one.
      if (size <= steady && Math.fround(Number(values[0].toPrecision(4))) !== values[0]) continue;
      const spread = size === 4 ? seriesCost(numbersAt(frames, at, 4, order), 4) : Infinity;
      const stated = Math.min(this.#costOf(at, size), spread);
      // Many bytes look like a float. A real one is aligned, or beside another, or beside a steady byte.
      const isInRow = [at - size, at + size].some((other) =>
        other >= this.start && other + size <= this.end && floatsAt(frames, other, size, order)
      );
      const beyond = this.#columns[order === "be" ? at + size : at - 1];
      if (!isInRow && beyond?.distinct > frames.length / 4 && this.#misalignment(at, size)) {
        continue;
      }
      const cost = stated - Math.min(0.07 * stated, 1.7 * frames.length) +
        (size <= steady ? -0.1 : 0.5) * price +
        this.#misalignment(at, size) * size / 4;
      yield { size, cost, fields: () => [floatField(values, at, size, order)] };
    }
    const size = this.#textSize(at);
    if (size) {
      const first = frames[0].subarray(at, at + Math.min(size, 24)).filter(Boolean);
      const note = `${size <= steady ? "always" : "such as"} ${quoted(first)}`;
      const fields = () => [fieldOf("text", at, size, call("text", `${size}`), note)];
      yield { size, cost: 0.8 * this.#costOf(at, size) - price * size / 8, fields };
    }
  }

  #costOf(at: number, size: number): number {
    return sum(this.#columns.slice(at, at + size), ({ cost }) => cost);
  }

  #misalignment(at: number, size: number): number {
    const offset = at - this.style.origin;
    return this.#price * (offset % 2 ? 0.7 : offset % Math.min(size, 4) ? 0.5 : 0);
  }

  /** Nothing where these bytes are no number: its low byte must change, and not all be random. */
  #numberCost(at: number, size: number): number | undefined {
    const bytes = this.#columns.slice(at, at + size);
    if (this.style.order === "be") bytes.reverse();
    const top = bytes.findLastIndex(({ distinct }) => distinct > 1);
    if (bytes[0].distinct === 1 || bytes.every(({ isRandom }) => isRandom)) return;
    const values = numbersAt(this.frames, at, size, this.style.order);
    const stated = top ? 0.97 * seriesCost(values, size) : bytes[0].cost;
    const above = bytes.slice(top + 1).map(({ values }) => values[0]);
    if (!top && above.filter(Boolean).length > 1) return;
    // A byte with a few values beside a constant is rather two fields.
    const isQuiet = !top && bytes[0].distinct <= Math.min(8, this.frames.length / 4);
    const penalty = isQuiet && above.some(Boolean) ? 1.2 : isQuiet ? 0.1 : 0;
    const hasGap = above.some((byte, index) => index && byte && !above[index - 1]);
    return stated + this.#price * (1 + penalty + (hasGap ? 1.2 : 0)) + this.#misalignment(at, size);
  }

  /** The size of the text that starts here in every frame, with the zeros that pad it. */
  #textSize(at: number): number {
    let size = 0;
    const goesOn = (frame: Uint8Array) =>
      !frame[at + size]
        ? size > 0
        : isPrintable(frame[at + size]) && (!size || frame[at + size - 1]);
    while (at + size < this.end && this.frames.every(goesOn)) size++;
    const letters = this.frames.flatMap((frame) => [...frame.subarray(at, at + size)])
      .filter(Boolean);
    const isWordy = shareOf(letters, (byte) => /[\w .-]/.test(String.fromCharCode(byte))) > 0.85;
    return isWordy && letters.length >= 3.5 * this.frames.length ? size : 0;
  }

  /** Joins the fields between which the frames show no edge. Bytes are better than a wrong field. */
  withoutWeakEdges(fields: Field[]): Field[] {
    const joined: Field[] = [];
    for (const field of fields) {
      const before = joined.at(-1);
      if (!before || !this.#belongTogether(before, field)) {
        joined.push(field);
        continue;
      }
      const [at, size] = [before.at, before.size! + field.size!];
      const { order, origin } = this.style;
      joined[joined.length - 1] = field.nature === "constant"
        ? this.#constant(at, size)
        : size === 2 && (at - origin) % 2 === 0
        ? integerField(numbersAt(this.frames, at, size, order), at, size, order)
        : dataField(at, size);
    }
    const width = this.style.hasWords ? 2 : this.#usualWidth(joined);
    return joined.flatMap((field) => {
      if (field.nature !== "constant") return field;
      const { at, size = 0 } = field;
      const step = [width, this.#smallWidth(at, size)].find((step) =>
        step && size % step === 0 && size <= 32 && (step === 1 || !this.#misalignment(at, step))
      );
      return step ? range(0, size / step).map((i) => this.#constant(at + i * step, step)) : field;
    });
  }

  /** The size of the small numbers that some constant bytes are a row of. */
  #smallWidth(at: number, size: number): number | undefined {
    const bytes = this.frames[0].subarray(at, at + size);
    if (bytes.every((byte, index) => byte < 0x20 && (byte || index === size - 1)) && bytes[1]) {
      return 1;
    }
    return [2, 4].find((width) => {
      const low = this.style.order === "le" ? 0 : width - 1;
      return bytes.every((byte, index) => index % width === low ? byte : !byte);
    });
  }

  #belongTogether(first: Field, second: Field): boolean {
    if (first.nature === "constant" || second.nature === "constant") {
      return first.nature === second.nature;
    }
    const [left, right] = [this.#columns[second.at - 1], this.#columns[second.at]];
    if (!right || this.style.hasWords) return false;
    // The low end of a long number is as random as any bytes beside it.
    const [number, rest] = this.style.order === "be" ? [first, second] : [second, first];
    if (number.nature === "number" && number.size === 4 && rest.size === 4) {
      const isNoisy = rest.nature === "data" ||
        rest.nature === "number" && right.distinct > 16 && left.distinct > 16;
      return isNoisy && !this.#misalignment(first.at, 4) && this.#changeTogether(left, right) &&
        this.#columns.slice(rest.at, rest.at + 4).every(({ distinct }) => distinct > 16);
    }
    const isLoose = ({ nature, size, at }: Field) =>
      nature === "data" || ["number", "enum"].includes(nature) &&
        (size === 1 ||
          size === 2 &&
            this.#columns.slice(at, at + 2).every(({ values }) =>
              values.some((byte) => byte > 127) && new Set(values).size < 16
            ));
    const isFlag = ({ values, distinct }: Column) =>
      distinct <= 4 && values.every((byte) => byte < 16);
    return isLoose(first) && isLoose(second) && !(isFlag(left) && isFlag(right)) &&
      this.#changeTogether(left, right);
  }

  /** Whether one of two bytes changes only when the other does, as in a number or an address. */
  #changeTogether(...columns: Column[]): boolean {
    const [fewer, more] = columns
      .map(({ values }) =>
        new Set(range(1, values.length).filter((i) => values[i] !== values[i - 1]))
      )
      .sort((a, b) => a.size - b.size);
    return fewer.intersection(more).size >= 0.92 * fewer.size;
  }

  /** The one size of the numbers that vary, if they are several. The constants then have it too. */
  #usualWidth(fields: Field[]): number | undefined {
    const varying = fields.filter(({ nature }) => nature !== "constant");
    const width = prevailing(varying.map(({ nature, size }) => nature === "data" ? 0 : size), 0.8);
    return varying.length > 2 && (width === 2 || width === 4) ? width : undefined;
  }

  #constant(at: number, size: number): Field {
    const first = this.frames.slice(0, 1);
    if ([1, 2, 4].includes(size)) {
      return integerField(numbersAt(first, at, size, this.style.order), at, size, this.style.order);
    }
    const bytes = first[0].subarray(at, at + size);
    const shown = hexBytes(bytes.subarray(0, 16)) + (size > 16 ? " ..." : "");
    const note = `always ${bytes.some(Boolean) ? shown : "zeros"}`;
    return fieldOf("constant", at, size, call("bytes", `${size}`), note);
  }
}
