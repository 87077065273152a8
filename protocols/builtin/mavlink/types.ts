/** The types of MAVLink's message definitions. */
import {
  array,
  type DefaultedField,
  f32le,
  type Field,
  i16le,
  i32le,
  i64le,
  i8,
  text,
  u16le,
  u32le,
  u64le,
  u8,
} from "../../kit/mod.ts";

export const uint8: DefaultedField<number> = u8.default(0);
export const int8: DefaultedField<number> = i8.default(0);
export const uint16: DefaultedField<number> = u16le.default(0);
export const int16: DefaultedField<number> = i16le.default(0);
export const uint32: DefaultedField<number> = u32le.default(0);
export const int32: DefaultedField<number> = i32le.default(0);
export const uint64: Field<bigint, bigint | number | undefined> = u64le.default(0);
export const int64: Field<bigint, bigint | number | undefined> = i64le.default(0);
export const float: DefaultedField<number> = f32le.default(0);

export const char16: DefaultedField<string> = text(16).default("");
export const char50: DefaultedField<string> = text(50).default("");

function list(element: Field<number>, count: number): DefaultedField<number[]> {
  return array(element, count).default(new Array(count).fill(0));
}

export const uint8x8: DefaultedField<number[]> = list(u8, 8);
export const uint8x18: DefaultedField<number[]> = list(u8, 18);
export const uint16x4: DefaultedField<number[]> = list(u16le, 4);
export const uint16x10: DefaultedField<number[]> = list(u16le, 10);
export const floatx4: DefaultedField<number[]> = list(f32le, 4);
