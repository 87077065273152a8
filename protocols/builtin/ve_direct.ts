/**
 * VE.Direct, of Victron's battery monitors, solar chargers and inverters.
 *
 * @module
 */
import type { EntriesField } from "../kit/fields/entries.ts";
import { builtInProtocol } from "../kit/frames/protocol.ts";
import {
  body,
  bytes,
  type BytesInput,
  checksum,
  decimal,
  type Field,
  firstOf,
  hexadecimal,
  hexCoded,
  type HiddenField,
  keyValues,
  literal,
  type NumberField,
  type ProtocolOf,
  sized,
  text,
} from "../kit/mod.ts";

/** A monitor writes "---" for what it does not know yet. */
type Reading = Field<number | string>;

const reading = (factor: number, unit: string) =>
  firstOf(decimal().scale(factor).unit(unit), text());
const named = (names: Record<number, string>) => firstOf(decimal().enum(names), text());

const states = {
  0: "off",
  1: "low-power",
  2: "fault",
  3: "bulk",
  4: "absorption",
  5: "float",
  6: "storage",
  7: "equalize",
  9: "inverting",
  11: "power-supply",
  245: "starting",
  252: "external-control",
};

const volts: Reading = reading(0.001, "V");
const amps: Reading = reading(0.001, "A");
const ampHours: Reading = reading(0.001, "Ah");
const watts: Reading = reading(1, "W");
const energy: Reading = reading(0.01, "kWh");
const percent: Reading = reading(0.1, "%");
const count: Reading = firstOf(decimal(), text());
const celsius: Reading = reading(1, "°C");
const seconds: Reading = reading(1, "s");
const minutes: Reading = firstOf(decimal().enum({ [-1]: "infinite" }).unit("min"), text());
const state: Reading = named(states);
const tracker: Reading = named({ 0: "off", 1: "limited", 2: "active" });
const coarseVolts: Reading = reading(0.01, "V");
const coarseAmps: Reading = reading(0.1, "A");
const voltAmps: Reading = reading(1, "VA");
const word: Field<string> = text();

const readings = {
  product: ["PID", word],
  firmware: ["FW", word],
  serial: ["SER#", word],
  model: ["BMV", word],
  voltage: ["V", volts],
  voltage2: ["V2", volts],
  voltage3: ["V3", volts],
  auxVoltage: ["VS", volts],
  midVoltage: ["VM", volts],
  midDeviation: ["DM", percent],
  panelVoltage: ["VPV", volts],
  panelPower: ["PPV", watts],
  current: ["I", amps],
  current2: ["I2", amps],
  current3: ["I3", amps],
  loadCurrent: ["IL", amps],
  load: ["LOAD", word],
  temperature: ["T", celsius],
  power: ["P", watts],
  consumed: ["CE", ampHours],
  charge: ["SOC", percent],
  timeToGo: ["TTG", minutes],
  alarm: ["Alarm", word],
  relay: ["Relay", word],
  alarmReason: ["AR", count],
  offReason: ["OR", word],
  warning: ["WARN", count],
  error: ["ERR", count],
  state: ["CS", state],
  mode: ["MODE", count],
  tracker: ["MPPT", tracker],
  acVoltage: ["AC_OUT_V", coarseVolts],
  acCurrent: ["AC_OUT_I", coarseAmps],
  acPower: ["AC_OUT_S", voltAmps],
  inputVoltage: ["DC_IN_V", coarseVolts],
  inputCurrent: ["DC_IN_I", coarseAmps],
  inputPower: ["DC_IN_P", watts],
  deepestDischarge: ["H1", ampHours],
  lastDischarge: ["H2", ampHours],
  averageDischarge: ["H3", ampHours],
  cycles: ["H4", count],
  fullDischarges: ["H5", count],
  totalDrawn: ["H6", ampHours],
  minVoltage: ["H7", volts],
  maxVoltage: ["H8", volts],
  sinceFullCharge: ["H9", seconds],
  synchronisations: ["H10", count],
  lowAlarms: ["H11", count],
  highAlarms: ["H12", count],
  lowAuxAlarms: ["H13", count],
  highAuxAlarms: ["H14", count],
  minAuxVoltage: ["H15", volts],
  maxAuxVoltage: ["H16", volts],
  dischargedEnergy: ["H17", energy],
  chargedEnergy: ["H18", energy],
  yieldTotal: ["H19", energy],
  yieldToday: ["H20", energy],
  maxPowerToday: ["H21", watts],
  yieldYesterday: ["H22", energy],
  maxPowerYesterday: ["H23", watts],
  day: ["HSDS", count],
} as const;

const values: EntriesField<typeof readings, { key: string; value?: string }> = sized({
  until: "Checksum\t",
}, keyValues({ between: "\t", end: "\r\n" }, readings));
const start: HiddenField = literal(":");
const command: NumberField = hexadecimal(1);
const data: Field<Uint8Array, BytesInput> = hexCoded(bytes(), { until: "\n" });

const messages = {
  block: { dir: "rx", fields: { values } },
  hex: { frame: { start }, fields: { command, data } },
} as const;

/** VE.Direct. */
const veDirect: ProtocolOf<typeof messages> = builtInProtocol({
  name: "ve-direct",
  title: "Victron VE.Direct",
  frame: { start: literal("\r\n"), body: body(), checksum: checksum("LRC") },
  maxSize: 1024,
  messages,
});

export default veDirect;
