/** What a value of `-p` stands for. */
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { builtIns, replaceable } from "../../protocols/builtin/table.ts";
import { didYouMean } from "../../protocols/core/nearest.ts";
import { UsageError } from "../base/command.ts";
import { expandHome } from "../base/home.ts";
import { protocolsFolder } from "./sources/folders.ts";

export const moduleEnding = /\.m?[jt]s$/i;
const remote = /^(https?:\/\/|jsr:)/i;

/** `location` is a built-in's name, an absolute path, or a URL or `jsr:` name. */
export interface Origin {
  kind: "built-in" | "file" | "remote";
  location: string;
}

/** The paths of the modules in the config folder, by name. */
export function configuredModules(): Map<string, string> {
  const folder = protocolsFolder();
  try {
    const files = folder ? [...Deno.readDirSync(folder)].map(({ name }) => name).sort() : [];
    return new Map(
      files.filter((file) => moduleEnding.test(file) && /^\w/.test(file))
        .map((file) => [file.replace(moduleEnding, ""), join(folder!, file)]),
    );
  } catch {
    // Most users have no such folder.
    return new Map();
  }
}

/** The names that `-p` knows: the built-ins, and then the modules in the config folder. */
export function protocolNames(): string[] {
  return [...new Set([...Object.keys(builtIns), ...configuredModules().keys()])];
}

/** A value of `-p` that means the same in any working directory. */
export function absoluteProtocol(name: string): string {
  return isPath(name) ? pathOf(name) : name;
}

/** What `lempo list` calls a value of `-p`. */
export function shortName(name: string): string {
  return name.replace(/^.*\/|(\.[jt]s)?(#.*)?$/g, "");
}

export function originOf(name: string): Origin {
  const builtIn = name.replace(/^jsr:@lempo\/cli(@[^/]*)?\/protocols\//, "");
  const own = replaceable.includes(name) ? configuredModules().get(name) : undefined;
  if (own) return { kind: "file", location: own };
  if (Object.hasOwn(builtIns, builtIn)) return { kind: "built-in", location: builtIn };
  if (remote.test(name)) return { kind: "remote", location: name };
  if (/^(?!file:)[a-z]+:(\/\/|@)|^npm:/i.test(name)) {
    throw new UsageError(`cannot load ${name}: give a name, a file, a jsr: name or an http(s) URL`);
  }
  const location = isPath(name) ? pathOf(name) : configuredModules().get(name);
  if (location) return { kind: "file", location };
  const hint = didYouMean(name, protocolNames()) ||
    `; lempo protocols lists them, and a file is named as ./${name}.ts`;
  throw new UsageError(`there is no protocol "${name}"${hint}`);
}

function isPath(name: string): boolean {
  return !remote.test(name) && (name.includes("/") || moduleEnding.test(name));
}

function pathOf(name: string): string {
  if (name.startsWith("file:")) return fileURLToPath(name);
  return resolve(expandHome(name));
}
