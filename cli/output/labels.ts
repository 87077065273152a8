import type { Layer } from "../../protocols/core/frame.ts";
import { Phrase } from "../../protocols/core/summary_writer.ts";

/** A module may make up new names for each frame. */
const maxLabels = 20_000;

/** The text that an output format has for a layer's title, and for a field's name. */
export interface LabelTexts {
  title(layer: Layer): string;
  name(name: string): string;
}

/** The encoded text of a title or a field name, linked to the labels that follow it. */
export class Label {
  readonly name: string;
  readonly phrase: Phrase;
  /** The label that followed it last time, and all that have followed it. */
  next: Label | undefined = undefined;
  followers: Map<string, Label> | undefined = undefined;
  #inner: Label | undefined;

  constructor(name: string, text: string) {
    this.name = name;
    this.phrase = new Phrase(text);
  }

  /** The label before the first field of a struct in this field. */
  get inner(): Label {
    return this.#inner ??= new Label("", "");
  }
}

/**
 * Encodes each title and name once. A message's fields mostly come in the order that they had last
 * time, so one comparison finds the next label. Encoding them each time took a sixth of `lempo
 * read`.
 */
export class Labels {
  readonly #texts: LabelTexts;
  /** By message. A reply has other fields than the request of the same name. */
  readonly #titles = new Map<string, [other: Label, reply: Label]>();
  #count = 0;

  constructor(texts: LabelTexts) {
    this.#texts = texts;
  }

  /** The label before the layer's first field. */
  title(layer: Layer): Label {
    let known = this.#titles.get(layer.message);
    if (known?.[0].name !== layer.protocol) known = this.#newTitle(layer);
    return known[layer.role === "reply" ? 1 : 0];
  }

  after(label: Label, name: string): Label {
    const { next } = label;
    return next !== undefined && next.name === name ? next : this.#find(label, name);
  }

  #find(label: Label, name: string): Label {
    const followers = label.followers ??= new Map<string, Label>();
    if (!followers.has(name)) {
      this.#countOne();
      followers.set(name, new Label(name, this.#texts.name(name)));
    }
    return label.next = followers.get(name)!;
  }

  #newTitle(layer: Layer): [Label, Label] {
    const { protocol, message } = layer;
    // Where protocols have a message of the same name, the later ones are keyed by both names.
    const key = this.#titles.has(message) ? `${protocol}\0${message}` : message;
    if (this.#titles.has(key)) return this.#titles.get(key)!;
    this.#countOne();
    const text = this.#texts.title(layer);
    const labels: [Label, Label] = [new Label(protocol, text), new Label(protocol, text)];
    this.#titles.set(key, labels);
    return labels;
  }

  #countOne(): void {
    if (++this.#count % maxLabels === 0) this.#titles.clear();
  }
}
