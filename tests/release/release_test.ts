/**
 * What release 0.1.0 (commit daa169e) offered. The fixtures were taken from that commit. A later
 * release may add to any of it, and may take nothing away.
 */
import { assert, assertEquals } from "@std/assert";
import { createHash } from "node:crypto";
import { existsSync, symlinkSync } from "node:fs";
import { commands } from "../../cli/commands/table.ts";
import { bench } from "../bridges/serial/bridges.ts";
import { home } from "../cli/modules/modules.ts";
import { denoConfig, jsonLines, lempo, root, run, scratchFolder } from "../support/process.ts";

const fixtures = `${import.meta.dirname}/fixtures`;
const read = (path) => Deno.readTextFileSync(path);
const offered = JSON.parse(read(`${fixtures}/offered.json`));
const { exports } = JSON.parse(read(`${root}deno.json`));

const lacking = (words, present) => words.split(" ").filter((it) => it && !present.includes(it));

/** `now`, without the keys that `then` lacks. */
function withoutAdditions(now, then) {
  if (Array.isArray(now)) return now.map((item, index) => withoutAdditions(item, then?.[index]));
  if (!now || !then || typeof now !== "object" || typeof then !== "object") return now;
  return Object.fromEntries(
    Object.keys(then).map((key) => [key, withoutAdditions(now[key], then[key])]),
  );
}

Deno.test("every released name is exported", async () => {
  for (const [entry, names] of Object.entries(offered.exports)) {
    assertEquals(lacking(names, Object.keys(await import(root + exports[entry]))), [], entry);
  }
});

Deno.test("the exports fit their released types", async () => {
  // Deno looks for the types of `node:` modules beside its configuration only.
  if (!existsSync(`${root}npm/node_modules`)) {
    symlinkSync("../node_modules", `${root}npm/node_modules`);
  }
  const words = [Deno.execPath(), "check", "-c", denoConfig, `${fixtures}/types.ts`];
  const { code, stderr } = await run(words, { env: { NO_COLOR: "1" } });
  assertEquals(code, 0, stderr);
});

Deno.test("every built-in has its released messages and fields", async () => {
  for (const [entry, messages] of Object.entries(offered.messages)) {
    const { description } = (await import(root + exports[entry])).default;
    for (const [name, fields] of Object.entries(messages)) {
      const found = description.messages.filter((message) => message.name === name);
      assert(found.length, `${entry} lacks ${name}`);
      const present = found.flatMap(({ fields }) => fields.map((it) => `${it.name}:${it.kind}`));
      assertEquals(lacking(fields, present), [], `${entry} ${name}`);
    }
  }
});

Deno.test("every released command takes its arguments and flags", async () => {
  for (const [name, then] of Object.entries(offered.commands)) {
    const now = (await commands[name].load()).default;
    const flags = Object.entries(now.options).map(([long, { short, value }]) =>
      `${short ? `-${short},` : ""}--${long}${value ? "=" : ""}`
    );
    assertEquals(lacking(then.flags, flags), [], name);
    const taken = then.arguments.split(" ").filter(Boolean);
    const required = taken.filter((argument) => !argument.startsWith("["));
    assert(now.arguments.filter(({ optional }) => !optional).length <= required.length, name);
    assert(now.arguments.length >= taken.length || now.arguments.at(-1).variadic, name);
  }
});

for (const { command, input, stdout: then } of offered.runs) {
  Deno.test(`released output: lempo ${command}`, async () => {
    using folder = scratchFolder();
    Deno.copyFileSync(`${fixtures}/thermo_module.txt`, `${folder.path}/thermo.ts`);
    const args = command.replace("thermo.ts", `${folder.path}/thermo.ts`).split(" ");
    const { code, stdout, stderr } = await lempo(args, { input, cwd: fixtures });
    assertEquals(code, 0, stderr);
    if (!args.includes("--json")) return assertEquals(stdout.split("\n").filter(Boolean), then);
    const expected = then.map((line) => JSON.parse(line));
    const actual = jsonLines(stdout);
    // The analyser's weights and sentences may improve. Their keys and types stay.
    const loosened = (value) =>
      JSON.parse(
        JSON.stringify(value),
        (key, it) => ["evidence", "tried", "doubts"].includes(key) ? typeof it : it,
      );
    assertEquals(loosened(withoutAdditions(actual, expected)), loosened(expected));
  });
}

Deno.test("the tty bridge prints and takes the released lines", async () => {
  await using rig = await bench([], { env: {} });
  const { bridge, device } = rig;
  assertEquals(/^CMDS:.*/m.exec(bridge.stdout)[0], "CMDS:SETBAUD,QUIT,SHUTDOWN");
  const program = rig.open();
  await program.write("PM3a");
  await device.read(4);
  await bridge.shows(/^TX:4:504d3361\n/m);
  await device.write(Uint8Array.of(0xde, 0xad));
  await bridge.shows(/^RX:2:dead\n/m);
  assertEquals(await bridge.ask("PING"), "OK:PONG");
  assert((await bridge.ask("SETBAUD:9600")).startsWith("OK:"));
  assert((await bridge.ask("NONSENSE")).startsWith("ERR:"));
});

Deno.test("a released pin opens its module, with no server", async () => {
  using user = home();
  const sha256 = (text) => createHash("sha256").update(text).digest("hex");
  const stored = (name) => read(`${root}tests/cli/modules/fixtures/${name}`);
  const url = "http://127.0.0.1:1/lines.ts";
  const source = stored("pinned_module.txt");
  user.write(`config/lempo/pins/${sha256(url)}.json`, stored("pin_v1.json"));
  user.write(`cache/lempo/files/${sha256(source)}`, source);
  const { stdout, stderr } = await user.lempo(["read", "--json", "-p", url], "68 69 0a");
  assertEquals(jsonLines(stdout)[0]?.layers[0].fields, { text: "hi" }, stderr);
});
