import { assertEquals, assertMatch } from "@std/assert";
import { root, run, scratchFolder } from "../support/process.ts";

async function folderWith(env: Record<string, string>) {
  const script = `import { runtimeFolder } from "${root}bridges/runtime_folder.ts";
    try { console.log(runtimeFolder()); } catch (error) { console.log(error.message); }`;
  return (await run([Deno.execPath(), "eval", "--no-config", script], { env })).stdout.trim();
}

Deno.test("the runtime folder is private, and one that is not is refused", async () => {
  using scratch = scratchFolder();
  const { path } = scratch;
  assertEquals(await folderWith({ XDG_RUNTIME_DIR: path }), `${path}/lempo`);
  assertEquals(Deno.statSync(`${path}/lempo`).mode! & 0o777, 0o700);

  const [env, own] = [
    { XDG_RUNTIME_DIR: `${path}/gone`, TMPDIR: path },
    `${path}/lempo-${Deno.uid()}`,
  ];
  assertEquals(await folderWith(env), own);
  Deno.chmodSync(own, 0o777);
  assertMatch(await folderWith(env), /is open to other users/);
  if (Deno.uid() === 0) {
    Deno.chownSync(own, 65534, 65534);
    assertMatch(await folderWith(env), /belongs to another user/);
  }
  Deno.removeSync(own);
  Deno.symlinkSync(`${path}/lempo`, own);
  assertMatch(await folderWith(env), /is a symbolic link/);
});
