import type { Direction, Face, Frame, Layer, Span } from "../../protocols/frame.ts";
import { Clock, latencyText } from "./clock.ts";
import { byteFaces, directionStyles, faceStyles, faintStyle, styled } from "./faces.ts";
import type { Page } from "./page.ts";
import { printable } from "./printable.ts";
import { directionText, dottedText, layerTitle, valueText } from "./summary.ts";
import { writeFields } from "./values.ts";

/** Longer texts of a field are not lined up with the others. */
const fieldColumn = 44;
/** A callback protocol may have a new message for each frame. */
const maxTitles = 1000;
const encoder = new TextEncoder();

/** Renders a frame as a line, and with `verbose` its fields below it. Colour needs spans. */
export class LineRenderer {
  readonly #page: Page;
  readonly #color: boolean;
  readonly #verbose: boolean;
  readonly #clock = Clock.local();
  readonly #markers: Record<Direction | "null", Uint8Array>;
  readonly #titles = new Map<string, { protocol: string; bytes: Uint8Array }>();

  constructor(page: Page, { color = false, verbose = false }) {
    this.#page = page;
    this.#color = color;
    this.#verbose = verbose;
    const marker = (dir: Direction | null) =>
      encoder.encode(
        styled(directionText(dir), color && dir ? directionStyles[dir] : undefined),
      );
    this.#markers = { tx: marker("tx"), rx: marker("rx"), null: marker(null) };
  }

  render(frame: Frame): void {
    const page = this.#page;
    const { time, layers, bytes } = frame;
    if (time !== null) this.#say(`[${this.#clock.text(time)}] `, faintStyle);
    page.encoded(this.#markers[frame.dir ?? "null"]);
    if (frame.injected) this.#say(" (injected)", faceStyles.annotation);
    for (const layer of layers) this.#layer(layer);
    if (frame.latency !== undefined) this.#say(` ${latencyText(frame.latency)}`, faintStyle);
    for (const error of frame.errors) this.#say(` ! ${error}`, faceStyles.error);
    const faces = this.#color ? byteFaces(frame) : undefined;
    // A packet's summary stands for its many bytes.
    if (layers[0]?.summary === undefined && bytes.length) this.#hex(bytes, 0, bytes.length, faces);
    if (!layers.length) page.text(`  |${dottedText(bytes)}|`);
    page.byte(0x0a);
    if (this.#verbose) { for (const layer of layers) this.#details(layer, bytes, faces); }
  }

  #layer(layer: Layer): void {
    if (layer.summary === "") return;
    if (layer.summary !== undefined) {
      this.#page.byte(0x20);
      return this.#say(layer.summary, this.#color ? networkStyle(layer) : undefined);
    }
    this.#page.encoded(this.#title(layer));
    writeFields(this.#page, layer.fields);
  }

  #title(layer: Layer): Uint8Array {
    const known = this.#titles.get(layer.message);
    if (known?.protocol === layer.protocol) return known.bytes;
    const title = styled(printable(layerTitle(layer)), this.#color ? "1" : undefined);
    const bytes = encoder.encode(` ${title}`);
    if (this.#titles.size < maxTitles) {
      this.#titles.set(layer.message, { protocol: layer.protocol, bytes });
    }
    return bytes;
  }

  #details(layer: Layer, bytes: Uint8Array, faces?: (Face | undefined)[]): void {
    const page = this.#page;
    this.#say(`    ${layerTitle(layer)}`, "1");
    page.raw("\n");
    const rows = leaves(layer).map(({ name, value, unit, start, end }) => {
      const meaning = value === undefined ? "" : ` = ${valueText(value)}${unit ? ` ${unit}` : ""}`;
      return { text: name + meaning, start, end: Math.min(end, bytes.length) };
    });
    const widest = rows.reduce((most, { text }) => Math.max(most, text.length), 0);
    for (const { text, start, end } of rows) {
      page.text(`      ${start < end ? text.padEnd(Math.min(widest, fieldColumn)) : text}`);
      if (start < end) this.#hex(bytes, start, end, faces);
      page.raw("\n");
    }
  }

  #hex(bytes: Uint8Array, start: number, end: number, faces?: (Face | undefined)[]): void {
    const page = this.#page;
    page.byte(0x20);
    if (!faces) return page.hex(bytes, start, end);
    for (let next = start; start < end; start = next) {
      const face = faces[start];
      while (next < end && faces[next] === face) next++;
      page.raw(`\x1b[0${face && Object.hasOwn(faceStyles, face) ? `;${faceStyles[face]}` : ""}m`);
      page.hex(bytes, start, next);
    }
    page.raw("\x1b[0m");
  }

  #say(text: string, style: string | undefined): void {
    if (!this.#color || !style) return this.#page.text(text);
    this.#page.raw(`\x1b[${style}m`);
    this.#page.text(text);
    this.#page.raw("\x1b[0m");
  }
}

function networkStyle({ spans }: Layer): string | undefined {
  const face = spans?.[0]?.face ?? "";
  return /^(ethernet|ip|tcp|udp|icmp)$/.test(face) ? faceStyles[face as Face] : undefined;
}

/** The spans that hold no others, and then the fields that have no span. */
function leaves({ spans = [], fields }: Layer): Omit<Span, "face">[] {
  const inner = spans.filter(({ name }, at) => {
    const next = spans[at + 1]?.name;
    return !next?.startsWith(`${name}.`) && !next?.startsWith(`${name}[`);
  });
  const placed = new Set(spans.map(({ name }) => name.split(/[.[]/)[0]));
  const loose = Object.entries(fields).filter(([name, value]) =>
    !placed.has(name) && value !== undefined
  );
  return [...inner, ...loose.map(([name, value]) => ({ name, value, start: 0, end: 0 }))];
}
