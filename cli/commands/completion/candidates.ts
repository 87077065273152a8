import type { Command, CommandTable, Completion, Option } from "../../base/command.ts";
import { printable } from "../../../protocols/core/printable.ts";
import { idArgument, looksLikeId } from "../manage/running_bridge.ts";
import { type Candidate, files, lookUp } from "./lookups.ts";

/** A daemon or a device chooses some names, so only those that no shell gives a meaning pass. */
const harmless = /^[\w.:+@%,=/-]+$/;

/** The lines that a completion script gets for the last of the words after `lempo`. */
export async function candidates(commands: CommandTable, words: string[]): Promise<string[]> {
  const current = words.at(-1) ?? "";
  const found = await fitting(commands, words.slice(0, -1), current);
  return found
    .filter(([word]) => word === files || harmless.test(word) && word.startsWith(current))
    .map(([word, help]) => help ? `${word}\t${printable(help)}` : word);
}

async function fitting(
  commands: CommandTable,
  [name, ...before]: string[],
  current: string,
): Promise<Candidate[]> {
  if (name === undefined) {
    if (current.startsWith("-")) return [["--help"], ["--version"]];
    return Object.entries(commands).map(([each, { summary }]) => [each, summary]);
  }
  if (!Object.hasOwn(commands, name)) return [];
  if (before.includes("--")) return [[files]];
  const command = (await commands[name].load()).default;
  const { args, waiting } = readWords(command, before);
  if (waiting) return await lookUp(waiting.complete, args);

  const [, flag] = /^(--[^=]+)=/.exec(current) ?? [];
  if (flag) {
    const values = await lookUp(optionOf(command, flag)?.complete, args);
    return values.map(([word, help]) => [word === files ? word : `${flag}=${word}`, help]);
  }
  if (current.startsWith("-")) {
    const options = Object.entries(command.options);
    return [...options.map(([long, { help }]): Candidate => [`--${long}`, help]), ["--help"]];
  }
  const lists = nextArguments(command, args).map((completion) => lookUp(completion, args));
  return (await Promise.all(lists)).flat();
}

/** The arguments so far, and the option that still waits for its value. */
function readWords(command: Command, words: string[]): { args: string[]; waiting?: Option } {
  const args: string[] = [];
  let waiting: Option | undefined;
  for (const word of words) {
    const option = waiting ? undefined : optionOf(command, word);
    if (!waiting && !word.startsWith("-")) args.push(word);
    waiting = option?.value ? option : undefined;
  }
  return { args, waiting };
}

function optionOf({ options }: Command, flag: string): Option | undefined {
  return Object.entries(options)
    .find(([long, { short }]) => flag === `--${long}` || short && flag === `-${short}`)?.[1];
}

/** An id may be left out, so in its place the argument after it fits too. */
function nextArguments(command: Command, args: string[]): (Completion | undefined)[] {
  const all = command.arguments;
  const startsWithId = all[0] === idArgument;
  if (startsWithId && !args.length) return all.slice(0, 2).map(({ complete }) => complete);
  const position = args.length + Number(startsWithId && !looksLikeId(args[0]));
  return [(all[position] ?? all.findLast(({ variadic }) => variadic))?.complete];
}
