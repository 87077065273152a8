import type { Frame, Layer, Value } from "../../protocols/frame.ts";
import { Clock } from "./clock.ts";
import type { Page } from "./page.ts";

// What JSON allows in a string, and a terminal would obey or be misled by.
const unsafe = /[\x7f-\x9f\u061c\u200b\u200e\u200f\u2028-\u202e\u2066-\u2069\ufeff]/g;

/** Renders a frame as one line of JSON. */
export class JsonRenderer {
  readonly #page: Page;
  readonly #verbose: boolean;
  readonly #clock = Clock.iso();

  constructor(page: Page, { verbose = false }) {
    this.#page = page;
    this.#verbose = verbose;
  }

  render({ time, dir, bytes, errors, layers, injected }: Frame): void {
    this.#page.raw(jsonLine({
      time: time === null ? null : `${this.#clock.text(time)}Z`,
      dir,
      hex: bytes.toHex(),
      errors,
      layers: layers.map((layer) => this.#layer(layer, dir === null)),
      injected: injected || undefined,
    }));
  }

  #layer({ protocol, message, fields, role, framing, spans = [] }: Layer, needsRole: boolean) {
    const plain = { protocol, message, fields: plainValue(fields) };
    // Without a direction, nothing else tells a request from the reply of the same name.
    const told = needsRole && role ? { ...plain, role } : plain;
    if (!this.#verbose) return told;
    const places = Object.fromEntries(spans.map(({ name, start, end }) => [name, [start, end]]));
    return { ...told, framing: plainValue(framing), spans: places };
  }
}

/** A value as a line of JSON that is safe on a terminal. */
export function jsonLine(value: unknown): string {
  const escape = (character: string) =>
    `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return `${JSON.stringify(value).replace(unsafe, escape)}\n`;
}

/** Bytes become hex, and a number that JSON would lose or round becomes a string. */
function plainValue(value: Value | undefined): unknown {
  if (typeof value === "number") return Number.isFinite(value) ? value : String(value);
  if (typeof value === "bigint") {
    return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  }
  if (value === null || typeof value !== "object") return value;
  if (value instanceof Uint8Array) return value.toHex();
  if (Array.isArray(value)) return value.map(plainValue);
  const fields: Record<string, unknown> = {};
  for (const name in value) fields[name] = plainValue(value[name]);
  return fields;
}
