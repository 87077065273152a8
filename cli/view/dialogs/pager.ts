import { type Key, movement } from "../screen/keys.ts";
import { bold, dim, type Line, rule, run, wrap } from "../screen/line.ts";
import type { Dialog } from "./dialog.ts";

/** Text to read, which scrolls if it is long. */
export class Pager implements Dialog {
  text: string;
  closed?: () => void;
  readonly #title: string;
  #top = 0;
  #height = 1;

  constructor(title: string, text: string) {
    this.#title = title;
    this.text = text;
  }

  draw(width: number, height: number): Line[] {
    const size = this.#height = Math.max(1, height - 1);
    const lines = wrap(this.text, width - 2).map((line) => [run(" "), ...line]);
    const top = this.#top = Math.max(0, Math.min(this.#top, lines.length - size));
    const note = top + size < lines.length ? "↓ for more, or Esc" : "Esc goes back";
    return [
      rule([run(this.#title, bold)], [run(note, dim)], width),
      ...lines.slice(top, top + size),
    ];
  }

  press({ name }: Key, close: () => void): void {
    if (name === "enter" || name === "q") close();
    else this.#top += movement(name, this.#height) ?? 0;
  }
}
