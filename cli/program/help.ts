/** The texts of `--help`. */
import type { Argument, Command, CommandTable } from "../base/command.ts";
import { commands, commandsByJob } from "../commands/table.ts";
import { helpOption, optionSyntax } from "./syntax.ts";

const firstSteps = {
  "Watch an emulated device": "lempo demo",
  "Sit between a program and its device": "lempo tty /dev/ttyUSB0 -- picocom /dev/ttyUSB0",
  "See what a command takes": "lempo tty --help",
};

export function programHelp(): string {
  const rows = (group: CommandTable) =>
    Object.entries(group).map(([name, { summary }]): Row => [name, summary]);
  return paragraphs([
    "Usage: lempo <COMMAND> [options]\n       lempo --version",
    wrap("Sniff, decode, drive and emulate serial and network protocols."),
    ...Object.entries(commandsByJob).map(([job, group]) =>
      `${job}:\n${table(rows(group), rows(commands))}`
    ),
    examples(firstSteps),
  ]);
}

export function commandHelp(name: string, command: Command): string {
  const program = command.takesProgram ? ["[-- PROGRAM...]"] : [];
  const usage = [name, "[options]", ...command.arguments.map(argumentSyntax), ...program];
  const options = Object.entries({ ...command.options, ...helpOption })
    .map(([long, option]): Row => [optionSyntax(long, option), option.help]);
  return paragraphs([
    `Usage: lempo ${usage.join(" ")}`,
    wrap(commands[name].summary),
    command.details && wrap(command.details),
    `Options:\n${table(options)}`,
    examples(command.examples),
  ]);
}

type Row = [term: string, text: string];

function argumentSyntax({ name, optional, variadic }: Argument): string {
  const inner = variadic ? `${name}...` : name;
  return optional ? `[${inner}]` : `<${inner}>`;
}

function examples(lines: Record<string, string>): string {
  const entries = Object.entries(lines).map(([what, line]) => `  # ${what}\n  ${line}`);
  return `Examples:\n${entries.join("\n\n")}`;
}

function paragraphs(texts: (string | undefined)[]): string {
  return `${texts.filter(Boolean).join("\n\n")}\n`;
}

/** The texts start in one column, which leaves room for each term of `alignedWith`. */
function table(rows: Row[], alignedWith = rows): string {
  const indent = Math.max(...alignedWith.map(([term]) => term.length)) + 4;
  const isNarrow = columns() - indent < 24;
  return rows.map(([term, text]) =>
    isNarrow ? `  ${term}\n      ${wrap(text, 6)}` : `  ${term}`.padEnd(indent) + wrap(text, indent)
  ).join("\n");
}

/** Breaks a text that starts at column `indent` into lines that fit the terminal. */
function wrap(text: string, indent = 0): string {
  const width = Math.max(columns() - indent, 1);
  const line = new RegExp(`(?=.{${width + 1}})(.{1,${width}}|\\S+) +|(.+)`, "g");
  return text.replace(line, (_, full, last) => last ?? `${full}\n`)
    .replaceAll("\n", `\n${" ".repeat(indent)}`);
}

function columns(): number {
  return Math.min(Deno.stdout.isTerminal() && Deno.consoleSize().columns || 80, 100);
}
