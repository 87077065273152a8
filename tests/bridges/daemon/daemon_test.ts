import { assert, assertEquals, assertMatch } from "@std/assert";
import { Bridge } from "../../../bridges/process/bridge.ts";
import { denoRun, root, run, Running, scratchFolder } from "../../support/process.ts";

function daemon(folder: string, source: string) {
  Deno.writeTextFileSync(`${folder}/daemon.ts`, source);
  return denoRun(`${folder}/daemon.ts`);
}

const defined = (folder: string, definition: string) =>
  daemon(
    folder,
    `import { runDaemon } from "${root}bridges/daemon/daemon.ts";\nawait runDaemon(${definition});`,
  );

const forEver = "capture: () => new Promise(() => {})";

Deno.test("the daemon in the manual runs, and takes its command", async () => {
  using folder = scratchFolder();
  const manual = Deno.readTextFileSync(`${root}docs/bridges.md`);
  const [, source] = /```ts\n(import \{ runDaemon .*?)```/s.exec(manual)!;
  const local = source.replace("jsr:@lempo/cli", `${root}mod.ts`);
  await using bridge = Bridge.start([...daemon(folder.path, local), "0"]);
  await bridge.ready;
  assertEquals(bridge.commands, ["PEER", "QUIT", "SHUTDOWN"]);
  const port = Number(/\d+$/.exec(bridge.startUpLines[0]));
  using connection = await Deno.connect({ hostname: "127.0.0.1", port });
  await connection.write(Uint8Array.of(1, 2));
  const { value } = await bridge[Symbol.asyncIterator]().next();
  assertEquals([value.dir, value.bytes.toHex()], ["rx", "0102"]);
  assertEquals(await bridge.command("PEER"), `port ${connection.localAddr.port}`);
});

Deno.test("the default ring holds 1000 of the largest reads of a terminal", async () => {
  using folder = scratchFolder();
  const capture = 'for (let n = 0; n < 1000; n++) push("tx", new Uint8Array(4096));';
  const { stdout } = await run(defined(folder.path, `{ capture({ push }) { ${capture} } }`));
  assertEquals(stdout.match(/^TX:4096:/gm)!.length, 1000);
});

Deno.test("a capture that throws is status 1, after the clean-ups and the last chunks", async () => {
  using folder = scratchFolder();
  const { code, stdout, stderr } = await run(defined(
    folder.path,
    `{
    capture({ push, defer }) {
      defer(() => console.error("cleaned"));
      push("rx", Uint8Array.of(7));
      throw new Error("on fire");
    },
  }`,
  ));
  assertEquals([code, stdout, stderr], [
    1,
    "CMDS:QUIT,SHUTDOWN\nRX:1:07\n",
    "cleaned\nError: on fire\n",
  ]);
});

const residentMegabytes = (pid: number) =>
  Number(/VmHWM:\s*(\d+)/.exec(Deno.readTextFileSync(`/proc/${pid}/status`))![1]) / 1024;

Deno.test("a flood of commands is answered one by one, in order", async () => {
  using folder = scratchFolder();
  await using bridge = new Running(defined(folder.path, `{ ${forEver} }`));
  const ids = Array.from({ length: 50_000 }, (_, id) => id);
  await bridge.write(ids.map((id) => `CMD:${id}:PING\n\x00junk\n`).join(""));
  await bridge.shows(/OK:49999:/);
  assert(bridge.stdout.endsWith(ids.map((id) => `OK:${id}:PONG\n`).join("")));
});

Deno.test("a line with no end is refused, and is not kept", async () => {
  using folder = scratchFolder();
  await using bridge = new Running(defined(folder.path, `{ ${forEver} }`));
  await bridge.shows(/^CMDS:/);
  const before = residentMegabytes(bridge.child.pid);
  await bridge.write("CMD:long:PING:");
  await bridge.write(new Uint8Array(48 << 20).fill(120));
  await bridge.write("\nCMD:next:PING\n");
  await bridge.shows(/^OK:next:PONG/m);
  assertMatch(bridge.stdout, /^ERR:long:Command longer than 65536 bytes\n/m);
  assert(residentMegabytes(bridge.child.pid) < before + 32);
});
