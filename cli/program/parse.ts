/** From the words of a command line to a command and its values. */
import { didYouMean } from "../../protocols/core/nearest.ts";
import { type Command, type Invocation, type Options, UsageError } from "../base/command.ts";
import { commands } from "../commands/table.ts";
import { splitCommandLine } from "./cliffy_parser.ts";
import { type CommandLine, helpOption } from "./syntax.ts";

export interface Parsed {
  command: Command;
  /** Nothing, if the words ask for the command's help. */
  invocation?: Invocation<Options>;
}

export async function parseWords([name, ...words]: string[]): Promise<Parsed> {
  if (!Object.hasOwn(commands, name)) {
    throw new UsageError(
      name.startsWith("-")
        ? `the command comes first, before options such as ${name}`
        : `unknown command "${name}"${didYouMean(name, Object.keys(commands))}`,
    );
  }
  const command = (await commands[name].load()).default;
  const dashes = command.takesProgram ? words.indexOf("--") : -1;
  const program = dashes < 0 ? [] : words.splice(dashes).slice(1);
  // A parser takes -3,5 for an option, so it gets the minus sign of typography.
  if (command.takesNegativeNumbers) words = words.map((word) => word.replace(/^-(?=[.,]?\d)/, "−"));
  const line = await splitCommandLine({ ...command.options, ...helpOption }, words);
  if (line.options.help) return { command };
  checkArguments(command, line.args);
  return {
    command,
    invocation: { args: line.args, options: optionValues(command, line), program },
  };
}

function checkArguments({ arguments: expected }: Command, args: string[]): void {
  const next = expected[args.length];
  if (next && !next.optional) throw new UsageError(`the argument ${next.name} is missing`);
  if (args.length <= expected.length || expected.at(-1)?.variadic) return;
  throw new UsageError(`too many arguments, from ${JSON.stringify(args[expected.length])} on`);
}

function optionValues(command: Command, line: CommandLine): Invocation<Options>["options"] {
  return Object.fromEntries(
    Object.entries(command.options).map(([name, { value, parse, repeat, combine }]) => {
      const given = line.options[name];
      if (!value) return [name, given === true];
      const values = (given as string[] ?? []).map((text) => {
        try {
          return parse ? parse(text) : text;
        } catch (error) {
          throw new UsageError(`--${name} ${JSON.stringify(text)}: ${(error as Error).message}`);
        }
      });
      if (combine && values.length > 1) return [name, combine(values as string[])];
      return [name, repeat ? values : values.at(-1)];
    }),
  ) as Invocation<Options>["options"];
}
