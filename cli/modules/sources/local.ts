import { fileURLToPath, pathToFileURL } from "node:url";
import { importsOf } from "./imports.ts";

/** The texts of files by their paths. Null stands for one that cannot be read. */
export type Texts = Map<string, string | null>;

/** Reads modules, and all the files that they import. */
export function readWithImports(paths: string[]): Texts {
  const texts: Texts = new Map(paths.map((path) => [path, null]));
  // A map's iterator also visits entries that are added during the loop.
  for (const path of texts.keys()) {
    const text = textOf(path);
    texts.set(path, text);
    for (const specifier of importsOf(text ?? "")) {
      if (!/^(\.{0,2}\/|file:\/\/\/)/.test(specifier) || specifier.startsWith("//")) continue;
      const imported = fileURLToPath(new URL(specifier, pathToFileURL(path)));
      if (!texts.has(imported)) texts.set(imported, null);
    }
  }
  return texts;
}

/** The specifiers that these files import. */
export function importsIn(texts: Texts): string[] {
  return [...texts.values()].flatMap((text) => importsOf(text ?? ""));
}

export function sameTexts(a: Texts, b: Texts): boolean {
  return a.size === b.size && [...a].every(([path, text]) => b.get(path) === text);
}

/** Nothing if there is no such file. */
export function realPath(path: string): string | undefined {
  try {
    return Deno.realPathSync(path);
  } catch {
    return undefined;
  }
}

function textOf(path: string): string | null {
  try {
    return Deno.statSync(path).isFile ? Deno.readTextFileSync(path) : null;
  } catch (error) {
    if (error instanceof Deno.errors.NotCapable) throw error;
    // Loading the module reports the error.
    return null;
  }
}
