import { Command, ValidationError } from "@cliffy/command";
import { UsageError } from "./command.ts";
import {
  argumentSyntax,
  type CommandLine,
  description,
  optionsByLongName,
  optionSyntax,
  type Program,
  usage,
} from "./syntax.ts";

/** Splits a command line. Returns nothing when it printed the help or the version instead. */
export async function parseCommandLine(
  program: Program,
  words: string[],
): Promise<CommandLine | undefined> {
  let line: CommandLine | undefined;
  const root = new Command();
  root.name("lempo").description(program.summary).version(program.version).throwErrors().noExit();
  root.help({ colors: Deno.stdout.isTerminal() && !Deno.noColor, hints: false });
  for (const example of Object.entries(program.examples)) root.example(...example);

  for (const [name, command] of Object.entries(program.commands)) {
    const branch = new Command();
    branch.description(description(command)).usage(usage(command));
    if (command.arguments.length) branch.arguments(command.arguments.map(argumentSyntax).join(" "));
    for (const [long, option] of Object.entries(command.options)) {
      branch.option(optionSyntax(long, option), option.help, option.value ? { collect: true } : {});
    }
    for (const example of Object.entries(command.examples)) branch.example(...example);
    branch.action((parsed: unknown, ...given: unknown[]) => {
      const options = optionsByLongName(command, parsed as Record<string, unknown>);
      const args = [...given, ...branch.getLiteralArgs()].filter((arg) => arg !== undefined);
      line = { name, args: args as string[], options };
    });
    root.command(name, branch);
  }

  try {
    await root.parse(words);
  } catch (error) {
    throw error instanceof ValidationError ? new UsageError(error.message) : error;
  }
  return line;
}
