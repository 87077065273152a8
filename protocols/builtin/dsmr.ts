/**
 * DSMR, the telegrams from the P1 port of Dutch, Belgian and other smart meters.
 *
 * @module
 */
import type { EntriesField } from "../kit/fields/entries.ts";
import { builtInProtocol } from "../kit/frames/protocol.ts";
import {
  body,
  checksum,
  decimal,
  type Field,
  firstOf,
  type HiddenField,
  keyValues,
  literal,
  type ProtocolOf,
  sized,
  struct,
  text,
} from "../kit/mod.ts";

type Reading = Field<number | string>;
type Timed = Field<{ time: string; value: number; unit: string } | string>;

const inUnit = (unit: string, digits: number, places: number) =>
  decimal({ until: `*${unit}` }, { digits, places });

/** A value in any other form stays text, with its own unit. */
const reading = (unit: string, digits: number, places: number) =>
  firstOf(inUnit(unit, digits, places).unit(unit), text());

/** Some meters leave out the kilo. */
const kilo = (unit: string, digits: number) =>
  firstOf(
    inUnit(`k${unit}`, digits, 3).unit(`k${unit}`),
    inUnit(unit, 0, 0).scale(0.001).unit(`k${unit}`),
    text(),
  );

const [energy, power] = [kilo("Wh", 6), kilo("W", 2)];
const [volts, amps] = [
  reading("V", 3, 1),
  firstOf(decimal({ until: "*A" }, { digits: 3 }).unit("A"), text()),
];
const count = (digits: number) => firstOf(decimal(undefined, { digits }), text());

const timed = firstOf(
  struct({
    time: text({ until: ")(" }),
    value: decimal({ until: "*" }, { digits: 5 }),
    unit: text(),
  }),
  text(),
);

/** The gas, water or heat meter on a channel. */
const channel = (n: number) => ({
  [`type${n}`]: [`0-${n}:24.1.0`, count(3)],
  [`meterId${n}`]: [`0-${n}:96.1.0`, text()],
  [`reading${n}`]: [`0-${n}:24.2.1`, timed],
  [`profile${n}`]: [`0-${n}:24.3.0`, text()],
  [`uncorrected${n}`]: [`0-${n}:24.2.3`, timed],
} as const);

const phase = (n: number) => ({
  [`voltageL${n}`]: [`1-0:${12 + 20 * n}.7.0`, volts],
  [`currentL${n}`]: [`1-0:${11 + 20 * n}.7.0`, amps],
  [`powerImportL${n}`]: [`1-0:${1 + 20 * n}.7.0`, power],
  [`powerExportL${n}`]: [`1-0:${2 + 20 * n}.7.0`, power],
  [`sagsL${n}`]: [`1-0:${12 + 20 * n}.32.0`, count(5)],
  [`swellsL${n}`]: [`1-0:${12 + 20 * n}.36.0`, count(5)],
} as const);

type Phase = "voltage" | "current" | "powerImport" | "powerExport" | "sags" | "swells";
type Channel = 1 | 2 | 3 | 4;
type Lines<Name extends string, F> = Record<Name, readonly [string, F]>;

const readings:
  & Lines<
    "version" | "time" | "meterId" | "failureLog" | `message${"Code" | "Text"}`,
    Field<string>
  >
  & Lines<`energy${"Import" | "Export"}${"" | 1 | 2}` | `${Phase}L${1 | 2 | 3}`, Reading>
  & Lines<`${"power" | "reactive" | "reactivePower"}${"Import" | "Export"}`, Reading>
  & Lines<"tariff" | "averageDemand" | "frequency" | "failures" | "longFailures", Reading>
  & Lines<"profileReading" | `type${Channel}`, Reading>
  & Lines<`${"meterId" | "profile"}${Channel}`, Field<string>>
  & Lines<"peakDemand" | `${"reading" | "uncorrected"}${Channel}`, Timed> = {
    version: ["1-3:0.2.8", text()],
    time: ["0-0:1.0.0", text()],
    meterId: ["0-0:96.1.1", text()],
    energyImport: ["1-0:1.8.0", energy],
    energyImport1: ["1-0:1.8.1", energy],
    energyImport2: ["1-0:1.8.2", energy],
    energyExport: ["1-0:2.8.0", energy],
    energyExport1: ["1-0:2.8.1", energy],
    energyExport2: ["1-0:2.8.2", energy],
    reactiveImport: ["1-0:3.8.0", kilo("varh", 6)],
    reactiveExport: ["1-0:4.8.0", kilo("varh", 6)],
    reactivePowerImport: ["1-0:3.7.0", kilo("var", 2)],
    reactivePowerExport: ["1-0:4.7.0", kilo("var", 2)],
    tariff: ["0-0:96.14.0", count(4)],
    powerImport: ["1-0:1.7.0", power],
    powerExport: ["1-0:2.7.0", power],
    averageDemand: ["1-0:1.4.0", power],
    peakDemand: ["1-0:1.6.0", timed],
    frequency: ["1-0:14.7.0", reading("Hz", 2, 2)],
    failures: ["0-0:96.7.21", count(5)],
    longFailures: ["0-0:96.7.9", count(5)],
    // Before version 4, the gas reading is a line with no key, after the profile that describes it.
    profileReading: ["", count(5)],
    failureLog: ["1-0:99.97.0", text()],
    messageCode: ["0-0:96.13.1", text()],
    messageText: ["0-0:96.13.0", text()],
    ...Object.assign({}, ...[1, 2, 3].map(phase), ...[1, 2, 3, 4].map(channel)),
  };

const meter: Field<string> = text({ until: "\r\n\r\n" });
type Values = EntriesField<typeof readings, { key: string; value?: string }>;
const valuesAfter = (between: string): Values =>
  sized({ until: "!" }, keyValues({ between, end: ")\r\n" }, readings));

const values: Values = valuesAfter("(");
const starred: Values = valuesAfter("*255(");
const firstKey: HiddenField = literal("1-0:0.0.0*255(");
const meterId: Field<string> = text({ until: ")\r\n" });

const messages = {
  // EasyMeter and others end each key with *255, which means the present billing period.
  readout: { dir: "rx", fields: { meter, firstKey, meterId, values: starred } },
  telegram: { dir: "rx", fields: { meter, values } },
} as const;

/** DSMR. Before version 4, a telegram has no CRC. */
const dsmr: ProtocolOf<typeof messages> = builtInProtocol({
  name: "dsmr",
  title: "DSMR smart meter, P1 port",
  frame: {
    start: literal("/"),
    body: body(),
    crc: checksum("CRC-16/ARC", { spelling: "hex", optional: true }),
    end: literal("\r\n"),
  },
  maxSize: 8192,
  messages,
});

export default dsmr;
