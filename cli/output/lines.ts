import type { Direction, Face, Frame, Layer, Span } from "../../protocols/core/frame.ts";
import { type DeferredLayer, Phrase } from "../../protocols/core/summary_writer.ts";
import { Clock, latencyText } from "./clock.ts";
import {
  bold,
  byteFaces,
  dim,
  directionStyles,
  faceStyles,
  networkStyle,
  styled,
} from "./faces.ts";
import type { Page } from "./page.ts";
import { writePreview } from "./preview.ts";
import { printable } from "../../protocols/core/printable.ts";
import {
  directionText,
  dottedText,
  equalsText,
  fieldsWithoutSpans,
  isWithin,
  layerTitle,
  showsBytes,
} from "./summary.ts";
import { isText, writeText } from "./text_frames.ts";
import { FieldWriter, lineSyntax, QUOTE, SPACE } from "./values.ts";

/** Longer texts of a field are not lined up with the others. */
const fieldColumn = 44;

/** How bytes are shown: in hex, as the text that they are, or as text with escapes. */
type Form = "hex" | "text" | "escaped";
/** The face of each byte of a frame. */
type Faces = (Face | undefined)[];

const openQuote = new Phrase(' "');

/** Renders a frame as a line, and with `verbose` its fields below it. Colour needs spans. */
export class LineRenderer {
  readonly #page: Page;
  readonly #color: boolean;
  readonly #verbose: boolean;
  readonly #hidesBytes: boolean;
  readonly #clock = Clock.local();
  readonly #markers: Record<Direction | "null", Phrase>;
  readonly #fields: FieldWriter;

  constructor(page: Page, { color = false, verbose = false, hidesBytes = false }) {
    this.#page = page;
    this.#color = color;
    this.#verbose = verbose;
    this.#hidesBytes = hidesBytes;
    const marker = (dir: Direction | null) =>
      new Phrase(
        styled(directionText(dir), color && dir ? directionStyles[dir] : undefined),
      );
    this.#markers = { tx: marker("tx"), rx: marker("rx"), null: marker(null) };
    const title = (layer: Layer) => styled(printable(layerTitle(layer)), color ? bold : undefined);
    this.#fields = new FieldWriter(page, lineSyntax((layer) => ` ${title(layer)}`));
  }

  render(frame: Frame): void {
    const page = this.#page;
    const { time, dir, layers, errors } = frame;
    const markers = this.#markers;
    if (time !== null) this.#time(time);
    page.phrase(0, dir === "tx" ? markers.tx : dir === "rx" ? markers.rx : markers.null);
    if (frame.injected) this.#styled(" (injected)", faceStyles.annotation);
    for (let at = 0; at < layers.length; at++) this.#layer(layers[at]);
    if (layers.length) writePreview(page, layers[layers.length - 1]);
    if (frame.latency !== undefined) this.#styled(` ${latencyText(frame.latency)}`, dim);
    if (errors.length) errors.forEach((error) => this.#styled(` ! ${error}`, faceStyles.error));
    if (this.#verbose || showsBytes(frame)) this.#bytesAndDetails(frame);
    else page.byte(0x0a);
  }

  #bytesAndDetails(frame: Frame): void {
    const page = this.#page;
    const { layers, bytes } = frame;
    const faces = this.#color ? byteFaces(frame) : undefined;
    const form = this.#hidesBytes ? undefined : isText(frame) ? "text" : "hex";
    if (form && showsBytes(frame) && bytes.length) this.#bytes(form, bytes, 0, bytes.length, faces);
    if (!layers.length && form) page.text(`  |${dottedText(bytes)}|`);
    else if (!layers.length) this.#bytes("escaped", bytes, 0, bytes.length);
    page.byte(0x0a);
    if (this.#verbose) { for (const layer of layers) this.#details(layer, form, bytes, faces); }
  }

  #time(time: number): void {
    if (this.#color) this.#page.raw(`\x1b[${dim}m`);
    this.#page.byte(0x5b);
    this.#clock.write(this.#page, time);
    this.#page.byte(0x5d);
    this.#page.byte(SPACE);
    if (this.#color) this.#page.raw("\x1b[0m");
  }

  #layer(layer: DeferredLayer): void {
    const page = this.#page;
    const { summary, summaryStart } = layer;
    if (summary === undefined) return void this.#fields.layer(layer, SPACE);
    if (summary === "" && !summaryStart) return;
    page.byte(SPACE);
    const style = this.#color ? networkStyle(layer) : undefined;
    if (style) page.raw(`\x1b[${style}m`);
    summaryStart?.(layer.fields, page);
    if (summary !== "") page.text(summary);
    if (style) page.raw("\x1b[0m");
  }

  #details(
    layer: Layer,
    form: Form | undefined,
    bytes: Uint8Array,
    faces?: Faces,
  ): void {
    const page = this.#page;
    this.#styled(`    ${layerTitle(layer)}`, bold);
    if (layer.note) this.#styled(`: ${layer.note}`, faceStyles.annotation);
    page.raw("\n");
    const rows = leaves(layer).map(({ name, value, unit, start, end }) => ({
      text: name + equalsText(value, unit),
      start,
      end: form ? Math.min(end, bytes.length) : 0,
    }));
    const widest = rows.reduce((most, { text }) => Math.max(most, text.length), 0);
    for (const { text, start, end } of rows) {
      page.text(`      ${start < end ? text.padEnd(Math.min(widest, fieldColumn)) : text}`);
      if (start < end) this.#bytes(form === "text" ? "escaped" : "hex", bytes, start, end, faces);
      page.raw("\n");
    }
  }

  #bytes(
    form: Form,
    bytes: Uint8Array,
    start: number,
    end: number,
    faces?: Faces,
  ): void {
    const page = this.#page;
    page.byte(SPACE);
    if (form === "hex" && !faces) return page.hex(bytes, start, end);
    if (form !== "hex") page.phrase(0, openQuote);
    if (faces) this.#coloredBytes(form, bytes, start, end, faces);
    else writeText(page, bytes, start, end, form === "text");
    if (form !== "hex") page.byte(QUOTE);
  }

  #coloredBytes(form: Form, bytes: Uint8Array, start: number, end: number, faces: Faces): void {
    const page = this.#page;
    // A colour must not start inside a character of several bytes.
    const continues = (at: number) => form === "text" && bytes[at] >> 6 === 2;
    for (let next = start; start < end; start = next) {
      const face = faces[start];
      while (next < end && (faces[next] === face || continues(next))) next++;
      page.raw(`\x1b[0${face && Object.hasOwn(faceStyles, face) ? `;${faceStyles[face]}` : ""}m`);
      if (form === "hex") page.hex(bytes, start, next);
      else writeText(page, bytes, start, next, form === "text");
    }
    page.raw("\x1b[0m");
  }

  #styled(text: string, style: string | undefined): void {
    if (!this.#color || !style) return this.#page.text(text);
    this.#page.raw(`\x1b[${style}m`);
    this.#page.text(text);
    this.#page.raw("\x1b[0m");
  }
}

/** The spans that contain no others, and then the fields that have no span. */
function leaves(layer: Layer): Omit<Span, "face">[] {
  const { spans = [] } = layer;
  const inner = spans.filter(({ name }, at) => !isWithin(spans[at + 1]?.name ?? "", name));
  const loose = fieldsWithoutSpans(layer).map(([name, value]) => ({
    name,
    value,
    start: 0,
    end: 0,
  }));
  return [...inner, ...loose];
}
