/** The command line of a module's process: its permissions, and its import map. */
import { relative } from "node:path";
import { fileURLToPath } from "node:url";
import { type Entry, ownCommand } from "../../../bridges/process/launch.ts";
import { builtIns } from "../../../protocols/builtin/table.ts";
import { didYouMean } from "../../../protocols/core/nearest.ts";
import { version } from "../../base/version.ts";
import { ownSpecifier } from "../sources/imports.ts";

export const entry: Entry = {
  name: "module-process",
  url: import.meta.resolve("../child/main.ts"),
};

const library = import.meta.resolve("../../../mod.ts");
const kit = import.meta.resolve("../../../protocols/mod.ts");
const isOnDisk = library.startsWith("file:");
const emptyCommand = "data:text/javascript,export const main = (words) => 2;";
const sandboxMegabytes = 512;

/** A compiled binary takes no flags, so it cannot start with fewer permissions than it has. */
export const hasSandbox = !Deno.build.standalone;

/** The command that starts a process, and its working directory. */
export interface Launch {
  words: string[];
  cwd?: string;
}

/**
 * `imports` are those of the modules. With `readable`, the process is a sandbox: it can read these
 * paths and Lempo's code, until it has read the modules and gives that up too.
 */
export function processLaunch(imports: string[], readable?: string[]): Launch {
  const { flags, cwd } = readable ? sandbox(readable) : { flags: ["-A"], cwd: undefined };
  const words = ownCommand(entry, [...resolutionFlags(imports), "--no-prompt", ...flags]);
  return { words, cwd };
}

/** Deno's flags for code that has these imports, and no configuration of its own. */
export function resolutionFlags(imports: string[]): string[] {
  return flagsWith(importMap(imports));
}

/** The same for `deno check`, which takes the types of a JSR package only by its `jsr:` name. */
export function checkFlags(imports: string[]): string[] {
  if (isOnDisk) return resolutionFlags(imports);
  const names = imports.filter((name) => ownSpecifier.test(name))
    .map((name) => [name, name.replace(ownSpecifier, `jsr:@lempo/cli@${version}`)]);
  // This Lempo may be under a day old. A check runs no code, so it needs no such protection.
  return [...flagsWith(Object.fromEntries(names)), "--minimum-dependency-age=0"];
}

function flagsWith(imports: Record<string, string>): string[] {
  const map = `data:application/json,${encodeURIComponent(JSON.stringify({ imports }))}`;
  return ["--quiet", "--no-config", "--no-lock", `--import-map=${map}`];
}

/**
 * A sandbox downloads nothing, so Lempo's code must be in Deno's cache before it starts. It is not
 * there if Lempo itself came from a project's `vendor` folder.
 */
export async function cacheOwnCode(): Promise<void> {
  if (isOnDisk) return;
  const map = importMap([]);
  const files = Object.values(map).filter((url) => url !== emptyCommand);
  const args = ["cache", ...flagsWith(map), entry.url, ...files];
  // If this fails, the sandbox reports the file that it lacks.
  await new Deno.Command(Deno.execPath(), { args, stdin: "null" }).output();
}

function sandbox(readable: string[]): { flags: string[]; cwd?: string } {
  const ownCode = [
    library,
    ...["protocols", "bridges", "cli", "ffi"].map((to) => new URL(to, library)),
  ];
  const paths = [...readable, ...isOnDisk ? ownCode.map((url) => fileURLToPath(url)) : []];
  // Deno splits this list at every comma, so such paths are given relative to a folder below it.
  const [cwd] = paths.flatMap((path) => /^.*,[^/]*(?=\/)/s.exec(path) ?? []);
  const listed = paths.map((path) => cwd && path.includes(",") ? relative(cwd, path) : path);
  const refused = paths.find((_, index) => listed[index].includes(","));
  if (refused) {
    throw new Error(`the sandbox cannot read ${refused}; take the comma out of its name`);
  }
  const flags = [
    `--allow-read=${listed.join(",")}`,
    "--no-npm",
    isOnDisk ? "--no-remote" : "--cached-only",
    `--v8-flags=--max-old-space-size=${sandboxMegabytes}`,
  ];
  return { flags, cwd };
}

/** Refuses a mistyped name of Lempo's own modules, which Deno would go and look for on JSR. */
export function checkOwnImports(specifiers: string[]): void {
  const known = Object.keys(importMap(specifiers)).filter((name) => ownSpecifier.test(name));
  const unknown = specifiers.find((name) => ownSpecifier.test(name) && !known.includes(name));
  if (!unknown) return;
  const hint = didYouMean(unknown, known) || "; lempo protocols lists the built-ins";
  throw new Error(`there is no module "${unknown}"${hint}`);
}

/** Whichever version of Lempo a module names, it gets the running one. */
function importMap(specifiers: string[]): Record<string, string> {
  const ending = kit.slice(kit.lastIndexOf("."));
  const exported = [
    ["", library],
    ["/protocols", kit],
    ...[...Object.keys(builtIns), "registers"].map((name) => [
      `/protocols/${name}`,
      new URL(`builtin/${name.replaceAll("-", "_")}${ending}`, kit).href,
    ]),
  ];
  const packages = new Set([
    "jsr:@lempo/cli",
    ...specifiers.flatMap((specifier) => ownSpecifier.exec(specifier) ?? []),
  ]);
  const imports = [...packages].flatMap((name) => exported.map(([path, to]) => [name + path, to]));
  // A type check would follow the library into the command, whose dependencies this map lacks.
  const command = [import.meta.resolve("../../program/main.ts"), emptyCommand];
  return Object.fromEntries([...imports, command]);
}
