import { permissionsAdvice, wouldAskForAll } from "../../bridges/process/permissions.ts";
import { UsageError } from "../base/command.ts";
import { isInteractive, OutputClosed, print, report } from "../base/stdio.ts";
import { onNpm, version } from "../base/version.ts";
import { commands } from "../commands/table.ts";

/** Runs a command line, and returns its exit status. */
export async function main(words: string[]): Promise<number> {
  if (words[0] === "--run-entry") {
    return await (await import("./entries.ts")).runEntry(words.slice(1));
  }
  try {
    const onlyPrints = words.some((word) => /^(--help|-h|--version|-V)$/.test(word));
    if (!onlyPrints && wouldAskForAll()) throw new Deno.errors.NotCapable();
    if (!words.length) words = [isInteractive() && Deno.stdout.isTerminal() ? "create" : "--help"];
    return await run(words) ?? 0;
  } catch (error) {
    if (error instanceof OutputClosed) return 0;
    if (isDebugging()) console.error(error);
    if (isRefusal(error)) report(permissionsAdvice());
    else report(error instanceof Error ? error.message : String(error));
    if (!(error instanceof UsageError)) return 1;
    report(`see lempo ${Object.hasOwn(commands, words[0]) ? `${words[0]} ` : ""}--help`);
    return 2;
  }
}

function isDebugging(): boolean {
  const { state } = Deno.permissions.querySync({ name: "env", variable: "LEMPO_DEBUG" });
  return state === "granted" && Boolean(Deno.env.get("LEMPO_DEBUG"));
}

function isRefusal(error: unknown): boolean {
  return error instanceof Deno.errors.NotCapable ||
    error instanceof Error && isRefusal(error.cause);
}

async function run(words: string[]): Promise<number | void> {
  const [first] = words;
  // Scripts may read this line, and each distribution was released with its own.
  if (first === "--version" && !onNpm) return print(`lempo ${version}\n`);
  if (first === "--version" || first === "-V") return print(`${version}\n`);
  if (first === "--help" || first === "-h") {
    return print((await import("./help.ts")).programHelp());
  }
  const { command, invocation } = await (await import("./parse.ts")).parseWords(words);
  if (invocation) return await command.run(invocation);
  print((await import("./help.ts")).commandHelp(first, command));
}
