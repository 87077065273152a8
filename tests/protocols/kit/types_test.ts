import { assertEquals, assertMatch } from "@std/assert";
import { root, run, scratchFolder } from "../../support/process.ts";

const env = { NO_COLOR: "1" };

Deno.test("message types are inferred, so a wrong name fails deno check", async () => {
  const file = `${import.meta.dirname}/typed_uses.ts`;
  const { code, stderr } = await run([Deno.execPath(), "check", "--no-config", file], { env });
  assertEquals(code, 0, stderr);
});

Deno.test("the kit and every built-in are exported, with types that JSR accepts", async () => {
  using folder = scratchFolder();
  const { builtIns } = await import("../../../protocols/builtin/table.ts");
  const { exports: all, ...config } = JSON.parse(Deno.readTextFileSync(`${root}deno.json`));
  const names = ["./protocols", ...Object.keys(builtIns).map((name) => `./protocols/${name}`)];
  for (const [name, load] of Object.entries(builtIns)) {
    assertEquals((await import(root + all[`./protocols/${name}`])).default, (await load()).default);
  }
  const exports = Object.fromEntries(names.map((name) => [name, all[name]]));
  const { name, version } = config;
  await run(["cp", "-r", `${root}protocols`, folder.path]);
  const lint = async (exports) => {
    const rules = { tags: [], include: ["no-slow-types"] };
    const text = JSON.stringify({ name, version, exports, lint: { rules } });
    Deno.writeTextFileSync(`${folder.path}/deno.json`, text);
    return await run([Deno.execPath(), "lint"], { cwd: folder.path, env });
  };
  const { code, stderr } = await lint(exports);
  assertEquals(code, 0, stderr);
  Deno.writeTextFileSync(`${folder.path}/slow.ts`, "export default Math.random();\n");
  assertMatch((await lint({ ".": "./slow.ts" })).stderr, /no-slow-types/);
});
