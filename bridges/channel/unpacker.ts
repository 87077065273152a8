import type { Fields, Value } from "../../protocols/core/frame.ts";
import { malformed } from "./envelope.ts";
import { headSize, maxDepth, tableOffsetAt, tag } from "./packer.ts";

/** The most that a body may hold, also when each use of a string is counted. */
export const maxBodyBytes = 128 << 20;

const decoder = new TextDecoder();

/** The names of an object's members, and their length together. */
interface Shape {
  names: string[];
  textLength: number;
}

/** Reads one body. It may come from a sandbox, so anything malformed throws. */
export class Unpacker {
  readonly #bytes: Uint8Array;
  readonly #view: DataView;
  readonly #buffer: ArrayBufferLike;
  readonly #offset: number;
  readonly #table: unknown[];
  readonly #shapes: Shape[] = [];
  #at = headSize;
  #textLength = 0;

  constructor(message: Uint8Array) {
    const end = new DataView(message.buffer, message.byteOffset).getUint32(tableOffsetAt, true);
    this.#table = JSON.parse(decoder.decode(message.subarray(end)));
    this.#bytes = message.subarray(0, end);
    [this.#buffer, this.#offset] = [message.buffer, message.byteOffset];
    this.#view = new DataView(message.buffer, message.byteOffset, this.#bytes.length);
  }

  byte(): number {
    return this.#view.getUint8(this.#at++);
  }

  int(): number {
    return this.#view.getInt32((this.#at += 4) - 4, true);
  }

  float(): number {
    return this.#view.getFloat64((this.#at += 8) - 8, true);
  }

  string(index: number = this.int()): string {
    const text = this.#table[index];
    if (typeof text !== "string" || (this.#textLength += text.length) > maxBodyBytes) malformed();
    return text;
  }

  bytes(): Uint8Array {
    const size = this.int();
    if (size < 0 || this.#at + size > this.#bytes.length) malformed();
    return new Uint8Array(this.#buffer, this.#offset + (this.#at += size) - size, size);
  }

  value(depth = 0): Value | undefined {
    const kind = this.byte();
    switch (kind) {
      case tag.int:
        return this.int();
      case tag.float:
        return this.float();
      case tag.string:
        return this.string();
      case tag.bytes:
        return this.bytes();
      case tag.bigint:
        return BigInt(this.string());
      case tag.undefined:
        return undefined;
      case tag.null:
        return null;
      case tag.false:
      case tag.true:
        return kind === tag.true;
    }
    if (depth >= maxDepth) malformed();
    if (kind === tag.object) return this.#members(depth + 1);
    if (kind !== tag.array) malformed();
    const values: Value[] = [];
    for (let left = this.int(); left > 0; left--) values.push(this.value(depth + 1) ?? null);
    return values;
  }

  /** An object, or nothing in place of any other value. */
  fields(): Fields | undefined {
    const isObject = this.#bytes[this.#at] === tag.object;
    const value = this.value();
    if (isObject) return value as Fields;
  }

  #members(depth: number): Fields {
    const index = this.int();
    if (index < 0 || index >= this.#table.length) malformed();
    const shape = this.#shapes[index] ??= this.#shapeAt(index);
    if ((this.#textLength += shape.textLength) > maxBodyBytes) malformed();
    const fields: Fields = {};
    const { names } = shape;
    for (let at = 0; at < names.length; at++) {
      const value = this.value(depth);
      if (names[at] !== "__proto__") fields[names[at]] = value;
    }
    return fields;
  }

  #shapeAt(index: number): Shape {
    const names = this.#table[index];
    if (!Array.isArray(names) || names.some((name) => typeof name !== "string")) malformed();
    return { names, textLength: names.join("").length };
  }
}
