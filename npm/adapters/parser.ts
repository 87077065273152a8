/** In place of `cli/program/cliffy_parser.ts`. */
import { parseArgs } from "node:util";
import { type Options, UsageError } from "../../cli/base/command.ts";
import { type CommandLine, unknownOption } from "../../cli/program/syntax.ts";

/** Splits the words that follow a command's name. */
export function splitCommandLine(known: Options, words: string[]): Promise<CommandLine> {
  return Promise.try(() => split(known, words));
}

function split(known: Options, words: string[]): CommandLine {
  const types = Object.entries(known).map(([long, { short, value }]) =>
    [long, { type: value ? "string" : "boolean", ...short && { short } }] as const
  );
  // Strict parsing would refuse a negative number, and a value that starts with a dash.
  const { tokens } = parseArgs({
    args: words,
    options: Object.fromEntries(types),
    strict: false,
    tokens: true,
  });
  const args = new Map<number, string>();
  const options: CommandLine["options"] = {};
  for (const token of tokens) {
    if (token.kind === "positional") args.set(token.index, token.value);
    if (token.kind !== "option") continue;
    const { name, rawName, value, index } = token;
    if (/^-\.?\d/.test(words[index])) args.set(index, words[index]);
    else if (!Object.hasOwn(known, name)) throw unknownOption(rawName, known);
    else if (!known[name].value) {
      if (value !== undefined) throw new UsageError(`${rawName} takes no value`);
      options[name] = true;
    } else {
      if (value === undefined) throw new UsageError(`${rawName} needs its ${known[name].value}`);
      options[name] = [...options[name] as string[] ?? [], value];
    }
  }
  return { args: [...args.values()], options };
}
