/** Writes values as the body of a message. `unpacker.ts` reads them. */
import { ByteWriter } from "../../protocols/core/byte_writer.ts";

/** What kind of value follows. */
export const tag = {
  undefined: 0,
  null: 1,
  false: 2,
  true: 3,
  int: 4,
  float: 5,
  bigint: 6,
  string: 7,
  bytes: 8,
  array: 9,
  object: 10,
} as const;

/**
 * Where a body holds the offset of its table. The 8 bytes before it are unused, and stay
 * so that a running bridge of version 0.1.0 can be read.
 */
export const tableOffsetAt = 8;
export const headSize = 12;
export const maxDepth = 64;
/** Up to this size, a loop copies faster than `set`. */
const shortBytes = 24;
const longString = 40;

/** The names of an object's members, in order. Shapes that start alike share their first nodes. */
class Shape {
  /** Its place in the table, once an object has had it. */
  index = -1;
  readonly #parent?: Shape;
  readonly #name: string;
  #children?: Map<string, Shape>;
  #lastChild?: Shape;

  constructor(parent?: Shape, name = "") {
    this.#parent = parent;
    this.#name = name;
  }

  get names(): string[] {
    const names = [];
    for (let [name, parent] = [this.#name, this.#parent]; parent;) {
      names.push(name);
      [name, parent] = [parent.#name, parent.#parent];
    }
    return names.reverse();
  }

  /** The shape with one more member. It is mostly the same as last time, which saves a look-up. */
  with(name: string): Shape {
    const last = this.#lastChild;
    return last !== undefined && last.#name === name ? last : this.#lookUp(name);
  }

  #lookUp(name: string): Shape {
    const last = this.#lastChild;
    if (!last) return this.#lastChild = new Shape(this, name);
    const children = this.#children ??= new Map([[last.#name, last]]);
    let child = children.get(name);
    if (!child) children.set(name, child = new Shape(this, name));
    return this.#lastChild = child;
  }
}

/** Writes one body. Each string and each shape is written once, in a table at the end. */
export class Packer extends ByteWriter {
  #table: (string | string[])[] = [];
  readonly #strings = new Map<string, number>();
  #emptyShape = new Shape();

  constructor() {
    super(1024);
    this.length = headSize;
  }

  /** Starts another body in the same memory, and so overwrites the last one. */
  restart(): void {
    this.length = headSize;
    this.#table = [];
    this.#strings.clear();
    this.#emptyShape = new Shape();
  }

  string(value: string): void {
    // A long one is mostly a summary that comes once, and finding that out takes most of the time.
    if (value.length > longString) return this.u32le(this.#table.push(value) - 1);
    let index = this.#strings.get(value);
    if (index === undefined) this.#strings.set(value, index = this.#table.push(value) - 1);
    this.u32le(index);
  }

  bytes(value: Uint8Array): void {
    this.u32le(value.length);
    if (value.length > shortBytes) return this.put(value);
    this.reserve(shortBytes);
    const { buffer, length } = this;
    for (let at = 0; at < value.length; at++) buffer[length + at] = value[at];
    this.length += value.length;
  }

  /** Anything that is no plain data becomes its text. */
  value(value: unknown, depth = 0): void {
    if (typeof value === "number") this.#number(value);
    else if (typeof value === "object" && value) this.#object(value, depth + 1);
    else if (value === undefined) this.byte(tag.undefined);
    else if (value === null) this.byte(tag.null);
    else if (typeof value === "boolean") this.byte(value ? tag.true : tag.false);
    else {
      this.byte(typeof value === "bigint" ? tag.bigint : tag.string);
      this.string(typeof value === "string" ? value : String(value));
    }
  }

  /** The whole body. */
  finish(): Uint8Array {
    this.view.setUint32(tableOffsetAt, this.length, true);
    this.utf8(JSON.stringify(this.#table));
    return this.take();
  }

  #number(value: number): void {
    this.reserve(9);
    const { view, length } = this;
    const whole = (value | 0) === value && (value !== 0 || 1 / value > 0);
    view.setUint8(length, whole ? tag.int : tag.float);
    if (whole) view.setInt32(length + 1, value, true);
    else view.setFloat64(length + 1, value, true);
    this.length = length + (whole ? 5 : 9);
  }

  #object(value: object, depth: number): void {
    if (depth > maxDepth) throw new Error(`a value is nested more than ${maxDepth} deep`);
    if (value instanceof Uint8Array) {
      this.byte(tag.bytes);
      this.bytes(value);
    } else if (Array.isArray(value)) {
      this.byte(tag.array);
      this.u32le(value.length);
      for (let index = 0; index < value.length; index++) this.value(value[index], depth);
    } else if (value instanceof Date) {
      this.value(value.toJSON());
    } else this.#members(value as Record<string, unknown>, depth);
  }

  #members(object: Record<string, unknown>, depth: number): void {
    this.byte(tag.object);
    const indexAt = this.length;
    this.u32le(0);
    let shape = this.#emptyShape;
    for (const name in object) {
      const member = object[name];
      shape = shape.with(name);
      if (typeof member === "number") this.#number(member);
      else this.value(member, depth);
    }
    if (shape.index < 0) shape.index = this.#table.push(shape.names) - 1;
    this.view.setInt32(indexAt, shape.index, true);
  }
}
