import { assertEquals } from "@std/assert";
import { root, run, scratchFolder } from "../../support/process.ts";

Deno.test("code that the launcher's Lempo starts can load its imports with no permission", async () => {
  using folder = scratchFolder();
  const path = (name) => `${folder.path}/${name}.ts`;
  Deno.writeTextFileSync(path("late"), 'console.log("loaded");');
  const sealed = 'Deno.permissions.revokeSync({ name: "read" }); await import("./late.ts");';
  Deno.writeTextFileSync(path("sealed"), sealed);
  const { stdout, stderr } = await run([`${root}npm/bin/lempo`, "run", path("sealed")]);
  assertEquals(stdout, "loaded\n", stderr);
});
