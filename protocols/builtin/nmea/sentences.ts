/** The sentences of NMEA 0183. Fields that later versions added are optional. */
import { array, type Field, type HiddenField, literal, struct, text } from "../../kit/mod.ts";
import {
  date,
  degrees,
  eastward,
  K,
  kmh,
  knots,
  lat,
  laterNumber,
  laterWord,
  lon,
  M,
  metres,
  N,
  number,
  plain,
  seconds,
  T,
  time,
  twoDigits,
  word,
} from "./cells.ts";
import { marineSentences } from "./marine.ts";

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

const ais = {
  parts: plain,
  part: plain,
  sequence: plain,
  channel: word,
  payload: word,
  fillBits: plain,
} as const;

const receiverSentences = {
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

export const sentences: typeof receiverSentences & typeof marineSentences = {
  ...receiverSentences,
  ...marineSentences,
};
