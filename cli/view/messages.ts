import { Clock } from "../output/clock.ts";

const maxKept = 200;
const maxLength = 4000;
/** Good news leaves the screen by itself after this many milliseconds. */
const newsTime = 4000;

/** What the view has told the user. Trouble stays on the screen until a key or newer news. */
export class Messages implements Disposable {
  current?: { text: string; isTrouble: boolean };
  /** Hears that `current` has changed. */
  onChange = (): void => {};
  readonly #log: string[] = [];
  readonly #clock = Clock.local();
  #timer?: ReturnType<typeof setTimeout>;

  /** The newest first. */
  get log(): string {
    return this.#log.join("\n");
  }

  say(text: string, isTrouble = false): void {
    text = text.slice(0, maxLength);
    this.#log.unshift(`${this.#clock.text(Date.now() * 1000)} ${text}`);
    this.#log.splice(maxKept);
    this.flash(text, isTrouble);
  }

  /** Shows it without keeping it. */
  flash(text: string, isTrouble = false): void {
    clearTimeout(this.#timer);
    this.current = { text, isTrouble };
    if (!isTrouble) this.#timer = setTimeout(() => this.dismiss(), newsTime);
    this.onChange();
  }

  dismiss(): void {
    clearTimeout(this.#timer);
    this.current = undefined;
    this.onChange();
  }

  [Symbol.dispose](): void {
    this.onChange = () => {};
    this.dismiss();
  }
}
