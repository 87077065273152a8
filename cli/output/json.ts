import type { Frame, Layer } from "../../protocols/core/frame.ts";
import { Clock } from "./clock.ts";
import { Phrase } from "../../protocols/core/summary_writer.ts";
import type { Page } from "./page.ts";
import { COMMA, FieldWriter, QUOTE, type Scalar } from "./values.ts";

// Control and invisible characters, which JSON allows in a string but a terminal must not get.
const unsafe = /[\x7f-\x9f\u061c\u200b\u200e\u200f\u2028-\u202e\u2066-\u2069\ufeff]/g;

const CLOSE_STRUCT = 0x7d;
const [timeKey, noTime] = [new Phrase('{"time":"'), new Phrase('{"time":null')];
const [tx, rx, noDir] = ['"tx"', '"rx"', null].map((dir) => new Phrase(`,"dir":${dir},"hex":"`));
const [errorsKey, layersKey] = [new Phrase('","errors":['), new Phrase('],"layers":[')];
const [request, reply] = ["request", "reply"].map((role) => new Phrase(`,"role":"${role}"`));
const [end, injectedEnd] = [new Phrase("]}\n"), new Phrase('],"injected":true}\n')];

/** Renders a frame as one line of JSON, with no copy of it made for `JSON.stringify`. */
export class JsonRenderer {
  readonly #page: Page;
  readonly #verbose: boolean;
  readonly #clock = Clock.iso();
  readonly #fields: FieldWriter;

  constructor(page: Page, { verbose = false }) {
    this.#page = page;
    this.#verbose = verbose;
    this.#fields = new FieldWriter(page, {
      title: ({ protocol, message }) => `${json({ protocol, message }).slice(0, -1)},"fields":{`,
      name: (name) => `${json(name)}:`,
      separator: COMMA,
      omitsNull: false,
      scalar: writeScalar,
    });
  }

  render({ time, dir, bytes, errors, layers, injected }: Frame): void {
    const page = this.#page;
    page.phrase(0, time === null ? noTime : timeKey);
    if (time !== null) {
      this.#clock.write(page, time);
      page.raw('Z"');
    }
    page.phrase(0, dir === "tx" ? tx : dir === "rx" ? rx : noDir);
    page.packedHex(bytes);
    page.phrase(0, errorsKey);
    if (errors.length) page.raw(errors.map(json).join());
    page.phrase(0, layersKey);
    for (let index = 0; index < layers.length; index++) {
      if (index) page.byte(COMMA);
      this.#layer(layers[index], dir === null);
    }
    page.phrase(0, injected ? injectedEnd : end);
  }

  #layer(layer: Layer, needsRole: boolean): void {
    const page = this.#page;
    const title = this.#fields.layer(layer, 0);
    page.byte(CLOSE_STRUCT);
    // Without a direction, nothing else tells a request from the reply of the same name.
    if (needsRole && layer.role) page.phrase(0, layer.role === "reply" ? reply : request);
    if (this.#verbose) {
      const { framing, note, spans = [] } = layer;
      const places = Object.fromEntries(spans.map(({ name, start, end }) => [name, [start, end]]));
      this.#fields.fields({ framing, spans: places, note }, title.inner, COMMA);
    }
    page.byte(CLOSE_STRUCT);
  }
}

function writeScalar(page: Page, value: Scalar): void {
  if (typeof value === "string" || value instanceof Uint8Array) {
    page.byte(QUOTE);
    if (typeof value !== "string") page.packedHex(value);
    else if (!page.quotable(value)) page.raw(json(value).slice(1, -1));
    return page.byte(QUOTE);
  }
  // A number that JSON would lose or round becomes a string.
  const lost = typeof value === "number"
    ? !Number.isFinite(value)
    : typeof value === "bigint" && !Number.isSafeInteger(Number(value));
  page.raw(lost ? `"${value}"` : String(value ?? null));
}

/** A value as a line of JSON that is safe on a terminal. */
export function jsonLine(value: unknown): string {
  return `${json(value)}\n`;
}

function json(value: unknown): string {
  const escape = (character: string) =>
    `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value).replace(unsafe, escape);
}
