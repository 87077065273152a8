import type { Fields } from "../../frame.ts";
import type { Codec, Context } from "./field.ts";
import { joinPath, problemText } from "./reader.ts";

/** A message cannot be encoded from the values given. The text names the field. */
export class EncodeError extends Error {}

/** The bytes of a frame under construction. */
export class Writer implements Context {
  bytes: number[] = [];
  path = "";
  /** The values of the innermost struct. */
  scope: Fields = {};
  fields: Fields = {};
  framing: Fields = {};
  state: unknown;

  put(bytes: Iterable<number>): void {
    for (const byte of bytes) this.bytes.push(byte);
  }

  refuse(text: string): never {
    throw new EncodeError(problemText({ path: this.path, text }));
  }

  /** Refuses a value by saying what was wanted in its place. */
  expected(wanted: string, value: unknown): never {
    const shown = typeof value === "string" ? JSON.stringify(value) : String(value);
    this.refuse(`expected ${wanted}, got ${shown}`);
  }

  named(codec: Codec<unknown, never>, name: string, value: unknown): void {
    const outer = this.path;
    this.path = joinPath(outer, name);
    if (value === undefined && !codec.about.optional && !codec.hidden) this.refuse("needs a value");
    codec.write(this, value as never);
    this.path = outer;
  }

  /** The bytes that `action` writes, which are left out of the frame. */
  aside(action: () => void): number[] {
    const start = this.bytes.length;
    action();
    return this.bytes.splice(start);
  }
}
