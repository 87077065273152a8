/** The TypeScript types that follow from a set of fields. */
import type { AnyField, Field } from "./field.ts";

/** Fields by name, in wire order. */
export type Shape = Record<string, AnyField>;

/** What a field decodes to. */
export type ValueOf<F> = F extends Field<infer T, infer _> ? T : never;

/** What a field encodes from. */
export type InputOf<F> = F extends Field<infer _, infer In> ? In : never;

/** Spells an intersection out as one object, which is how editors then show it. */
export type Flat<T> = { -readonly [K in keyof T]: T[K] } & unknown;

/** Drops the keys that can hold nothing, and makes those optional that may be undefined. */
export type Tidy<T> = Flat<
  & { [K in keyof T as [T[K]] extends [never] ? never : undefined extends T[K] ? never : K]: T[K] }
  & { [K in keyof T as undefined extends T[K] ? K : never]?: T[K] }
>;

/** The decoded values of some fields. */
export type Decoded<S> = Tidy<{ [K in keyof S]: ValueOf<S[K]> }>;

/** The values that encode some fields. */
export type Input<S> = Tidy<{ [K in keyof S]: InputOf<S[K]> }>;
