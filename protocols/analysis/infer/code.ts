/**
 * Source code as a small tree, printed as `deno fmt` would. What comes from the wire gets in only
 * through `quoted` and the hex functions, so it can never be code.
 */
import { hexNumber } from "../../checksums/model.ts";

/** A string is a finished expression. */
export type Code = string | Call | ObjectCode | Declared;

interface Call {
  callee: string;
  args: Code[];
}

interface ObjectCode {
  entries: Entry[];
  /** One entry to a line, even if all would fit on one. */
  tall: boolean;
}

/** A name that the module declares above the protocol. */
interface Declared {
  name: string;
  source: string;
  imports: string[];
}

export interface Entry {
  key: string;
  value: Code;
  note?: string;
}

/** The default of `deno fmt`. Output that keeps to it is also stable at any greater width. */
export const lineWidth = 80;

export function call(callee: string, ...args: Code[]): Code {
  return { callee, args };
}

export function object(entries: Entry[], tall = false): Code {
  return { entries, tall };
}

export function declared(name: string, source: string, imports: string[]): Code {
  return { name, source, imports };
}

export function hexByte(byte: number): string {
  return hexNumber(byte, 8);
}

export function hexBytes(bytes: Iterable<number>, between = " "): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join(between);
}

/** Bytes as a string literal in printable ASCII, with no quote or backslash of their own. */
export function quoted(bytes: Iterable<number>): string {
  const named: Record<number, string> = { 0x09: "\\t", 0x0a: "\\n", 0x0d: "\\r" };
  const spelled = Array.from(bytes, (byte) => {
    const isPlain = byte >= 0x20 && byte < 0x7f && byte !== 0x22 && byte !== 0x5c;
    return isPlain ? String.fromCharCode(byte) : named[byte] ?? `\\x${hexBytes([byte])}`;
  });
  return `"${spelled.join("")}"`;
}

/** The code on one line. */
export function inline(code: Code): string {
  if (typeof code === "string") return code;
  if ("name" in code) return code.name;
  if ("callee" in code) return `${code.callee}(${code.args.map(inline).join(", ")})`;
  const entries = code.entries.map(({ key, value }) => keyed(key, inline(value)));
  return entries.length ? `{ ${entries.join(", ")} }` : "{}";
}

/** The code as it stands at an indent, on a line of which `taken` columns are in other use. */
export function printed(code: Code, indent: string, taken: number): string {
  const line = inline(code);
  if (typeof code === "string" || "name" in code) return line;
  if (!isTall(code) && indent.length + taken + line.length <= lineWidth) return line;
  if ("callee" in code) {
    // `deno fmt` hugs an object, but gives each argument a line where one is a call that breaks.
    if (code.args.some((arg) => typeof arg === "object" && "callee" in arg && isTall(arg))) {
      const lines = code.args.map((arg) => `${indent}  ${printed(arg, `${indent}  `, 1)},\n`);
      return `${code.callee}(\n${lines.join("")}${indent})`;
    }
    const args = code.args.map((arg) =>
      printed(arg, indent, typeof arg === "object" && "entries" in arg ? lineWidth : -Infinity)
    );
    return `${code.callee}(${args.join(", ")})`;
  }
  const inner = `${indent}  `;
  const lines = code.entries.map(({ key, value, note }) => {
    const entry = `${inner}${keyed(key, printed(value, inner, key.length + 3))},`;
    if (!note) return entry;
    const fits = !entry.includes("\n") && entry.length + 4 + note.length <= lineWidth;
    return fits ? `${entry} // ${note}` : `${inner}// ${note}\n${entry}`;
  });
  return lines.length ? `{\n${lines.join("\n")}\n${indent}}` : "{}";
}

function keyed(key: string, value: string): string {
  return key === value && /^[a-z]/.test(key) ? key : `${key}: ${value}`;
}

function isTall(code: Code): boolean {
  if (typeof code === "string" || "name" in code) return false;
  if ("callee" in code) return code.args.some(isTall);
  return code.tall || code.entries.some(({ value, note }) => note || isTall(value));
}

/** Every node of the tree. */
export function* nodesOf(code: Code): Generator<Code> {
  yield code;
  if (typeof code === "string" || "name" in code) return;
  for (const child of "callee" in code ? code.args : code.entries.map(({ value }) => value)) {
    yield* nodesOf(child);
  }
}
