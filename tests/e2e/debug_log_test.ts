/** A client's registered debug log, from other shells. */
import { assert, assertEquals, assertMatch } from "@std/assert";
import { denoRun, jsonLines, root, Running, until } from "../support/process.ts";
import { newUser } from "../support/user.ts";

/** From the Modbus specification's examples and pymodbus. */
const [request, reply] = ["010300000002c40b", "01030400e60011dbc8"];

/** Starts a client that registers its log, and then runs each line that it is given. */
async function client(user, name, options = "") {
  Deno.writeTextFileSync(
    `${user.home}/client.ts`,
    `import { DebugLog } from "${root}mod.ts";
    import { decode } from "${root}protocols/mod.ts";
    import modbus from "${root}protocols/builtin/modbus_rtu.ts";
    const [log, hex] = [new DebugLog({ ${options} }), Uint8Array.fromHex];
    const decoded = (bytes) => decode(modbus, hex(bytes))[0];
    const bridge = await log.register("${name}");
    console.log("id", bridge.id);
    for await (const code of Deno.stdin.readable.pipeThrough(new TextDecoderStream())) {
      await eval(code);
    }`,
  );
  const running = new Running(denoRun("client.ts"), { env: user.env, cwd: user.home });
  const [, id] = await running.shows(/^id (.*)\n|error/);
  return Object.assign(running, { id });
}

const infoOf = async (user) => JSON.parse(await user.ok("info", "--json"));

Deno.test("a registered log is listed, decoded with its history, toggled and unlisted", async () => {
  await using user = newUser();
  await using program = await client(user, "modbus-rtu", "enabled: false");
  const { id, child } = program;
  assertMatch(
    await user.ok("list"),
    new RegExp(`\n${id} +modbus-rtu +none +client.ts \\(pid ${child.pid}\\) +running, logging off`),
  );
  assertEquals(await user.ok("toggle", "modbus-rtu"), "logging on");
  await program.write(`(async () => {
    while (!log.enabled) await new Promise((resolve) => setTimeout(resolve, 5));
    log.timestamp().send().hex(hex("${request}").subarray(0, 2), "cmd").annotation("poll")
      .hex(hex("${request}").subarray(2)).newline().annotation("count:").hex(hex("0002"));
  })()`);
  await program.shows(/SEND 01 03 poll 00/);

  await using watcher = user.start("attach", "--json");
  await watcher.shows(/-- poll\n.*-- count: 00 02\n/);
  await program.write(`log.recv().hex(hex("${reply}")).error("\\x1b[2J").toggle()`);
  await watcher.shows(/-- ! \\x1b\[2J\n.*-- logging: off\n/);
  const { logging, tx, rx } = await infoOf(user);
  assertEquals([logging, tx.bytes, rx.bytes], [false, 8, 9]);
  assertMatch((await user.lempo("ctl")).stderr, /takes no commands/);

  assertMatch((await user.lempo("destroy")).stderr, /runs on/);
  const { code, stdout } = await watcher.done;
  const frames = jsonLines(stdout).map(({ dir, hex }) => [dir, hex]);
  assertEquals([code, frames], [0, [["tx", request], ["rx", reply]]]);
  assertMatch(stdout, /read-holding-registers/);
  await program.write(`log.toggle(), log.error("still here")`);
  await program.shows(/still here/);
  await program.closeStdin();
  assertEquals([(await program.done).code, user.leftovers()], [0, []]);
});

for (
  const [how, ending] of Object.entries({
    "runs out of work": "",
    "destroys its log": "bridge.destroy()",
    "exits": "Deno.exit(3)",
    "crashes": "throw new Error()",
    "is killed": "",
  })
) {
  Deno.test(`a watcher gets the last lines of a program that ${how}`, async () => {
    await using user = newUser();
    await using program = await client(user, "mine");
    await using watcher = user.start("attach");
    await program.write(`log.frame(decoded("${request}"))`);
    await watcher.shows(/-- modbus read-holding-registers unit=1 address=0 count=2\n/);
    await program.write(`log.error("last words"); ${ending}`);
    if (how === "is killed") await watcher.shows(/last words/).then(() => program.kill("SIGKILL"));
    else await program.closeStdin();
    await program.done;
    const { code, stderr } = await watcher.done;
    assertEquals([code, user.leftovers()], [0, []]);
    assertMatch(stderr, /last words/);
  });
}

Deno.test("a suspended watcher holds no program up, and a flood is counted", async () => {
  await using user = newUser();
  await using program = await client(user, "mine", "write() {}");
  await using watcher = user.start("attach");
  await program.write(`log.error("first")`);
  await watcher.shows(/first/);
  watcher.kill("SIGSTOP");
  await program.write(`for (let n = 0; n < 100; n++) log.send().hex(new Uint8Array(50_000))`);
  const { tx, dropped } = await until("the drops", async () => {
    const info = await infoOf(user);
    return info.dropped && info;
  });
  assertEquals(tx.chunks + dropped, 100);
  await program.closeStdin();
  assertEquals((await program.done).code, 0);
  watcher.kill("SIGKILL");
  await until("the log to leave", () => !user.leftovers().length);
});

Deno.test("a log is decoded by its module from any folder, and a wrong path is refused", async () => {
  await using user = newUser();
  await using wrong = await client(user, "./lamp.ts");
  assert((await wrong.done).code && /lamp\.ts/.test(wrong.stderr), wrong.stderr);
  Deno.writeTextFileSync(
    `${user.home}/lamp.ts`,
    `import { callbackProtocol } from "jsr:@lempo/cli/protocols";
    export default callbackProtocol({ name: "lamp", onChunk: (_, log) => log.annotation("lit") });`,
  );
  await using program = await client(user, "./lamp.ts");
  await program.write(`log.send().hex(hex("aa01"))`);
  assertEquals((await infoOf(user)).protocols, [`${Deno.realPathSync(user.home)}/lamp.ts`]);
  assertMatch(await user.ok("attach", program.id, "-c", "1"), /SEND lamp lit +aa 01/);
});
