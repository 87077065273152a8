import { resolve } from "node:path";
import { checkOwnImports, resolutionFlags } from "./process/launch.ts";
import { importsIn, readWithImports } from "./sources/local.ts";

/** Runs a user's script against this Lempo, and returns its exit status. */
export async function runScript(path: string, args: string[], check: boolean): Promise<number> {
  if (Deno.build.standalone) throw new Error("a compiled Lempo runs no scripts; use deno run -A");
  const script = resolve(path);
  const texts = readWithImports([script]);
  if (texts.get(script) === null) throw new Error(`cannot read ${path}`);
  checkOwnImports(importsIn(texts));
  const flags = resolutionFlags(importsIn(texts));
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", ...flags, ...check ? ["--check"] : [], script, ...args],
  }).spawn();
  // The script decides how it ends. Ctrl-C on a terminal reaches it by itself.
  const passOn = (signal: Deno.Signal) => () => {
    if (signal !== "SIGINT" || !Deno.stdin.isTerminal()) child.kill(signal);
  };
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    Deno.addSignalListener(signal, passOn(signal));
  }
  return (await child.status).code;
}
