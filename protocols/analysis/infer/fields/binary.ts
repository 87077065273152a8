/** Divides the columns of like frames into the fields that state them in the fewest bits. */
import type { Order } from "../framing/length_field.ts";
import {
  column,
  isPrintable,
  learningCost,
  looksRandom,
  range,
  shareOf,
  sum,
} from "../statistics.ts";
import { call, hexBytes, quoted } from "../writing/code.ts";
import { type Field, fieldOf } from "./field.ts";
import { floatField, floatsAt, integerField, numbersAt, seriesCost } from "./numbers.ts";

/** What is looked at: frames in a row, so that steps show; and bytes of each. */
export const fieldReach = { frames: 150, bytes: 256 } as const;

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
  order: Order,
): Division {
  const frames = all.slice(0, fieldReach.frames);
  const last = Math.min(end, start + fieldReach.bytes);
  const table = new Table(frames, start, last, order);
  const cheapest: { cost: number; option?: Option }[] = [];
  cheapest[last] = { cost: 0 };
  for (let at = last - 1; at >= start; at--) {
    for (const option of table.optionsAt(at)) {
      const cost = option.cost + cheapest[at + option.size].cost;
      if (!cheapest[at] || cost < cheapest[at].cost) cheapest[at] = { cost, option };
    }
  }
  const fields = [];
  for (let at = start; at < last; at += cheapest[at].option!.size) {
    fields.push(...cheapest[at].option!.fields());
  }
  if (last < end) fields.push(dataField(last, end - last));
  return { fields: joinedData(fields), cost: cheapest[start]?.cost ?? 0 };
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
  /** What one more field costs. It makes up for the slack in the costs of long series. */
  readonly #price: number;

  constructor(
    readonly frames: readonly Uint8Array[],
    readonly start: number,
    readonly end: number,
    readonly order: Order,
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
    const { frames, order } = this;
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
      yield { size, cost: price, fields: () => this.#constants(at, size) };
    }
    for (const size of [2, 4].filter((size) => size > steady && at + size <= this.end)) {
      const cost = this.#numberCost(at, size);
      if (cost !== undefined) yield { size, cost, fields: integer(size) };
    }
    for (const size of [4, 8].filter((size) => at + size <= this.end)) {
      const values = floatsAt(frames, at, size, order);
      if (!values || size <= steady && (size > 4 || this.#misalignment(at, size))) continue;
      const spread = size === 4 ? seriesCost(numbersAt(frames, at, 4, order), 4) : Infinity;
      const stated = Math.min(this.#costOf(at, size), spread);
      const cost = 0.93 * stated + (size <= steady ? -0.1 : 0.5) * price +
        this.#misalignment(at, size);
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
    const offset = at - this.start;
    return this.#price * (offset % 2 ? 0.7 : offset % Math.min(size, 4) ? 0.5 : 0);
  }

  /** Nothing where these bytes are no number: its low byte must move, and its high byte be calm. */
  #numberCost(at: number, size: number): number | undefined {
    const bytes = this.#columns.slice(at, at + size);
    if (this.order === "be") bytes.reverse();
    const top = bytes.findLastIndex(({ distinct }) => distinct > 1);
    if (bytes[0].distinct === 1 || bytes.every(({ isRandom }) => isRandom)) return;
    const values = numbersAt(this.frames, at, size, this.order);
    const stated = top ? 0.97 * seriesCost(values, size) : bytes[0].cost;
    const above = bytes.slice(top + 1).map(({ values }) => values[0]);
    // A byte with a few values beside a constant is rather two fields.
    const isQuiet = !top && bytes[0].distinct <= Math.min(8, this.frames.length / 4);
    const doubt = isQuiet && above.some(Boolean) ? 1.2 : isQuiet ? 0.1 : 0;
    const hasGap = above.some((byte, index) => index && byte && !above[index - 1]);
    return stated + this.#price * (1 + doubt + (hasGap ? 1.2 : 0)) + this.#misalignment(at, size);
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

  /** Constants show no edges of their own, but a small number has its zeros at its high end. */
  #constants(at: number, size: number): Field[] {
    const [first] = this.frames;
    const fields = [];
    for (let from = at; from < at + size;) {
      const rest = first.subarray(from, at + size);
      const zeros = rest.some(Boolean) ? rest.findIndex(Boolean) : rest.length;
      const isNumber = (width: number) => {
        const word = [...rest.subarray(0, width)];
        if (this.order === "be") word.reverse();
        return word.length === width && (from - this.start) % width === 0 &&
          (word[0] > 0 || zeros >= width) && (width < 4 || !word[3] && (word[1] > 0 || !word[2]));
      };
      const width = zeros > 4
        ? zeros - (zeros < rest.length ? zeros % 4 : 0)
        : [4, 2].find(isNumber);
      const isBlob = !width && rest.length > 2 && (from - this.start) % 2 === 0 && rest[1] > 0;
      const taken = width ?? (isBlob ? Math.min(rest.length, 4) : 1);
      fields.push(this.#constant(from, taken));
      from += taken;
    }
    return fields;
  }

  #constant(at: number, size: number): Field {
    const first = this.frames.slice(0, 1);
    if ([1, 2, 4].includes(size)) {
      return integerField(numbersAt(first, at, size, this.order), at, size, this.order);
    }
    const bytes = first[0].subarray(at, at + size);
    const note = `always ${bytes.some(Boolean) ? hexBytes(bytes) : "zeros"}`;
    return fieldOf("constant", at, size, call("bytes", `${size}`), note);
  }
}
