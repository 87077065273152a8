/**
 * In place of `cli/program/cliffy_parser.ts`. Loading commander takes twice the time of an empty
 * script, and `node:util` for its `parseArgs` half of it.
 */
import { type Options, UsageError } from "../../cli/base/command.ts";
import { type CommandLine, unknownOption } from "../../cli/program/syntax.ts";

/** Splits the words that follow a command's name. */
export function splitCommandLine(known: Options, words: string[]): Promise<CommandLine> {
  return Promise.try(() => split(known, [...words]));
}

function split(known: Options, rest: string[]): CommandLine {
  const { args, options }: CommandLine = { args: [], options: {} };
  for (let word; (word = rest.shift()) !== undefined;) {
    // A dash alone and a negative number are arguments.
    const [, flag, joined] = /^(--[^=]+)(?:=(.*))?$/s.exec(word) ??
      /^(-(?!\.?\d)[^-])(.+)?$/s.exec(word) ?? [];
    if (!flag) {
      args.push(...word === "--" ? rest.splice(0) : [word]);
      continue;
    }
    const name = Object.keys(known)
      .find((long) => flag === `--${long}` || flag === `-${known[long].short}`);
    if (!name) throw unknownOption(flag, known);
    if (known[name].value) {
      const value = joined ?? rest.shift();
      if (value === undefined) throw new UsageError(`${flag} needs its ${known[name].value}`);
      options[name] = [...options[name] as string[] ?? [], value];
      continue;
    }
    options[name] = true;
    if (joined === undefined) continue;
    if (flag.startsWith("--")) throw new UsageError(`${flag} takes no value`);
    rest.unshift(`-${joined}`);
  }
  return { args, options };
}
