/** The sentences of a boat's instruments and autopilot. A status is `A` for valid, or `V`. */
import { array, type Field, type HiddenField, optional, struct } from "../../kit/mod.ts";
import {
  type Cell,
  degrees,
  K,
  kmh,
  knots,
  lat,
  type LaterCell,
  laterWord,
  letter,
  lon,
  M,
  metres,
  N,
  number,
  plain,
  T,
  time,
  word,
} from "./cells.ts";

const feet: Cell<number> = number("ft");
const fathoms: Cell<number> = number("fathoms");
const miles: Cell<number> = number("NM");
const celsius: Cell<number> = number("°C");
const metresPerSecond: Cell<number> = number("m/s");
const degreesPerMinute: Cell<number> = number("°/min");
const inchesOfMercury: Cell<number> = number("inHg");
const bars: Cell<number> = number("bar");
const percent: Cell<number> = number("%");
const rpm: Cell<number> = number("rpm");
const laterMetres: LaterCell<number> = optional(metres);
const laterMiles: LaterCell<number> = optional(miles);
const laterKnots: LaterCell<number> = optional(knots);
const B: HiddenField = letter("B");
const C: HiddenField = letter("C");
const F: HiddenField = letter("F");
const I: HiddenField = letter("I");
const f: HiddenField = letter("f");

type Measurement = Record<"type" | "unit" | "name", string | null> & { value: number | null };

const measurements: Field<Measurement[], Partial<Measurement>[]> = array(
  struct({ type: word, value: plain, unit: word, name: word }),
);

const depth = { feet, feetUnit: f, depth: metres, depthUnit: M, fathoms, fathomsUnit: F } as const;
const wind = {
  angle: degrees,
  side: word,
  knots,
  knotsUnit: N,
  speed: metresPerSecond,
  speedUnit: M,
  kmh,
  kmhUnit: K,
} as const;
const toWaypoint = {
  time,
  lat,
  lon,
  bearing: degrees,
  bearingUnit: T,
  magneticBearing: degrees,
  magneticUnit: M,
  range: miles,
  rangeUnit: N,
  waypoint: word,
  mode: laterWord,
} as const;

export const marineSentences = {
  DBT: { id: "DBT", fields: depth },
  DBS: { id: "DBS", fields: depth },
  DBK: { id: "DBK", fields: depth },
  DPT: { id: "DPT", fields: { depth: metres, offset: laterMetres, range: laterMetres } },
  MTW: { id: "MTW", fields: { temperature: celsius, temperatureUnit: C } },
  MWV: {
    id: "MWV",
    fields: { angle: degrees, reference: word, speed: plain, speedUnit: word, status: laterWord },
  },
  MWD: {
    id: "MWD",
    fields: {
      direction: degrees,
      directionUnit: T,
      magneticDirection: degrees,
      magneticUnit: M,
      knots,
      knotsUnit: N,
      speed: metresPerSecond,
      speedUnit: M,
    },
  },
  VWR: { id: "VWR", fields: wind },
  VWT: { id: "VWT", fields: wind },
  MDA: {
    id: "MDA",
    fields: {
      inches: inchesOfMercury,
      inchesUnit: I,
      pressure: bars,
      pressureUnit: B,
      airTemperature: celsius,
      airUnit: C,
      waterTemperature: celsius,
      waterUnit: C,
      humidity: percent,
      absoluteHumidity: plain,
      dewPoint: celsius,
      dewPointUnit: C,
      direction: degrees,
      directionUnit: T,
      magneticDirection: degrees,
      magneticUnit: M,
      knots,
      knotsUnit: N,
      speed: metresPerSecond,
      speedUnit: M,
    },
  },
  VHW: {
    id: "VHW",
    fields: {
      heading: degrees,
      headingUnit: T,
      magneticHeading: degrees,
      magneticUnit: M,
      knots,
      knotsUnit: N,
      kmh,
      kmhUnit: K,
    },
  },
  VLW: {
    id: "VLW",
    fields: {
      total: miles,
      totalUnit: N,
      trip: miles,
      tripUnit: N,
      groundTotal: laterMiles,
      groundTotalUnit: laterWord,
      groundTrip: laterMiles,
      groundTripUnit: laterWord,
    },
  },
  VBW: {
    id: "VBW",
    fields: {
      waterAhead: knots,
      waterAcross: knots,
      waterStatus: word,
      groundAhead: knots,
      groundAcross: knots,
      groundStatus: word,
      sternWaterAcross: laterKnots,
      sternWaterStatus: laterWord,
      sternGroundAcross: laterKnots,
      sternGroundStatus: laterWord,
    },
  },
  VDR: {
    id: "VDR",
    fields: {
      set: degrees,
      setUnit: T,
      magneticSet: degrees,
      magneticUnit: M,
      drift: knots,
      driftUnit: N,
    },
  },
  HDM: { id: "HDM", fields: { heading: degrees, headingUnit: M } },
  THS: { id: "THS", fields: { heading: degrees, mode: word } },
  ROT: { id: "ROT", fields: { rate: degreesPerMinute, status: word } },
  RSA: {
    id: "RSA",
    fields: { starboard: degrees, starboardStatus: word, port: degrees, portStatus: word },
  },
  RPM: {
    id: "RPM",
    fields: { source: word, number: plain, speed: rpm, pitch: percent, status: word },
  },
  XDR: { id: "XDR", fields: { measurements } },
  RMB: {
    id: "RMB",
    fields: {
      status: word,
      crossTrack: miles,
      steer: word,
      origin: word,
      destination: word,
      lat,
      lon,
      range: miles,
      bearing: degrees,
      closingSpeed: knots,
      arrived: word,
      mode: laterWord,
    },
  },
  APB: {
    id: "APB",
    fields: {
      status: word,
      lockStatus: word,
      crossTrack: plain,
      steer: word,
      crossTrackUnit: word,
      arrived: word,
      passed: word,
      originBearing: degrees,
      originReference: word,
      destination: word,
      bearing: degrees,
      bearingReference: word,
      heading: degrees,
      headingReference: word,
      mode: laterWord,
    },
  },
  XTE: {
    id: "XTE",
    fields: {
      status: word,
      lockStatus: word,
      crossTrack: plain,
      steer: word,
      crossTrackUnit: word,
      mode: laterWord,
    },
  },
  BOD: {
    id: "BOD",
    fields: {
      bearing: degrees,
      bearingUnit: T,
      magneticBearing: degrees,
      magneticUnit: M,
      destination: word,
      origin: laterWord,
    },
  },
  BWC: { id: "BWC", fields: toWaypoint },
  BWR: { id: "BWR", fields: toWaypoint },
  AAM: {
    id: "AAM",
    fields: { arrived: word, passed: word, radius: miles, radiusUnit: N, waypoint: word },
  },
  WPL: { id: "WPL", fields: { lat, lon, waypoint: word } },
} as const;
