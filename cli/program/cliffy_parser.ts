import { Command, ValidationError } from "@cliffy/command";
import { type Options, UsageError } from "../base/command.ts";
import { type CommandLine, optionSyntax, unknownOption } from "./syntax.ts";

/** Cliffy drops an empty word, so it travels as what no command line can hold. */
const empty = "\0";

/** Splits the words that follow a command's name. */
export async function splitCommandLine(known: Options, words: string[]): Promise<CommandLine> {
  const parser = new Command();
  parser.throwErrors().noExit().helpOption(false).arguments("[words...]");
  for (const [long, option] of Object.entries(known)) {
    parser.option(optionSyntax(long, option), option.help, { collect: !long.startsWith("no-") });
  }
  const parsed = await parser.parse(words.map((word) => word || empty)).catch((error) => {
    throw error instanceof ValidationError ? new UsageError(error.message) : error;
  });

  // Where an argument is optional, Cliffy takes an unknown option for it.
  const args = parsed.args as string[];
  const unknown = args.find((arg) => /^-[^\d.]/.test(arg));
  if (unknown) throw unknownOption(unknown, known);

  const options: CommandLine["options"] = {};
  for (const [long, option] of Object.entries(known)) {
    // Cliffy stores `--no-reconnect` as `reconnect: false`, and `--dry-run` as `dryRun`.
    const key = long.replace(/^no-/, "").replace(/-(.)/g, (_, first) => first.toUpperCase());
    const value = (parsed.options as unknown as Record<string, unknown>)[key];
    if (option.value) options[long] = (value as string[] | undefined)?.map(asTyped);
    else if (long.startsWith("no-") ? value === false : value) options[long] = true;
  }
  return { args: [...args, ...parsed.literal].map(asTyped), options };
}

function asTyped(word: string): string {
  return word === empty ? "" : word;
}
