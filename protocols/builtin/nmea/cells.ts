/** The values between the commas of NMEA 0183. */
import {
  decimal,
  type Field,
  type HiddenField,
  optional,
  reserved,
  separated,
  struct,
  text,
} from "../../kit/mod.ts";

export type Cell<T> = Field<T | null, T | null | undefined>;
export type LaterCell<T> = Field<T | null | undefined>;

export function number(unit?: string, digits?: number): Cell<number> {
  const field = decimal(undefined, { digits });
  return separated(",", unit ? field.unit(unit) : field);
}

export const word: Cell<string> = separated(",", text());
export const plain: Cell<number> = number();
export const twoDigits: Cell<number> = number(undefined, 2);
export const degrees: Cell<number> = number("°");
export const metres: Cell<number> = number("m");
export const knots: Cell<number> = number("kn");
export const kmh: Cell<number> = number("km/h");
export const seconds: Cell<number> = number("s");
export const laterWord: LaterCell<string> = optional(word);
export const laterNumber: LaterCell<number> = optional(plain);

/** The letter that names the unit of the number before it. */
export const letter = (name: string): HiddenField => reserved(word, name);
export const M: HiddenField = letter("M");
export const T: HiddenField = letter("T");
export const N: HiddenField = letter("N");
export const K: HiddenField = letter("K");

/** A number and a letter for its sign, in degrees. */
function signed(
  [plus, minus]: string,
  spelling: Cell<number>,
  toDegrees = (value: number) => value,
  fromDegrees = toDegrees,
): Cell<number> {
  return struct({ value: spelling, side: word }).map(
    ({ value, side }) =>
      value === null ? null : side === minus ? 0 - toDegrees(value) : toDegrees(value),
    (angle) => {
      if (angle === null) return {};
      if (!Number.isFinite(angle)) throw new Error(`expected degrees, got ${angle}`);
      return { value: fromDegrees(Math.abs(angle)), side: angle < 0 ? minus : plus };
    },
    { type: `decimal, ${plus} or ${minus}`, kind: "number" },
  ).unit("°").default(null);
}

/** Written as degrees and minutes: 4807.038 is 48° 7.038′. Nine places are a tenth of a millimetre. */
function coordinate(sides: string, digits: number): Cell<number> {
  const toDegrees = (value: number) => {
    const whole = Math.floor(value / 100);
    return Math.round((whole + (value - whole * 100) / 60) * 1e9) / 1e9;
  };
  const fromDegrees = (angle: number) => {
    const minutes = Math.round(angle * 60e8);
    return (Math.floor(minutes / 60e8) * 100e8 + minutes % 60e8) / 1e8;
  };
  // gpsd takes no position that lacks the point.
  return signed(
    sides,
    separated(",", decimal(undefined, { digits, places: 8 })),
    toDegrees,
    fromDegrees,
  );
}

export const lat: Cell<number> = coordinate("NS", 4);
export const lon: Cell<number> = coordinate("EW", 5);
export const eastward: Cell<number> = signed("EW", plain);

/** `hhmmss.ss` in UTC, and `ddmmyy`. */
export const time: Cell<string> = word;
export const date: Cell<string> = word;
