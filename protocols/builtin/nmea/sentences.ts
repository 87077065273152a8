/** The sentences of NMEA 0183. Fields that later versions added are optional. */
import {
  array,
  decimal,
  type Field,
  type HiddenField,
  literal,
  optional,
  reserved,
  separated,
  struct,
  text,
} from "../../mod.ts";

type Cell<T> = Field<T | null, T | null | undefined>;
type LaterCell<T> = Field<T | null | undefined>;

function number(unit?: string, digits?: number): Cell<number> {
  const field = decimal(undefined, { digits });
  return separated(",", unit ? field.unit(unit) : field);
}

const word: Cell<string> = separated(",", text());
const plain: Cell<number> = number();
const twoDigits: Cell<number> = number(undefined, 2);
const degrees: Cell<number> = number("°");
const metres: Cell<number> = number("m");
const knots: Cell<number> = number("kn");
const kmh: Cell<number> = number("km/h");
const seconds: Cell<number> = number("s");
const laterWord: LaterCell<string> = optional(word);
const laterNumber: LaterCell<number> = optional(plain);

/** The letter that names the unit of the number before it. */
const letter = (name: string) => reserved(word, name);
const M: HiddenField = letter("M");
const T: HiddenField = letter("T");
const N: HiddenField = letter("N");
const K: HiddenField = letter("K");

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

const lat: Cell<number> = coordinate("NS", 4);
const lon: Cell<number> = coordinate("EW", 5);
const eastward: Cell<number> = signed("EW", plain);

/** Twelve places, of which those in use come first. */
const satellitesInUse: Field<number[], number[] | undefined> = array(twoDigits, 12).map(
  (places) => places.filter((id) => id !== null),
  (ids) => [...ids, ...new Array(Math.max(12 - ids.length, 0)).fill(null)],
  { kind: "array", element: { name: "id", type: "decimal", kind: "number" } },
).default([]);

type Satellite = Record<"id" | "elevation" | "azimuth" | "snr", number | null>;

const satellitesInView: Field<Satellite[], Partial<Satellite>[] | undefined> = array(
  struct({
    id: twoDigits,
    elevation: number("°", 2),
    azimuth: number("°", 3),
    snr: number("dB-Hz", 2),
  }),
  { upTo: 4 },
).default([]);

const comma: HiddenField = literal(",");
const remainder: Field<string> = text();
const words: Field<string[], string[] | undefined> = array(word).map(
  (cells) => cells.map((cell) => cell ?? ""),
  (cells) => cells,
  { kind: "array", element: { name: "field", type: "text", kind: "string" } },
).default([]);

/** `hhmmss.ss` in UTC, and `ddmmyy`. */
const time: Cell<string> = word;
const date: Cell<string> = word;

const ais = {
  parts: plain,
  part: plain,
  sequence: plain,
  channel: word,
  payload: word,
  fillBits: plain,
} as const;

export const sentences = {
  GGA: {
    id: "GGA",
    fields: {
      time,
      lat,
      lon,
      quality: plain,
      satellites: twoDigits,
      hdop: plain,
      altitude: metres,
      altitudeUnit: M,
      separation: metres,
      separationUnit: M,
      age: seconds,
      station: word,
    },
  },
  RMC: {
    id: "RMC",
    fields: {
      time,
      status: word,
      lat,
      lon,
      speed: knots,
      course: degrees,
      date,
      variation: eastward,
      mode: laterWord,
      navStatus: laterWord,
    },
  },
  GLL: { id: "GLL", fields: { lat, lon, time: laterWord, status: laterWord, mode: laterWord } },
  GNS: {
    id: "GNS",
    fields: {
      time,
      lat,
      lon,
      mode: word,
      satellites: twoDigits,
      hdop: plain,
      altitude: metres,
      separation: metres,
      age: seconds,
      station: word,
      navStatus: laterWord,
    },
  },
  GSA: {
    id: "GSA",
    fields: {
      mode: word,
      fix: plain,
      satellites: satellitesInUse,
      pdop: plain,
      hdop: plain,
      vdop: plain,
      system: laterNumber,
    },
  },
  GSV: {
    id: "GSV",
    fields: {
      parts: plain,
      part: plain,
      inView: twoDigits,
      satellites: satellitesInView,
      signal: laterWord,
    },
  },
  VTG: {
    id: "VTG",
    fields: {
      course: degrees,
      courseUnit: T,
      magneticCourse: degrees,
      magneticUnit: M,
      knots,
      knotsUnit: N,
      kmh,
      kmhUnit: K,
      mode: laterWord,
    },
  },
  ZDA: {
    id: "ZDA",
    fields: {
      time,
      day: twoDigits,
      month: twoDigits,
      year: plain,
      zoneHours: twoDigits,
      zoneMinutes: twoDigits,
    },
  },
  GST: {
    id: "GST",
    fields: {
      time,
      rms: metres,
      major: metres,
      minor: metres,
      orientation: degrees,
      latError: metres,
      lonError: metres,
      altError: metres,
    },
  },
  GBS: {
    id: "GBS",
    fields: {
      time,
      latError: metres,
      lonError: metres,
      altError: metres,
      failed: twoDigits,
      probability: plain,
      bias: metres,
      deviation: metres,
      system: laterNumber,
      signal: laterWord,
    },
  },
  HDT: { id: "HDT", fields: { heading: degrees, headingUnit: T } },
  HDG: { id: "HDG", fields: { heading: degrees, deviation: eastward, variation: eastward } },
  TXT: {
    id: "TXT",
    fields: { parts: twoDigits, part: twoDigits, level: twoDigits, comma, text: remainder },
  },
  VDM: { id: "VDM", fields: ais },
  VDO: { id: "VDO", fields: ais },
  unknown: { fields: { payload: words } },
} as const;
