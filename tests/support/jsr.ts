/** A stand-in for JSR on loopback. Deno takes it for the real one when `JSR_URL` names it. */
import { createHash } from "node:crypto";
import { readdirSync, statSync } from "node:fs";
import { join, matchesGlob, relative } from "node:path";
import { root } from "./process.ts";

export interface Package {
  name: string;
  version: string;
  exports: Record<string, string>;
  /** Their texts, by paths such as `mod.ts`. */
  files: Record<string, string>;
  /** It was published just now, and not long ago. */
  isNew?: boolean;
}

export function serveJsr(packages: Package[]) {
  const served = new Map<string, string>();
  const versions: Record<string, object> = {};
  for (const { name, version, exports, files, isNew } of packages) {
    const createdAt = new Date(isNew ? Date.now() : "2025-01-01").toISOString();
    versions[name] = { ...versions[name], [version]: { createdAt } };
    served.set(`/${name}/meta.json`, JSON.stringify({ versions: versions[name] }));
    const manifest = {};
    for (const [path, text] of Object.entries(files)) {
      const checksum = `sha256-${createHash("sha256").update(text).digest("hex")}`;
      manifest[`/${path}`] = { size: Buffer.byteLength(text), checksum };
      served.set(`/${name}/${version}/${path}`, text);
    }
    served.set(`/${name}/${version}_meta.json`, JSON.stringify({ exports, manifest }));
  }
  const asked: string[] = [];
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url }) => {
    const { pathname } = new URL(url);
    asked.push(pathname);
    // Without a type of its own, a file's ending tells its language.
    const body = new TextEncoder().encode(served.get(pathname));
    return new Response(body, { status: served.has(pathname) ? 200 : 404 });
  });
  const url = `http://127.0.0.1:${server.addr.port}`;
  return { url, asked, [Symbol.asyncDispose]: () => server.shutdown() };
}

const read = (...path: string[]) => Deno.readTextFileSync(join(root, ...path));
const config = (...path: string[]) => JSON.parse(read(...path).replace(/^\s*\/\/.*/gm, ""));
const specifiers = /(?<=(?:^import |\bfrom |\bimport\()["'])[@\w.][\w@./-]*(?=["'])/gm;

function filesIn(path: string): string[] {
  if (statSync(join(root, path)).isFile()) return [path];
  return readdirSync(join(root, path)).flatMap((name) => filesIn(join(path, name)));
}

/** This tree as `deno publish` sends it: the included files, with the import map applied. */
export function lempoPackage(): Package {
  const { name, version, exports, imports, publish } = config("deno.json");
  const paths = publish.include.flatMap((pattern: string) =>
    filesIn(pattern.replace(/\/\*.*/, ""))
      .filter((path) => !pattern.includes("*") || matchesGlob(path, pattern))
  );
  const mapped = (specifier: string) =>
    specifier.replace(/^@[^/]+\/[^/]+/, (name) => imports[name] ?? name);
  const files = paths.map((path: string) => [path, read(path).replace(specifiers, mapped)]);
  return { name, version, exports, files: Object.fromEntries(files) };
}

/**
 * Lempo and its dependencies, with what `npm/deno.json` puts in place of Cliffy and the standard
 * library. The npm packages behind those are served as `@npm/NAME`, so that all comes from JSR.
 */
export function lempoWithAdapters(): Package[] {
  const lempo = lempoPackage();
  const packages = new Map([[lempo.name, lempo]]);
  const { dependencies } = config("package.json");

  function withNpmPackages(source: string): string {
    return source.replace(specifiers, (name) => {
      if (!Object.hasOwn(dependencies, name)) return name;
      const folder = join("node_modules", name);
      const files = Object.fromEntries(
        filesIn(folder).map((path) => [relative(folder, path), read(path)]),
      );
      const exports = { ".": "./index.js" };
      packages.set(name, { name: `@npm/${name}`, version: "1.0.0", exports, files });
      return `jsr:@npm/${name}`;
    });
  }

  const { imports } = config("deno.json");
  for (const [from, to] of Object.entries<string>(config("npm/deno.json").imports)) {
    const [, name, path] = /^(@[^/]+\/[^/]+)\/(.*)/.exec(from) ?? [];
    const source = withNpmPackages(read("npm", to));
    if (from.startsWith(".")) {
      const swapped = join("npm", from);
      const toRoot = relative(join(swapped, ".."), ".");
      lempo.files[swapped] = source.replaceAll('from "../../', `from "${toRoot}/`);
    } else if (name) {
      const version = imports[name].replace(/.*\^/, "");
      const adapter = packages.get(name) ?? { name, version, exports: {}, files: {} };
      adapter.exports[`./${path}`] = `./${path}.ts`;
      adapter.files[`${path}.ts`] = source;
      packages.set(name, adapter);
    }
  }
  return [...packages.values()];
}
