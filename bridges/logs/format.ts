/** What the readers of all logs have in common. */
import type { Captured } from "../../protocols/core/chunk.ts";

/** Takes a log's bytes, cut anywhere. Each method returns what became complete. */
export interface LogReader {
  push(bytes: Uint8Array): Captured[] | Promise<Captured[]>;
  /** Whether lines wait for more input, or else for `idle`. */
  readonly holding?: boolean;
  idle?(): Captured[];
  end(): Captured[];
}

/** Where a parser puts what it reads. */
export interface LogOutput {
  emit(captured: Captured): void;
  warn(message: string): void;
  /** Says how the log is read. */
  note(message: string): void;
}

/** Reads one log, a line at a time. Lines come trimmed, and never blank. */
export interface LineParser {
  /** Returns whether the line was understood. `indent` is the width of the blanks it had. */
  line(text: string, indent: number, number: number): boolean;
  /** No more lines have arrived for now, so what can go out should. */
  pause?(): void;
  /** Whether lines wait for the lines after them, which help to read them. */
  readonly holding?: boolean;
  /** None have come for some time, so those that wait should go out too. */
  idle?(): void;
  end?(): void;
}

/** A line as a message shows it. */
export function quoteLine(
  { number, text }: { number: number; text: string },
  column?: number,
): string {
  const start = text.length > 60 ? `${text.slice(0, 60)}…` : text;
  return `line ${number}${column ? `, column ${column}` : ""}: ${start}`;
}
