/** Commands as data. The argument parser, the help and the shell completions all read this. */
export { UsageError } from "../../protocols/core/usage_error.ts";

/** What the shell completes for a value: a list, or the name of a list that is looked up. */
export type Completion =
  | readonly string[]
  | "file"
  | "device"
  | "interface"
  | "protocol"
  | "bridge"
  | "bridge-or-protocol"
  | "bridge-command";

export interface Argument {
  /** In capitals, as the help shows it. */
  name: string;
  optional?: boolean;
  /** Takes all remaining arguments. */
  variadic?: boolean;
  complete?: Completion;
}

export interface Option {
  help: string;
  short?: string;
  /** Its value's name in the help, in which Cliffy allows no comma. A switch has none. */
  value?: string;
  /** Converts the value, or throws an error that says what was expected. */
  parse?: (text: string) => unknown;
  repeat?: boolean;
  /** Makes one value of several. Without it and without `repeat`, the last one counts. */
  combine?(values: string[]): string;
  complete?: Completion;
}

/** Keyed by the long name without its dashes in front: `no-reconnect`. */
export type Options = Record<string, Option>;

type Parsed<O> = O extends { parse: (text: string) => infer T } ? T : string;

export type OptionValues<O extends Options> = {
  [K in keyof O]: O[K] extends { repeat: true } ? Parsed<O[K]>[]
    : O[K] extends { value: string } ? Parsed<O[K]> | undefined
    : boolean;
};

export interface Invocation<O extends Options> {
  args: string[];
  options: OptionValues<O>;
  /** The words after `--`, for a command that takes a program. */
  program: string[];
}

export interface Command<O extends Options = Options> {
  /** What its help says after the summary in `table.ts`. */
  details?: string;
  arguments: Argument[];
  options: O;
  /** Whether `-- PROGRAM…` may follow. */
  takesProgram?: boolean;
  /** Whether a word such as `-3,5` is an argument. It then starts with U+2212, the minus sign. */
  takesNegativeNumbers?: boolean;
  /** What each example does, and its command line. */
  examples: Record<string, string>;
  /** Returns the exit status; nothing is 0. */
  run(invocation: Invocation<O>): Promise<number | void> | number | void;
}

/** Commands by name. Each loads on demand, so that one command pays for no other's imports. */
export type CommandTable = Record<
  string,
  { summary: string; load(): Promise<{ default: Command }> }
>;

/** Declares a command, and infers the types of its option values. */
export function command<const O extends Options>(declaration: Command<O>): Command {
  return declaration as Command;
}

/** An option's `parse` for a whole number in a range. */
export function wholeNumber(min: number, max = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    const value = /^\d+$/.test(text) ? Number(text) : NaN;
    if (value >= min && value <= max) return value;
    const range = max === Number.MAX_SAFE_INTEGER ? `of ${min} or more` : `from ${min} to ${max}`;
    throw new Error(`expected a whole number ${range}`);
  };
}

/** An option's `parse` for one of a few words. */
export function oneOf<const T extends string>(choices: readonly T[]): (text: string) => T {
  return (text) => {
    if (choices.includes(text as T)) return text as T;
    throw new Error(`expected one of ${choices.join(", ")}`);
  };
}
