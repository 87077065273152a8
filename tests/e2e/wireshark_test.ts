/** Exports and their plugins, as tshark shows them. */
import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { existsSync } from "node:fs";
import { testWith } from "../support/peers.ts";
import { jsonLines, run } from "../support/process.ts";
import { newUser } from "../support/user.ts";

const thermo = `
import * as k from "jsr:@lempo/cli/protocols";
export default k.protocol({
  name: "thermo",
  frame: {
    sof: k.magic("aa55"), size: k.length(k.u8), command: k.selector(k.u8), body: k.body(),
    sum: k.checksum("XOR"),
  },
  messages: {
    reading: { id: 1, fields: {
      mode: k.u8.enum({ 0: "off", 1: "heat" }),
      celsius: k.i16be.scale(0.1).unit("°C"),
      hot: k.derived(({ celsius }) => celsius > 30),
    } },
    log: { id: 2, fields: {
      serial: k.u64be,
      rows: k.array(k.struct({ at: k.u8, key: k.bytes(2) }), 2),
      pair: k.u8.map((byte) => ({ high: byte >> 4, low: byte & 15 })),
    } },
  },
});`;
const frame = (id, body) => {
  const bytes = [0xaa, 0x55, body.length / 2, id, ...Uint8Array.fromHex(body)];
  return Uint8Array.of(...bytes, bytes.reduce((sum, byte) => sum ^ byte)).toHex();
};
const traffic = [
  frame(1, "0000d7"),
  frame(1, "01013b"),
  frame(2, "ffffffffffffffff01beef02cafe5a"),
  frame(1, "0700d7").slice(0, -2) + "00",
  frame(1, "00ff9c"),
  "010203",
];

/** Exports the lines with one module or several, and writes the plugin. */
async function exported(user, modules, lines, ...more) {
  const protocols = [modules].flat().flatMap((module, at) => {
    Deno.writeTextFileSync(`${user.home}/p${at}.ts`, module);
    return ["-p", `./p${at}.ts`];
  });
  Deno.writeTextFileSync(`${user.home}/log`, lines.map((hex) => `RX:1:${hex}\n`).join(""));
  await user.ok("read", "log", ...protocols, "--export", "x.pcapng");
  await user.ok("generate", "wireshark", ...protocols, "-o", "p.lua", ...more);
  return (...args) => tshark(user, "-X", `lua_script:${user.home}/p.lua`, ...args);
}

async function tshark(user, ...args) {
  const { code, stdout, stderr } = await run(
    ["tshark", "-r", `${user.home}/x.pcapng`, ...args],
    user,
  );
  assertEquals(code, 0, stderr);
  assert(!/lua/i.test(stderr) && !stdout.includes("Lua Error"), stderr + stdout);
  return stdout;
}

const fields = (...names) => ["-T", "fields", ...names.flatMap((name) => ["-e", name])];
const rows = (text) => text.split("\n").slice(0, -1).map((line) => line.split("\t"));

testWith(["tshark"], "the plugin shows fields, their bytes, names, units and errors", async () => {
  await using user = newUser();
  const show = await exported(user, thermo, traffic);
  const filter = 'thermo.celsius > 30 && thermo.mode == "heat" && thermo.hot == 1 || ' +
    "thermo.celsius == -10 && thermo.mode == 0 || thermo.rows.key == ca:fe || lempo.error";
  const names = ["celsius", "message", "serial", "rows.at"].map((name) => `thermo.${name}`);
  assertEquals(rows(await show("-Y", filter, ...fields("frame.number", ...names, "lempo.field"))), [
    ["2", "31.5", "reading", "", "", ""],
    ["3", "", "log", "18446744073709551615", "1,2", "thermo.pair.high=5,thermo.pair.low=10"],
    ["4", "21.5", "reading", "", "", ""],
    ["5", "-10", "reading", "", "", ""],
    ["6", "", "", "", "", ""],
  ]);
  const tree = await show("-T", "pdml");
  assertMatch(tree, /showname="celsius: 31.5 °C" size="2" pos="5" show="31.5" value="013b"/);
  assertMatch(tree, /showname="mode: heat \(1\)" size="1" pos="4"/);
  assertMatch(tree, /showname="key: cafe" size="2" pos="16" show="ca:fe"/);
  assertMatch(tree, /Expert Info \(Error\/Malformed\): sum: /);

  // Without the plugin there are the bytes and the comment, and Lempo shows no reading either.
  const plain = rows(await tshark(user, ...fields("data.data", "frame.comment", "_ws.malformed")));
  assertEquals(plain.map(([hex]) => hex), traffic);
  assertEquals(plain[1].slice(1), ["thermo reading mode=heat celsius=31.5 hot=true", ""]);
  assertEquals(
    jsonLines(await user.ok("read", "x.pcapng", "--json"))[0].hex,
    traffic[0],
  );
});

Deno.test("Modbus and its noise are exported with no reading", async () => {
  await using user = newUser();
  const ascii = new TextEncoder().encode(":010300000002FA\r\n").toHex();
  Deno.writeTextFileSync(`${user.home}/log`, `TX:1:${ascii}\nTX:2:fffe\n`);
  await user.ok("read", "log", "-p", "modbus-ascii", "--export", "x.pcapng");
  const file = Deno.readFileSync(`${user.home}/x.pcapng`).toHex();
  for (const bytes of [ascii, "fffe"]) {
    assertStringIncludes(file, `002300040000000000000000${bytes}`);
  }
});

testWith(["tshark"], "--from declares the fields that only a function knows", async () => {
  await using user = newUser();
  const module = `import * as k from "jsr:@lempo/cli/protocols";
    export default k.customProtocol({ name: "own", framing: k.fixedSize(2), decode: (bytes) => ({
      message: "level", fields: { tank: { litres: bytes[1] * 2 }, all: Array(bytes[0] * 256).fill(7) },
    }) });`;
  const show = await exported(user, module, ["0001", "2020", "f030"], "--from", "log");
  const shown = fields("own.tank.litres", "_ws.expert.severity", "data.data");
  // The second reading needs several tags, and the third is too long for a packet.
  assertEquals(
    rows(await show("-Y", "own.tank.litres > 10 && count(own.all) >= 8192", ...shown)),
    [["64", "1048576", "2020"], ["96", "1048576,4194304", "f030"]],
  );
});

testWith(["tshark"], "names stay text, and those that Wireshark has are left to it", async () => {
  await using user = newUser();
  const evil = `"]]) os.exit(7) --\n\t\\ %s%n | <b>`;
  const layers = ["mqtt", "and", "x", "9", "lempo", "ip.src", evil];
  const modules = layers.map((layer, at) =>
    `import * as k from "jsr:@lempo/cli/protocols";
    const evil = ${JSON.stringify(evil)};
    export default k.protocol({
      name: "p${at}", layer: ${JSON.stringify(layer)}, title: evil,
      frame: { sof: k.magic("aa0${at}"), body: k.body(), sum: k.checksum("XOR") },
      messages: { [evil]: { fields: {
        state: k.u8.enum({ 1: evil }), end: k.u8.unit(evil), message: k.u8,
        odd: k.bytes(2).map(([one, other]) => ({ "a b": one, a_b: other, [evil]: evil })),
      } } },
    });`
  );
  const lines = layers.map((_, at) => `aa0${at}0102030405${(0xab ^ at).toString(16)}`);
  const show = await exported(user, modules, lines, "--from", "log");
  const prefixes = ["lempo_mqtt", "lempo_and", "lempo_x", "lempo_9", "lempo_lempo", "ip_src"];
  const names = prefixes.flatMap((prefix) =>
    ["end", "message", "odd.a_b_2", "odd.a_b"].map((n) => `${prefix}.${n}`)
  );
  const table = rows(await show(...fields(...names, "lempo.field", "mqtt")));
  assertEquals(table.map((row) => row.join("")), [...prefixes.map(() => "2345"), ""]);
  const spelled = evil.replace("\n\t", "\\n\\t");
  const tree = await show("-V");
  for (const line of [`state: ${spelled} (1)`, `end: 2 ${spelled}`, `${spelled}: ${spelled}`]) {
    assertStringIncludes(tree, `    ${line}\n`);
  }
});

testWith(
  ["tshark"],
  "extcap installs plugins, which work beside others, and removes them",
  async () => {
    await using user = newUser();
    const show = await exported(user, thermo, traffic);
    await user.ok("extcap", "-p", "./p0.ts");
    await user.ok("extcap");
    assertEquals(await show("-Y", "thermo.celsius > 30", ...fields("thermo.celsius")), "31.5\n");

    // Tuya's documentation has this report of the value 30, and this heartbeat.
    Deno.writeTextFileSync(
      `${user.home}/log`,
      "RX:1:55aa03070008050200040000001e3a\nTX:1:55aa00000000ff\n",
    );
    await user.ok("read", "log", "-p", "tuya", "--export", "x.pcapng", "--force");
    const filter = 'tuya.dps.type == "value" && tuya.dps.value == 30';
    assertEquals(await tshark(user, "-Y", filter, ...fields("tuya.dps.id")), "5\n");

    const folder = `${user.home}/.local/lib/wireshark/plugins`;
    Deno.copyFileSync(`${user.home}/p.lua`, `${folder}/lempo-mine.lua`);
    await user.ok("extcap", "--remove");
    assertEquals([...Deno.readDirSync(folder)].map(({ name }) => name), ["lempo-mine.lua"]);
    Deno.writeTextFileSync(`${folder}/lempo.lua`, "-- mine\n");
    assertEquals((await user.lempo("extcap", "-p", "tuya")).code, 1);
    assertEquals(Deno.readTextFileSync(`${folder}/lempo.lua`), "-- mine\n");
    assert(!existsSync(`${folder}/lempo-tuya.lua`));
  },
);
