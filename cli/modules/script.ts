import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { kill } from "../../bridges/process/launch.ts";
import { checkFlags, checkOwnImports, resolutionFlags } from "./process/launch.ts";
import { importsIn, readWithImports } from "./sources/local.ts";

/** Runs a user's script against this Lempo, and returns its exit status. */
export async function runScript(path: string, args: string[], check: boolean): Promise<number> {
  if (Deno.build.standalone) throw new Error("a compiled Lempo runs no scripts; use deno run -A");
  const script = resolve(path);
  const texts = readWithImports([script]);
  if (texts.get(script) === null) throw new Error(`cannot read ${path}`);
  const imports = importsIn(texts);
  checkOwnImports(imports);
  // As a URL, a name with `*` or `[` is not taken for a pattern.
  const status = check
    ? await runDeno(["check", ...checkFlags(imports), pathToFileURL(script).href])
    : 0;
  return status || await runDeno(["run", "-A", ...resolutionFlags(imports), script, ...args]);
}

async function runDeno(args: string[]): Promise<number> {
  const child = new Deno.Command(Deno.execPath(), { args }).spawn();
  // The script decides how it ends. Ctrl-C on a terminal reaches it by itself.
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    Deno.addSignalListener(signal, () => {
      if (signal !== "SIGINT" || !Deno.stdin.isTerminal()) kill(child, signal);
    });
  }
  return (await child.status).code;
}
