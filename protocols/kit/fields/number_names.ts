/** The usual numbers, by the names that data sheets give them. */
import type { Field } from "./field.ts";
import { float, int, type NumberField, uint } from "./numbers.ts";

/** Unsigned, 8 bits. */
export const u8: NumberField = uint(8, "be");
/** Unsigned, 16 bits, big-endian. */
export const u16be: NumberField = uint(16, "be");
/** Unsigned, 16 bits, little-endian. */
export const u16le: NumberField = uint(16, "le");
/** Unsigned, 24 bits, big-endian. */
export const u24be: NumberField = uint(24, "be");
/** Unsigned, 24 bits, little-endian. */
export const u24le: NumberField = uint(24, "le");
/** Unsigned, 32 bits, big-endian. */
export const u32be: NumberField = uint(32, "be");
/** Unsigned, 32 bits, little-endian. */
export const u32le: NumberField = uint(32, "le");
/** Unsigned, 64 bits, big-endian. */
export const u64be: Field<bigint, bigint | number> = uint(64, "be");
/** Unsigned, 64 bits, little-endian. */
export const u64le: Field<bigint, bigint | number> = uint(64, "le");

/** Signed, 8 bits. */
export const i8: NumberField = int(8, "be");
/** Signed, 16 bits, big-endian. */
export const i16be: NumberField = int(16, "be");
/** Signed, 16 bits, little-endian. */
export const i16le: NumberField = int(16, "le");
/** Signed, 24 bits, big-endian. */
export const i24be: NumberField = int(24, "be");
/** Signed, 24 bits, little-endian. */
export const i24le: NumberField = int(24, "le");
/** Signed, 32 bits, big-endian. */
export const i32be: NumberField = int(32, "be");
/** Signed, 32 bits, little-endian. */
export const i32le: NumberField = int(32, "le");
/** Signed, 64 bits, big-endian. */
export const i64be: Field<bigint, bigint | number> = int(64, "be");
/** Signed, 64 bits, little-endian. */
export const i64le: Field<bigint, bigint | number> = int(64, "le");

/** A float of 32 bits, big-endian. */
export const f32be: NumberField = float(32, "be");
/** A float of 32 bits, little-endian. */
export const f32le: NumberField = float(32, "le");
/** A float of 64 bits, big-endian. */
export const f64be: NumberField = float(64, "be");
/** A float of 64 bits, little-endian. */
export const f64le: NumberField = float(64, "le");
