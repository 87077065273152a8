import { assert, assertEquals, assertMatch, assertStringIncludes, assertThrows } from "@std/assert";
import { createHash } from "node:crypto";
import { checkRoute } from "../../../cli/modules/sources/download.ts";
import { importsOf } from "../../../cli/modules/sources/imports.ts";
import { serveJsr } from "../../support/jsr.ts";
import { jsonLines } from "../../support/process.ts";
import { home, linesModule, serve } from "./modules.ts";

const sha256 = (text: string) => createHash("sha256").update(text).digest("hex");
const importing = (specifier: string) =>
  linesModule("return { version };", { head: `import { version } from "${specifier}";` });

/** The fields of one line, as a module decodes it. */
async function fieldsBy(user: ReturnType<typeof home>, ...args: string[]) {
  const { stdout, stderr, code } = await user.lempo(["read", "--json", "-p", ...args], "68 69 0a");
  assertEquals(code, 0, stderr);
  const [{ layers, errors }] = jsonLines(stdout);
  return layers[0]?.fields ?? errors;
}

async function refusal(user: ReturnType<typeof home>, ...args: string[]) {
  const { stderr, code } = await user.lempo(["protocols", ...args]);
  assert(code > 0 && !/\n\s+at .*cli\//.test(stderr), stderr);
  return stderr;
}

Deno.test("a URL is fetched once, with its imports, and changes only with --update", async () => {
  using user = home();
  const files = {
    "/latest": () => new Response(null, { status: 302, headers: { location: "/v1/mine.ts" } }),
    "/v1/mine.ts": importing("../part.ts"),
    "/part.ts": "export const version: number = 1;",
  };
  await using server = serve(files);
  const url = `${server.url}/latest`;
  assertEquals(await fieldsBy(user, url), { version: 1 });
  files["/part.ts"] = "export const version = 2;";
  assertEquals(await fieldsBy(user, url), { version: 1 });
  assertEquals(server.asked, ["/latest", "/v1/mine.ts", "/part.ts"]);

  // The pin outlasts the cache, and finds out a cached file that was changed.
  user.write(`cache/lempo/files/${sha256("export const version: number = 1;")}`, "changed");
  assertStringIncludes(
    await refusal(user, url),
    "part.ts has changed since it was pinned; --update",
  );
  assertEquals(await fieldsBy(user, url, "--update"), { version: 2 });

  files["/part.ts"] = "\nconst = ;";
  assertStringIncludes(await refusal(user, url, "--update"), `${server.url}/part.ts:2`);
  assertEquals(await fieldsBy(user, url), { version: 2 });
});

Deno.test("a pin in the URL is checked", async () => {
  using user = home();
  const source = linesModule("return { text };");
  await using server = serve({ "/mine.ts": source });
  const [url, wrong] = [`${server.url}/mine.ts#sha256=`, sha256("other")];
  assertStringIncludes(await refusal(user, url + wrong), `has sha256=${sha256(source)}`);
  assertEquals(await fieldsBy(user, url + sha256(source).toUpperCase()), { text: "hi" });
  assertStringIncludes(await refusal(user, url + wrong), "is pinned here");
  assertStringIncludes(await refusal(user, url + wrong, "--update"), "not the pinned");
  assertStringIncludes(await refusal(user, `${url}abc`), "64 hex digits");
});

Deno.test("a stored pin of version 1 opens, with no server", async () => {
  using user = home();
  const fixture = (name: string) =>
    Deno.readTextFileSync(new URL(`fixtures/${name}`, import.meta.url));
  const [pin, source] = [fixture("pin_v1.json"), fixture("pinned_module.txt")];
  const url = "http://127.0.0.1:1/lines.ts";
  const path = user.write(`config/lempo/pins/${sha256(url)}.json`, pin);
  user.write(`cache/lempo/files/${sha256(source)}`, source);
  assertEquals(await fieldsBy(user, url), { text: "hi" });
  Deno.writeTextFileSync(path, pin.replace('"version": 1', '"version": 2'));
  assertStringIncludes(await refusal(user, url), "of a newer Lempo");
  Deno.writeTextFileSync(path, pin.slice(0, 50));
  assertStringIncludes(await refusal(user, url), "--update replaces it");
  Deno.removeSync(path);
  Deno.mkdirSync(path);
  assertStringIncludes(await refusal(user, url), "is a directory");
});

Deno.test("what cannot be a module is refused, with the reason", async () => {
  using user = home();
  await using server = serve({
    "/large.ts": `import "./half.ts";${" ".repeat(1_100_000)}`,
    "/half.ts": " ".repeat(1_100_000),
    "/page": "\n<!DOCTYPE html>",
    "/loop": () => new Response(null, { status: 302, headers: { location: "/loop" } }),
    "/local.ts": `import "file://${user.write("own.ts", "")}";`,
    "/npm.ts": 'import "npm:anything";',
  });
  for (
    const [path, reason] of Object.entries({
      "/large.ts": "2 MB at most",
      "/page": "the raw file",
      "/gone.ts": "404",
      "/loop": "redirects",
      "/local.ts": "may not lead to file:",
      "/npm.ts": "takes --trust",
    })
  ) assertStringIncludes(await refusal(user, server.url + path), reason);
});

Deno.test("plain http needs loopback or a pin, and nothing from afar leads to loopback", () => {
  const [far, plain] = [new URL("https://a.invalid/"), new URL("http://a.invalid/")];
  const near = new URL("http://localhost/");
  checkRoute(far, false);
  checkRoute(plain, true);
  checkRoute(near, false, near);
  assertThrows(() => checkRoute(plain, false, far), Error, "plain http");
  assertThrows(
    () => checkRoute(new URL("http://127.0.0.1.a.invalid/"), false),
    Error,
    "plain http",
  );
  assertThrows(() => checkRoute(near, true, far), Error, "this machine");
});

Deno.test("a module from a URL has no access, also while it loads, unless trusted", async () => {
  using user = home({ SECRET: "yes" });
  const secret = user.write("secret.json", "{}");
  const files: Record<string, string> = { "/ping": "" };
  await using server = serve(files);
  const attempts = {
    read: `Deno.readTextFile("${secret}")`,
    readOwn: "Deno.readTextFile(new URL(import.meta.url))",
    node: `(await import("node:fs")).readFileSync("${secret}")`,
    json: `import("file://" + "${secret}", { with: { type: "json" } })`,
    write: `Deno.writeTextFile("${user.path}/written", "")`,
    net: `(await fetch("${server.url}/ping")).text()`,
    env: 'Deno.env.get("SECRET")',
    sys: "Deno.hostname()",
    run: 'new Deno.Command("true").output()',
    ffi: 'Deno.dlopen("libc.so.6", {})',
    storage: "caches.open",
  };
  const head = `const can: string[] = [];${
    Object.entries(attempts).map(([name, code]) =>
      `try { await ${code}; can.push("${name}") } catch {}`
    )
      .join(" ")
  }`;
  files["/nosy.ts"] = linesModule("return { can };", { head });
  const url = `${server.url}/nosy.ts`;
  assertEquals(await fieldsBy(user, url), { can: [] });
  assertEquals(server.asked, ["/nosy.ts"]);
  // A local module beside it lends it nothing.
  const local = user.write("local.ts", linesModule("return {};"));
  assertEquals(await fieldsBy(user, url, "-p", local), { can: [] });
  assertEquals(await fieldsBy(user, url, "--trust"), { can: Object.keys(attempts) });

  // The sandbox also holds for an import that Lempo does not find in the text.
  files["/hidden.ts"] = `import s from /**/ "file://${secret}" with { type: "json" }; throw s;`;
  assertStringIncludes(await refusal(user, `${server.url}/hidden.ts`), "Requires read access");
});

Deno.test("a sandboxed module starts no daemon, and its words stay text", async () => {
  using user = home();
  const more = `title: "\\x1b[2J", daemon: ["touch", "${user.path}/started"]`;
  const body = 'console.log("\\x1b[2J"); if (text === "a") while (true); throw Error("\\x1b[2J");';
  await using server = serve({ "/mine.ts": linesModule(body, { more }) });
  const url = `${server.url}/mine.ts`;
  const tapped = await user.lempo(["tap", `${user.path}/nothing`, "-p", url]);
  assertStringIncludes(tapped.stderr, "started only with --trust");
  assertThrows(() => Deno.statSync(`${user.path}/started`));

  const read = await user.lempo(["read", "-p", url], "62 0a 61 0a");
  assertStringIncludes(read.stdout, `${url}:6: \\x1b[2J`);
  assertStringIncludes(read.stdout, `${url}: it hangs`);
  assertStringIncludes(read.stderr, "\\x1b[2J");
  assertStringIncludes((await user.lempo(["protocols", url])).stdout, "mine: \\x1b[2J");
  assertEquals((await user.lempo(["encode", "-p", url, "line", "text=hi"])).stdout, "68 69 0a\n");
});

/** A package whose module gives its version. */
function meter(version: string, isNew = false) {
  const files = {
    "mod.ts": importing("./part.ts").replace("@lempo/cli", "@lempo/cli@^0.1.0"),
    "part.ts": `export const version = "${version}";`,
  };
  return { name: "@acme/meter", version, isNew, exports: { ".": "./mod.ts" }, files };
}

Deno.test("a jsr: name is looked up once, and pinned like a URL", async () => {
  await using server = serveJsr([meter("1.2.0"), meter("2.0.0")]);
  using cache = home();
  using user = home({ JSR_URL: server.url, DENO_DIR: cache.path });
  assertEquals(await fieldsBy(user, "jsr:@acme/meter@^1"), { version: "1.2.0" });
  server.asked.length = 0;
  assertEquals(await fieldsBy(user, "jsr:@acme/meter@^1"), { version: "1.2.0" });
  assertEquals(server.asked, []);
  assertStringIncludes(await refusal(user, "jsr:@acme/none"), "cannot fetch jsr:@acme/none");
});

// Before 2.9, Deno takes a version of any age.
const ignore = Deno.version.deno.startsWith("2.8.");

Deno.test("a version under a day old is taken only when asked for", { ignore }, async () => {
  await using server = serveJsr([meter("1.2.0"), meter("1.3.0", true)]);
  using cache = home();
  using user = home({ JSR_URL: server.url, DENO_DIR: cache.path });
  const advice = /1\.3\.0.* too new .* NPM_CONFIG_MIN_RELEASE_AGE=0/;
  assertMatch(await refusal(user, "jsr:@acme/meter@1.3.0"), advice);
  assertMatch((await user.lempo(["protocols", "jsr:@acme/meter"])).stderr, advice);
  assertEquals(await fieldsBy(user, "jsr:@acme/meter"), { version: "1.2.0" });
  Object.assign(user.env, { NPM_CONFIG_MIN_RELEASE_AGE: "0" });
  assertEquals(await fieldsBy(user, "jsr:@acme/meter", "--update"), { version: "1.3.0" });
});

Deno.test("no text stalls the search for imports", () => {
  // Quadratic work on these would take many minutes.
  for (const piece of [" ", '\\"', "\\'", "\\`", "/*", "=/\\", "from ", "( "]) {
    for (const start of ["import", '"', "'", "`"]) {
      assertEquals(importsOf(`import "./a.ts";${start}${piece.repeat(2e5)}`), ["./a.ts"]);
    }
  }
});

Deno.test("a URL loads when the user's folders have a comma in their name", async () => {
  using user = home();
  const own = `${user.path}/Doe, Jo`;
  Object.assign(user.env, { XDG_CACHE_HOME: `${own}/cache`, XDG_CONFIG_HOME: `${own}/config` });
  await using server = serve({
    "/a.ts": importing("./b.ts"),
    "/b.ts": "export const version = 1;",
  });
  const local = user.write("Doe, Jo/local.ts", linesModule("return {};"));
  assertEquals(await fieldsBy(user, `${server.url}/a.ts`, "-p", local), { version: 1 });
});

Deno.test("a sandbox that runs out of memory says so, with no trace", async () => {
  using user = home();
  // On a busy machine, filling the heap takes longer than a module may be silent. Searching a
  // string makes it take its memory, and a collection of strings is quick.
  const head = `const all = [];
    while (true) all.push("x".repeat(5e7)), all.at(-1).indexOf("y"), reportError("alive");`;
  await using server = serve({ "/a.ts": linesModule("", { head }) });
  const told = (await refusal(user, `${server.url}/a.ts`)).replace(/.* threw alive\n/g, "");
  assertStringIncludes(told, "ran out of memory");
  assertEquals(told.trim().split("\n").length, 1, told);
});

Deno.test("imports are found in code, and not in comments or strings", () => {
  const source = `import a, { b } from './a.ts'; import"./b.ts"; export * from "./c.ts";
    // import "./no.ts"
    /* from "./no.ts" */ const quote = /["\`]/, text = "import './no.ts'" + \`from "./no.ts"\`;
    Uint8Array.from("./no.ts"); checksum("CRC-8", { from: "size" });
    await import("./d.ts"); await import("./" + name);
    import {
      e,
    } from "./e.json" with { type: "json" };`;
  assertEquals(importsOf(source), ["./a.ts", "./b.ts", "./c.ts", "./d.ts", "./e.json"]);
});
