import { shellLine } from "../../bridges/process/shell_line.ts";
import { onNpm } from "./version.ts";

/** The words that run this very Lempo again, however it was started. Arguments may follow. */
export function selfCommand(): string[] {
  if (Deno.build.standalone) return [Deno.execPath()];
  return [
    Deno.execPath(),
    "run",
    "-A",
    ...importFlags(),
    import.meta.resolve("../program/lempo.ts"),
  ];
}

/** This process's command line, for a shell. */
export function typedCommand(): string {
  return shellLine([...selfCommand(), ...Deno.args]);
}

/** How Deno finds the dependencies: in the JSR package, beside the npm package, or by a map. */
function importFlags(): string[] {
  if (!import.meta.url.startsWith("file:")) return ["--no-config"];
  if (import.meta.url.endsWith(".js")) return ["--no-config", "--node-modules-dir=manual"];
  const own = new URL(onNpm ? "../../npm/deno.json" : "../../deno.json", import.meta.url);
  return ["-c", Deno.env.get("LEMPO_DENO_CONFIG") ?? decodeURIComponent(own.pathname)];
}
