/** The values that a display showed: how people type them, and how surprising they are. */
import { UsageError } from "../../../core/usage_error.ts";
import { commonDivisor } from "../../counting.ts";

export interface Shown {
  value: number;
  /** What its last digit counts: 0.1 for 21.5. */
  step: number;
}

/** One way in which a display may have made the shown values of the true ones. */
export interface Rounding {
  /** For each value, the true values that it stands for. */
  lows: number[];
  highs: number[];
  step: number;
  /** In bits: how unusual this way is. */
  cost: number;
  /** In bits: how unlikely the values are to be typed if they have nothing to do with the capture. */
  surprise: number;
}

const maxValues = 50;

/** Reads `-3.5`, `21,5`, `1,234.5`, `45%`, `0x1f` and lists. A value that is repeated counts once. */
export function parseValues(given: readonly (string | number)[]): Shown[] {
  const words = given.flatMap((each) => {
    const text = `${each}`.trim();
    const isList = /\.\d+,/.test(text) && !/^\D?\d{1,3}(\.\d{3})+,\d+\D*$/.test(text) ||
      /,.*,/.test(text) && !/^\D?\d{1,3}(,\d{3})+(\.\d+)?\D*$/.test(text);
    return text.split(isList ? /[\s;,]+/ : /[\s;]+/);
  });
  // A unit may stand apart from its number.
  const numbers = words.filter((word, index) =>
    word && !(index && /^(°?[CF]|K|%|[mk]?(V|A|W|Ah|Wh|Hz|m|g|Pa|bar)|hPa|rpm|km\/h)$/.test(word))
  );
  const values = numbers.map(parseValue).filter(({ value }, at, all) =>
    value !== all[at - 1]?.value
  );
  if (!values.length) throw new UsageError("give the values that were shown, as in 21.5 22 23.5");
  if (values.length > maxValues) throw new UsageError(`give at most ${maxValues} values`);
  return values;
}

function parseValue(word: string): Shown {
  if (/^0x[\da-f]{1,13}$/i.test(word)) return { value: Number(word), step: 1 };
  const form = /^([-+]?)([\d.,']*\d)(?:e([-+]?\d{1,2}))?(?:[°%µΩa-df-z][°²³/a-z]*)?[.,]?$/i;
  const [, sign, digits = "", power = "0"] = form.exec(word.replace(/^[−–]/, "-")) ?? [];
  // The last mark is the decimal one, unless it comes more than once.
  const mark = /[.,](?=\d+$)/.exec(digits)?.[0];
  const [whole, fraction = ""] = mark && digits.split(mark).length === 2
    ? digits.split(mark)
    : [digits];
  if (!digits || !/^(\d*|\d{1,3}([.,']\d{3})+)$/.test(whole) || digits.length > 24) {
    throw new UsageError(`${JSON.stringify(word)} is not a number, such as 21.5, -3 or 0,75`);
  }
  return {
    value: Number(`${sign}0${whole.replace(/\D/g, "")}.${fraction}e${power}`),
    step: Number(`1e${Number(power) - fraction.length}`),
  };
}

export function roundingsOf(shown: readonly Shown[]): Rounding[] {
  const values = shown.map(({ value }) => value);
  const step = Math.min(...shown.map(({ step }) => step));
  const units = values.map((value) => Math.round(value / step));
  const coarse = [10, 5, 2].find((size) => units.every((unit) => unit % size === 0)) ?? 1;
  const surprise = surpriseOf(units);
  const rounding = (cost: number, step: number, reach: (at: number) => number[]): Rounding => {
    const slack = (value: number) => step * 1e-4 + Math.abs(value) * 1e-13;
    const lows = values.map((value, at) => value - reach(at)[0] - slack(value));
    const highs = values.map((value, at) => value + reach(at)[1] + slack(value));
    return { lows, highs, step, cost, surprise };
  };
  const around = (size: number) => [size / 2, size / 2];
  const cut = step * 0.999;
  const roundings = [
    // People leave out the zero of 22.0.
    rounding(0, step, () => around(step)),
    rounding(3, step, (at) => [values[at] > 0 ? 0 : cut, values[at] < 0 ? 0 : cut]),
  ];
  if (coarse > 1) roundings.push(rounding(3, step * coarse, () => around(step * coarse)));
  // A display with a fixed number of digits has fewer decimals for a larger value.
  const lost = shown.reduce((sum, each) => sum + Math.log2(each.step / step), 0);
  if (lost) roundings.push(rounding(2 + lost, step, (at) => around(shown[at].step)));
  return roundings;
}

/**
 * The length in bits of a short description of whole numbers: the first, and then the steps. It is
 * short for what people type without a display too, such as 10 20 30, and so errs towards doubt.
 */
export function surpriseOf(units: readonly number[]): number {
  const divisor = units.reduce(commonDivisor, 0) || 1;
  return Math.min(
    stepBits(units),
    stepBits(units.map((unit) => unit / divisor)) + 1.5 +
      Math.log2(Math.max(1, Number(`${divisor}`.replace(/0+$/, "")) / 5)),
  );
}

function stepBits(units: readonly number[]): number {
  return units.reduce((sum, unit, at) => {
    if (!at) return Math.log2(Math.abs(unit) + 1) + 2;
    const step = unit - units[at - 1];
    if (step === units[at - 1] - units[at - 2]) return sum + 1;
    if (units.indexOf(unit) < at) return sum + 1 + Math.log2(at);
    return sum + Math.log2(Math.abs(step) || 1) + 2.3;
  }, 0);
}
