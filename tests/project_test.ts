/** Rules that hold for the whole tree. */
import { assertEquals } from "@std/assert";
import { existsSync, readdirSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { builtIns } from "../protocols/builtin/table.ts";
import { version } from "../cli/base/version.ts";
import { root } from "./support/process.ts";

const read = (path) => Deno.readTextFileSync(join(root, path));
const config = JSON.parse(read("deno.json"));

function filesIn(folder, ending = ".ts") {
  return readdirSync(join(root, folder), { recursive: true })
    .filter((name) => name.endsWith(ending)).map((name) => join(folder, name));
}

/** A file's code, without the examples in its comments and the modules in its templates. */
function code(file) {
  return read(file).replace(/\/\*[^]*?\*\/|^\s*\/\/.*|`(?:[^`\\]|\\[^])*`/gm, "");
}

/** The files and packages that a file imports, types included. */
function importedPaths(file) {
  const names = /(?:(?<!')\bfrom |^import |\bimport\(|new URL\(\s*(?="\.))"([^"]+)"/gm;
  return [...code(file).matchAll(names)].map(([, name]) =>
    name.startsWith(".") ? relative(root, join(root, dirname(file), name)) : name
  );
}

/** The same, with each file as its top folder. `protocols/core` counts as one. */
function imported(file) {
  return importedPaths(file).map((name) =>
    /^(node:|@)/.test(name) ? name : /^protocols\/core|^[^/]+/.exec(name)[0]
  );
}

const mayImport = { ffi: [], bridges: ["ffi", "protocols/core", /^node:/], protocols: [] };

for (const [folder, allowed] of Object.entries(mayImport)) {
  Deno.test(`${folder}/ imports ${allowed.join(" and ") || "nothing"} from outside`, () => {
    const isAllowed = (name) =>
      name.startsWith(folder) || allowed.some((it) => it.test?.(name) ?? it === name);
    const breaches = filesIn(folder).flatMap((file) =>
      imported(file).filter((name) => !isAllowed(name)).map((name) => `${file}: ${name}`)
    );
    assertEquals(breaches, []);
  });
}

Deno.test("subfolders import one another one way, at every depth", () => {
  // An import is an edge between the two entries of the folder in which the paths part.
  const edges = new Map();
  for (const file of ["ffi", "bridges", "protocols", "cli"].flatMap((it) => filesIn(it))) {
    for (const target of importedPaths(file).filter((it) => it.endsWith(".ts") && it !== file)) {
      const paths = [file.split("/"), target.split("/")];
      const depth = paths[0].findIndex((part, index) => part !== paths[1][index]) + 1;
      const [from, to] = paths.map((parts) => parts.slice(0, depth).join("/"));
      edges.set(from, (edges.get(from) ?? new Map()).set(to, `${file} imports ${target}`));
    }
  }
  function cycleThrough(folder) {
    const routes = new Map([[folder, []]]);
    for (const [entry, route] of routes) {
      for (const [next, why] of edges.get(entry) ?? []) {
        if (next === folder) return [[...route, why]];
        if (!routes.has(next)) routes.set(next, [...route, why]);
      }
    }
    return [];
  }
  assertEquals([...edges.keys()].filter((it) => !it.endsWith(".ts")).flatMap(cycleThrough), []);
});

Deno.test("protocols/ is pure", () => {
  const impure = /\b(Deno|process)\.|\bfetch\(/;
  assertEquals(filesIn("protocols").filter((file) => impure.test(code(file))), []);
});

Deno.test("the source imports neither npm/ nor tests/, and only the declared packages", () => {
  const own = ["mod.ts", "deno.json", "ffi", "bridges", "protocols", "protocols/core", "cli"];
  const known = (name) =>
    own.includes(name) || /^(node:|@cliffy\/(ansi|command)|@std\/cli\/)/.test(name);
  const breaches = ["mod.ts", ...filesIn("cli")].flatMap((file) =>
    imported(file).filter((name) => !known(name)).map((name) => `${file}: ${name}`)
  );
  assertEquals(breaches, []);
});

Deno.test("both distributions have one version", () => {
  assertEquals([config.version, JSON.parse(read("package.json")).version], [version, version]);
});

Deno.test("each built-in is exported by its name", async () => {
  for (const name of Object.keys(builtIns)) {
    const exported = await import(join(root, config.exports[`./protocols/${name}`]));
    assertEquals(exported.default.name, name);
  }
});

Deno.test("every link between the docs leads to a file and a heading", () => {
  const anchors = (file) =>
    [...read(file).matchAll(/^#+ (.*)/gm)]
      .map(([, title]) => title.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-"));
  const broken = ["README.md", ...filesIn("docs", ".md")].flatMap((file) =>
    [...code(file).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]+))?\)/g)].filter(([, to, at]) => {
      const target = to ? join(dirname(file), to) : file;
      return !existsSync(join(root, target)) || at && !anchors(target).includes(at);
    }).map(([link]) => `${file}: ${link}`)
  );
  assertEquals(broken, []);
});
