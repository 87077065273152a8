/** The kinds of field in UBX messages, with the scales and units of u-blox's manuals. */
import {
  array,
  bytes,
  type BytesInput,
  type Decoded,
  type DefaultedField,
  type EnumField,
  f32le,
  f64le,
  type Field,
  type HiddenField,
  i16le,
  i32le,
  i8,
  type Input,
  type NumberField,
  optional,
  reserved,
  struct,
  sumOf,
  text,
  u16le,
  u32le,
  u8,
} from "../../kit/mod.ts";

type Rows<S> = Field<Decoded<S>[], Input<S>[]>;

export const reserved1: HiddenField = reserved(1);
export const reserved2: HiddenField = reserved(2);
export const reserved4: HiddenField = reserved(4);

export const ms: NumberField = u32le.unit("ms");
export const ns: NumberField = i32le.unit("ns");
export const nsError: NumberField = u32le.unit("ns");
export const mm: NumberField = i32le.unit("mm");
export const mmError: NumberField = u32le.unit("mm");
export const cm: NumberField = i32le.unit("cm");
export const cmError: NumberField = u32le.unit("cm");
export const mmPerS: NumberField = i32le.unit("mm/s");
export const mmPerSError: NumberField = u32le.unit("mm/s");
export const cmPerS: NumberField = i32le.unit("cm/s");
export const cmSpeed: NumberField = u32le.unit("cm/s");
export const coordinate: NumberField = i32le.scale(1e-7).unit("°");
export const heading: NumberField = i32le.scale(1e-5).unit("°");
export const headingError: NumberField = u32le.scale(1e-5).unit("°");
export const dop: NumberField = u16le.scale(0.01);
export const nanodegrees: NumberField = i8.scale(1e-9).unit("°");
export const mmTenths: NumberField = i8.scale(0.1).unit("mm");
export const fineError: NumberField = u32le.scale(0.1).unit("mm");

/** Only receivers from the M8 on send these. */
export const laterHeading: Field<number | undefined> = optional(heading);
export const declination: Field<number | undefined> = optional(i16le.scale(0.01).unit("°"));
export const declinationError: Field<number | undefined> = optional(dop.unit("°"));

/** A poll leaves these out. */
export const someU8: Field<number | undefined> = optional(u8);
export const someU16: Field<number | undefined> = optional(u16le);

const fixes = { 0: "none", 1: "dr", 2: "2d", 3: "3d", 4: "gnss+dr", 5: "time" } as const;
export const fix: EnumField<typeof fixes> = u8.enum(fixes);

const systems = {
  0: "gps",
  1: "sbas",
  2: "galileo",
  3: "beidou",
  4: "imes",
  5: "qzss",
  6: "glonass",
  7: "navic",
} as const;
export const gnss: EnumField<typeof systems> = u8.enum(systems);

export const validity: Field<string[]> = u8.flags<string>({
  0: "date",
  1: "time",
  2: "resolved",
  3: "mag",
});

/** Class and id in one, by which an acknowledgement finds its request. */
export const acknowledgedId: DefaultedField<number> = sumOf({ clsID: 256, msgID: 1 });

export const payload: Field<Uint8Array, BytesInput | undefined> = bytes().default([]);
export const message: Field<string> = text();
export const text10: Field<string> = text(10);
export const text30: Field<string> = text(30);
export const texts30: Field<string[]> = array(text30);
export const words: Field<number[]> = array(u32le);
export const pins: Field<Uint8Array, BytesInput> = bytes(17);

const cno: NumberField = u8.unit("dB-Hz");
const elev: NumberField = i8.unit("°");
const azim: NumberField = i16le.unit("°");
const prRes: NumberField = i16le.scale(0.1).unit("m");

const channel = { chn: u8, svid: u8, flags: u8, quality: u8, cno, elev, azim, prRes: cm } as const;
export const channels: Rows<typeof channel> = array(struct(channel));

const satellite = { gnssId: gnss, svId: u8, cno, elev, azim, prRes, flags: u32le } as const;
export const satellites: Rows<typeof satellite> = array(struct(satellite));

const signal = {
  gnssId: gnss,
  svId: u8,
  sigId: u8,
  freqId: u8,
  prRes,
  cno,
  qualityInd: u8,
  corrSource: u8,
  ionoModel: u8,
  sigFlags: u16le,
  reserved4,
} as const;
export const signals: Rows<typeof signal> = array(struct(signal));

const measurement = {
  prMes: f64le,
  cpMes: f64le,
  doMes: f32le,
  gnssId: gnss,
  svId: u8,
  sigId: u8,
  freqId: u8,
  locktime: u16le,
  cno,
  prStdev: u8,
  cpStdev: u8,
  doStdev: u8,
  trkStat: u8,
  reserved1,
} as const;
export const measurements: Rows<typeof measurement> = array(struct(measurement));
