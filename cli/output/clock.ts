import { Phrase } from "../../protocols/core/summary_writer.ts";
import type { Page } from "./page.ts";

/** Formats times. A `Date` costs more than the rest of a line, so each second is made once. */
export class Clock {
  readonly #format: (date: Date) => string;
  readonly #digits: 3 | 6;
  #second = NaN;
  #text = "";
  #phrase = new Phrase("");

  private constructor(digits: 3 | 6, format: (date: Date) => string) {
    this.#digits = digits;
    this.#format = format;
  }

  /** `12:00:01.204`, in the local time zone. */
  static local(): Clock {
    return new Clock(3, (date) => date.toTimeString().slice(0, 8));
  }

  /** `2026-12-21T12:00:01.204113`, in UTC. */
  static iso(): Clock {
    return new Clock(6, (date) => date.toISOString().slice(0, -5));
  }

  /** A time in microseconds since 1970. */
  text(time: number): string {
    const fraction = this.#fraction(time);
    return `${this.#text}.${String(fraction).slice(1)}`;
  }

  /** Writes the same text to a page. */
  write(page: Page, time: number): void {
    const fraction = this.#fraction(time);
    page.phrase(0, this.#phrase);
    page.fraction(fraction);
  }

  /** Formats a time's second, and returns its fraction after a leading 1. */
  #fraction(time: number): number {
    const second = Math.floor(time / 1e6);
    if (second !== this.#second) {
      // A damaged capture may have a time outside the range of `Date`.
      const date = new Date(Math.abs(second) < 8e12 ? second * 1000 : 0);
      this.#phrase = new Phrase(this.#text = this.#format(date));
      this.#second = second;
    }
    const micros = Math.min(Math.max(time - second * 1e6, 0), 999_999);
    return (this.#digits === 3 ? 1000 + micros / 1000 : 1e6 + micros) | 0;
  }
}

/** The microseconds from a request to its reply: `+15ms`. */
export function latencyText(micros: number): string {
  if (micros >= 1e7) return `+${Math.round(micros / 1e6)}s`;
  return `+${micros < 950 ? Math.round(micros / 100) / 10 : Math.round(micros / 1000)}ms`;
}
