/**
 * Builds `dist/`, which the tarball ships. Under `node_modules` Deno takes neither TypeScript nor an
 * import map, so this is JavaScript with its declarations, and with the map already applied.
 */
import { cpSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const stage = join(root, "build/npm");
const dist = join(root, "dist");
const source = ["mod.ts", "ffi", "bridges", "protocols", "cli"];
const fileNames = /(?<=(?:from |import ?|import\(|resolve\(|new URL\()\s*")[^"\n]+(?=")/g;

for (const folder of [stage, dist]) rmSync(folder, { recursive: true, force: true });
for (const path of [...source, "npm/adapters", "package.json"]) {
  cpSync(join(root, path), join(stage, path), { recursive: true });
}
applyImportMap(config("npm/deno.json").imports);
addExports(config("deno.json").exports);
transpile();
for (const file of filesIn(dist)) {
  edit(file, (text) =>
    typesOf(file) + text.replace(/^\/\/\/ <amd-module .*\n/, "")
      .replace(fileNames, (name) => name.replace(/^(\..*)\.ts$/, "$1.js")));
}
rmSync(stage, { recursive: true });

function applyImportMap(imports: Record<string, string>): void {
  const resolve = (name: string, folder = join(stage, "npm")) =>
    name.startsWith(".") ? join(folder, name) : name;
  const map = new Map(Object.entries(imports).map(([name, to]) => [resolve(name), resolve(to)]));
  for (const swapped of map.keys()) if (swapped.startsWith("/")) rmSync(swapped);
  for (const file of filesIn(stage)) {
    edit(file, (text) =>
      text.replace(fileNames, (name) => {
        const target = map.get(resolve(name, dirname(file)));
        return target ? `./${relative(dirname(file), target)}` : name;
      }));
  }
}

/** Gives each built-in a file by its exported name, for the pattern in `package.json`. */
function addExports(exports: Record<string, string>): void {
  mkdirSync(join(stage, "exports"));
  for (const [name, path] of Object.entries(exports)) {
    if (!name.startsWith("./protocols/")) continue;
    const hasDefault = /^export default /m.test(Deno.readTextFileSync(join(root, path)));
    const names = hasDefault ? ["*", "{ default }"] : ["*"];
    const text = names.map((each) => `export ${each} from ".${path}";\n`).join("");
    Deno.writeTextFileSync(join(stage, "exports", `${name.split("/")[2]}.ts`), text);
  }
}

function transpile(): void {
  const files = filesIn(stage).map((file) => relative(stage, file));
  Deno.symlinkSync(join(root, "node_modules"), join(stage, "node_modules"));
  Deno.writeTextFileSync(join(stage, "deno.json"), '{ "nodeModulesDir": "manual", "lock": false }');
  const args = ["transpile", "--quiet", "--declaration", "--outdir", dist, ...files];
  const command = new Deno.Command(Deno.execPath(), { args, cwd: stage, stderr: "inherit" });
  if (!command.outputSync().success) Deno.exit(1);
}

/** Where a script imports the file by its path, Deno would not look for its declarations. */
function typesOf(file: string): string {
  return file.endsWith(".js") ? `// @ts-self-types="./${basename(file, ".js")}.d.ts"\n` : "";
}

function config(path: string): Record<"imports" | "exports", Record<string, string>> {
  return JSON.parse(Deno.readTextFileSync(join(root, path)).replace(/^\s*\/\/.*/gm, ""));
}

function filesIn(folder: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => /\.[jt]s$/.test(name)).map((name) => join(folder, name));
}

function edit(file: string, change: (text: string) => string): void {
  Deno.writeTextFileSync(file, change(Deno.readTextFileSync(file)));
}
