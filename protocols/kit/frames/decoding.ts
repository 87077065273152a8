/** Reads a whole frame of a defined protocol into a layer. */
import type { Direction, Layer, Span } from "../../frame.ts";
import { bytes } from "../fields/bytes.ts";
import type { Reader } from "../fields/reader.ts";
import { readHead } from "./cutting.ts";
import type { Content } from "./framing.ts";
import type { Dialect, Variant } from "./messages.ts";
import type { Plan } from "./plan.ts";

const rest = bytes().codec;

/** One attempt after another at a frame's content. The reader holds the outcome of the last. */
export class LayerReader {
  readonly #plan: Plan;
  readonly #reader: Reader;
  readonly #spans: boolean;
  /** The message that the last attempt read. */
  variant: Variant;
  /** The bytes of the body that its fields did not take. */
  #spare = 0;

  constructor(plan: Plan, reader: Reader, spans: boolean) {
    this.#plan = plan;
    this.#reader = reader;
    this.#spans = spans;
    this.variant = plan.other;
  }

  /** Reads the content as the message that fits it best, favouring those of one direction. */
  read(dialect: Dialect, content: Uint8Array, likely: Direction, sound: boolean): Layer {
    const reader = this.#reader;
    const { layout } = dialect;
    const candidates = this.#attempt(dialect, content, likely, undefined);
    if (candidates && !this.#fits() && (candidates.length > 1 || !layout.selector)) {
      const fitting = candidates.slice(1).some((variant) => {
        this.#attempt(dialect, content, likely, variant);
        return this.#fits();
      });
      const last = layout.selector ? candidates[0] : this.#plan.other;
      if (!fitting) this.#attempt(dialect, content, likely, last);
    }
    if (!sound && !reader.short) layout.verify(reader, true);
    const { fields, framing, spans } = reader;
    const { name, role } = this.variant;
    const layer: Layer = { protocol: this.#plan.layer, message: name, fields, framing };
    if (role) layer.role = role;
    if (spans) layer.spans = spans;
    return layer;
  }

  #fits(): boolean {
    return this.#spare === 0 && this.#reader.problems.length === 0;
  }

  /** Reads the frame as `chosen`, or else as the first candidate, and returns the candidates. */
  #attempt(
    dialect: Dialect,
    content: Uint8Array,
    likely: Direction,
    chosen: Variant | undefined,
  ): Variant[] | undefined {
    const reader = this.#reader;
    const { layout } = dialect;
    const { selector, tail } = layout;
    reader.reset(content, 0, content.length, this.#spans ? [] : undefined);
    this.variant = this.#plan.other;
    readHead(layout, reader);
    if (reader.short) return;
    const bodyEnd = this.#bodyEnd(dialect, content.length);
    if (selector && !(selector.name in reader.framing)) this.#peekAtTail(dialect, bodyEnd);

    const id = selector && reader.framing[selector.name];
    const candidates = dialect.candidates(id)?.[likely];
    this.variant = chosen ?? candidates?.[0] ?? this.#plan.other;
    if (selector && !candidates) reader.fields[selector.name] = id;
    else if (typeof this.variant.id === "object") {
      reader.fields[this.variant.id.field] = id as number - this.variant.id.from;
    }
    reader.end = bodyEnd;
    this.variant.body.read(reader, reader.fields);
    this.#spare = reader.short ? 0 : bodyEnd - reader.at;
    if (this.#spare) reader.fields.rest = reader.named(rest, "rest");
    reader.short = false;
    reader.at = bodyEnd;
    reader.end = content.length;
    tail.read(reader, reader.fields);
    return candidates;
  }

  #bodyEnd({ layout }: Dialect, size: number): number {
    const reader = this.#reader;
    const byContent = Math.max(reader.at, size - (layout.tail.size ?? 0));
    if (!layout.length) return byContent;
    const byLength = layout.bodyEnd(reader);
    if (byLength >= 0 && byLength <= byContent) return byLength;
    reader.problems.push({ path: layout.length.name, text: "does not fit the frame" });
    return byContent;
  }

  #peekAtTail({ layout }: Dialect, bodyEnd: number): void {
    const reader = this.#reader;
    const { bytes, at, end, spans, problems } = reader;
    reader.problems = [];
    reader.reset(bytes, bodyEnd, end);
    layout.tail.read(reader, {});
    reader.reset(bytes, at, end, spans);
    reader.problems = problems;
  }
}

/** Moves spans from the content's offsets to the frame's. */
export function moveSpans(spans: Span[], offsets: Content["offsets"]): void {
  for (const span of spans) {
    span.start = typeof offsets === "number" ? span.start + offsets : offsets[span.start];
    span.end = typeof offsets === "number" ? span.end + offsets : offsets[span.end];
  }
}

/** Gives a framing's own bytes, before and after the content, their spans. */
export function addMarkSpans(spans: Span[], content: Content, size: number): void {
  const { bytes, offsets } = content;
  const whole: Span = { name: "", start: 0, end: bytes.length, face: "sof", value: undefined };
  moveSpans([whole], offsets);
  if (whole.start) spans.unshift({ ...whole, name: "(start)", start: 0, end: whole.start });
  if (whole.end < size) spans.push({ ...whole, name: "(end)", start: whole.end, end: size });
}
