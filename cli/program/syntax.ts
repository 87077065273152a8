/** What the help and the argument parsers of both distributions have in common. */
import { didYouMean } from "../../protocols/core/nearest.ts";
import { type Option, type Options, UsageError } from "../base/command.ts";

/** A command line, split but not yet converted. */
export interface CommandLine {
  args: string[];
  /** By long name: true for a switch, else each value that was given. */
  options: Record<string, true | string[] | undefined>;
}

/** Every command has it. */
export const helpOption: Options = { help: { short: "h", help: "Show this help." } };

export function optionSyntax(name: string, { short, value }: Option): string {
  return `${short ? `-${short}, ` : ""}--${name}${value ? ` <${value}>` : ""}`;
}

export function unknownOption(word: string, known: Options): UsageError {
  const flags = Object.keys(known).map((long) => `--${long}`);
  const hint = word.startsWith("--") ? didYouMean(word, flags) : "";
  return new UsageError(`unknown option "${word}"${hint}`);
}
