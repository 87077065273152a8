/**
 * The part of a layer's summary that its fields give, written to a string or straight to the output.
 * Making a string for each network layer, and copying it, took a third of `lempo read`.
 */
import type { Fields, Layer } from "./frame.ts";

const encoder = new TextEncoder();

/** Text that is written again and again, kept as doubles so that one store copies eight bytes. */
export class Phrase {
  readonly text: string;
  /** In bytes. */
  readonly length: number;
  /** None is a NaN, whose bits could change, since the text has no DEL. */
  readonly words: number[] = [];

  constructor(text: string) {
    const bytes = encoder.encode(text + "\0".repeat(7));
    const view = new DataView(bytes.buffer, bytes.byteOffset);
    this.text = text;
    this.length = bytes.length - 7;
    for (let at = 0; at < this.length; at += 8) this.words.push(view.getFloat64(at, true));
  }
}

export interface SummaryWriter {
  /** The value is a whole number from 0 to 2³² - 1. */
  labelledNumber(label: Phrase, value: number): void;
  labelledText(label: Phrase, text: string): void;
}

export type SummaryStart = (fields: Fields, writer: SummaryWriter) => void;

/** A layer from a decoder with `defersSummaries`. Its `summary` is what follows the start. */
export interface DeferredLayer extends Layer {
  summaryStart?: SummaryStart;
}

/** Writes the start of a summary as a string. */
export class SummaryText implements SummaryWriter {
  #text = "";

  of(start: SummaryStart, fields: Fields): string {
    this.#text = "";
    start(fields, this);
    return this.#text;
  }

  labelledNumber({ text }: Phrase, value: number): void {
    this.#text += text + value;
  }

  labelledText(label: Phrase, text: string): void {
    this.#text += label.text + text;
  }
}
