/** The data records of M-Bus, by EN 13757-3. */
import type { AnyField } from "../../kit/fields/field.ts";
import {
  array,
  bcd,
  bitsOf,
  bytes,
  chain,
  choice,
  f32le,
  type Field,
  type Fields,
  firstOf,
  int,
  lookup,
  magic,
  reserved,
  scaledBy,
  struct,
  text,
  u8,
  uint,
} from "../../kit/mod.ts";
import { quantities, scales, units } from "./quantities.ts";

const codings = {
  0: "none",
  1: "int8",
  2: "int16",
  3: "int24",
  4: "int32",
  5: "float",
  6: "int48",
  7: "int64",
  8: "selection",
  9: "bcd2",
  10: "bcd4",
  11: "bcd6",
  12: "bcd8",
  13: "variable",
  14: "bcd12",
};

/** A value of variable size. Its first byte gives both its kind and its size. */
const variable = firstOf(
  text(u8.only([0, 0xbf]), { reversed: true, printable: true }),
  bytes(u8.only([0xe0, 0xef]).scale(1, -0xe0)),
  bytes(u8.only([0xf0, 0xf4]).scale(4, -4 * 0xec)),
  bytes(u8.only([0, 0xbf])),
);

/** A value in the record's coding, given how an integer, BCD and a float of some bytes are read. */
function coded(
  integer: (size: number) => AnyField,
  digits = integer,
  float = integer(4),
): Field<unknown> {
  return choice("coding", {
    ...Object.fromEntries([1, 2, 3, 4, 6, 8].map((size) => [`int${size * 8}`, integer(size)])),
    ...Object.fromEntries([1, 2, 3, 4, 6].map((size) => [`bcd${size * 2}`, digits(size)])),
    float,
    variable,
    none: bytes(0).default([]),
    selection: bytes(0).default([]),
  });
}

/** Meters put hex digits into BCD to show a fault. */
const digits = (size: number) => firstOf(bcd(size, "le", { signed: true }), bytes(size));
const raw = coded(bytes);
const unsigned = coded((size) => uint(size * 8, "le"), digits, f32le);

/** The year has two digits. */
function dateAfter(skipped: number) {
  const at = (...masks: number[]) => bitsOf("raw", [...Array(skipped).fill(0), ...masks, 0]);
  return { year: at(0xe0, 0xf0), month: at(0, 0x0f), day: at(0x1f) };
}
const clock = {
  hour: bitsOf("raw", [0, 0x1f, 0]),
  minute: bitsOf("raw", [0x3f, 0]),
  invalid: bitsOf("raw", [0x80, 0]),
};

const head = {
  dif: chain(),
  coding: bitsOf("dif", [0x0f, 0]).only([0, 14]).enum(codings),
  function: bitsOf("dif", [0x30, 0]).enum({ 0: "instant", 1: "max", 2: "min", 3: "error" }),
  storage: bitsOf("dif", [0x40, 0x0f]),
  tariff: bitsOf("dif", [0, 0x30]),
  subunit: bitsOf("dif", [0, 0x40]),
};

const label = text(u8, { reversed: true });

export const records: Field<Fields[], object[]> = array(firstOf(
  // All that follows is in the maker's own format. With "more", another frame goes on.
  struct({
    special: u8.only(0x0f, 0x1f).enum({ 0x0f: "maker", 0x1f: "more" }),
    data: bytes({ before: [] }).default([]),
  }),
  struct({ special: u8.only(0x2f, 0x7f).enum({ 0x2f: "filler", 0x7f: "read-all" }) }),
  struct({ ...head, labelled: magic("7c"), label, data: raw }),
  struct({ ...head, labelled: magic("fc"), label, vife: chain(), data: raw }),
  struct({
    ...head,
    vif: chain(),
    // A record with a label must never be read as this one.
    unlabelled: reserved(bitsOf("vif", [0x7f, 0]).only([0, 0x7b], [0x7d, 0x7f])),
    quantity: lookup("vif", quantities),
    unit: lookup("vif", units),
    value: choice("quantity", {
      unknown: raw,
      "error-flags": raw,
      address: unsigned,
      identification: unsigned,
      "fabrication-number": unsigned,
      date: choice("coding", { int16: struct({ raw: bytes(2), ...dateAfter(0) }), default: raw }),
      "date-time": choice("coding", {
        int32: struct({ raw: bytes(4), ...dateAfter(2), ...clock }),
        default: raw,
      }),
      default: scaledBy("vif", scales, coded((size) => int(size * 8, "le"), digits, f32le)),
    }),
  }),
)) as Field<Fields[], object[]>;
