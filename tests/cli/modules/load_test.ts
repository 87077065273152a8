import { assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { loadProtocols } from "../../../cli/modules/load.ts";
import { absoluteProtocol } from "../../../cli/modules/names.ts";
import { moduleTemplate } from "../../../cli/modules/template.ts";
import { UsageError } from "../../../cli/base/command.ts";
import { builtIns } from "../../../protocols/builtin/table.ts";
import { createDecoder } from "../../../protocols/decode/decoder.ts";
import { jsonLines, until } from "../../support/process.ts";
import { chunk, home, linesModule, wireText } from "./modules.ts";

Deno.test("a module in the config folder is found by name, and shares a stream", async () => {
  using user = home();
  user.write("config/lempo/protocols/mine.ts", linesModule("return { text };"));
  const { stdout, code } = await user.lempo(
    ["read", "-p", "mine", "-p", "modbus-rtu", "--json"],
    "68 69 0a 01 03 00 00 00 02 c4 0b 68 6f 0a",
  );
  assertEquals(code, 0);
  assertEquals(jsonLines(stdout).map(({ layers: [{ protocol, fields }] }) => [protocol, fields]), [
    ["mine", { text: "hi" }],
    ["modbus", { unit: 1, address: 0, count: 2 }],
    ["mine", { text: "ho" }],
  ]);
  assertStringIncludes(
    (await user.lempo(["protocols"])).stdout,
    `${user.path}/config/lempo/protocols/mine.ts`,
  );
  const mistyped = await user.lempo(["read", "-p", "mien"]);
  assertEquals(mistyped.code, 2);
  assertStringIncludes(mistyped.stderr, 'did you mean "mine"');
});

Deno.test("a module in the config folder wins over a newer built-in of its name", async () => {
  using user = home();
  const path = user.write("config/lempo/protocols/tuya.ts", linesModule("return { text };"));
  const { stdout } = await user.lempo(["read", "-p", "tuya", "--json"], "68 69 0a");
  assertEquals(jsonLines(stdout)[0].layers[0].fields, { text: "hi" });
  assertStringIncludes((await user.lempo(["protocols"])).stdout, path);
});

Deno.test("a module with no functions decodes in Lempo as it does in its process", async () => {
  using user = home();
  const plain = user.write("thermo.ts", moduleTemplate("thermo"));
  const withEngine = user.write(
    "engine.ts",
    'import p from "./thermo.ts"; export default { ...p, engine: { ...p.engine } };',
  );
  const again = user.write("again.ts", 'export { default } from "jsr:@lempo/cli/protocols/nmea";');
  const bytes = Uint8Array.fromHex("aa55010102a051" + "00ff" + "aa5503810200d7a9a2" + "aa5501");
  const decoded = async (...names: string[]) => {
    await using protocols = await loadProtocols(names, { watch: true });
    using decoder = protocols.decoder({ spans: true });
    const frames = [...await decoder.push([{ time: 1, dir: null, bytes }]), ...await decoder.end()];
    const inLempo = decoder.portion.bytes === createDecoder().portion.bytes;
    return { inLempo, frames: frames.map(shown) };
  };
  const shown = ({ bytes, dir, errors, layers }) => [bytes.toHex(), dir, errors, layers[0]?.fields];
  const [here, there] = [await decoded(plain), await decoded(withEngine)];
  assertEquals([here.inLempo, there.inLempo], [true, false]);
  assertEquals(here.frames, there.frames);
  assertEquals(here.frames[2][3], { channel: 2, celsius: 21.5 });
  assertEquals((await decoded(again, plain, "mavlink")).inLempo, true);
});

Deno.test("only paths depend on the working directory", () => {
  for (const name of ["nmea", "mine", "https://example.com/a.ts", "jsr:@a/b"]) {
    assertEquals(absoluteProtocol(name), name);
  }
  assertEquals(absoluteProtocol("a.ts"), `${Deno.cwd()}/a.ts`);
  assertEquals(absoluteProtocol("file:///a%20b/c.ts"), "/a b/c.ts");
});

Deno.test("every built-in can be imported, under any version, beside any deno.json", async () => {
  using user = home();
  const names = Object.keys(builtIns);
  user.write("odd, ä #1/deno.json", "{ broken");
  const path = user.write(
    "odd, ä #1/all.js",
    `${names.map((name, at) => `import p${at} from "jsr:@lempo/cli/protocols/${name}";`).join("\n")}
    import { protocol } from "jsr:@lempo/cli@^9.9/protocols";
    import "jsr:@lempo/cli";
    export default protocol({ name: "all", title: [${names.map((_, at) => `p${at}.name`)}].join() ,
      framing: (await import("jsr:@lempo/cli/protocols")).slip() });`,
  );
  await using protocols = await loadProtocols([path]);
  assertEquals(protocols.descriptions[0].title, names.join());
});

Deno.test("a module that does not load is told with its file and line", async () => {
  using user = home();
  const kit = 'import { protocol, u8, slip } from "jsr:@lempo/cli/protocols";\n';
  for (
    const [source, told] of [
      ["const a = 1;\nconst = ;", "bad.ts:2"],
      ['\n\nthrow new Error("no");', "bad.ts:3: no"],
      ['import "./gone.ts";', "gone.ts"],
      ['import { nothing } from "jsr:@lempo/cli/protocols";\nnothing();', "bad.ts:1"],
      ["export const x = 1;", "bad.ts exports no protocol"],
      [
        `${kit}export default protocol({ name: "x", framing: slip(), messages: { a: { fields: { b: 1 } } } });`,
        "bad.ts:2: ",
      ],
    ]
  ) {
    const error = await assertRejects(() => loadProtocols([user.write("bad.ts", source)]));
    assertStringIncludes((error as Error).message, told);
    assertStringIncludes((error as Error).message, user.path);
  }
  await assertRejects(() => loadProtocols([`${user.path}/none.ts`]), Error, "no such file");
  await assertRejects(() => loadProtocols([user.write("a.txt", "")]), UsageError, "no module");
});

Deno.test("a throw, a hang or an exit costs one frame, and the state goes on", async () => {
  using user = home();
  const path = user.write(
    "faulty.ts",
    linesModule(`if (text === "throw") throw new Error("bang");
      if (text === "loop") while (true) {}
      if (text === "regex") /^(a+)+$/.test("a".repeat(60) + "b");
      if (text === "exit") Deno.exit(3);
      if (text === "print") console.log("hello");
      if (text === "cycle") return { text, state: Object.assign(state, { state }) };
      if (text === "text") throw "words";
      if (text === "good") return { seen: state.good = (state.good ?? 0) + 1 };`),
  );
  const notices: string[] = [];
  await using protocols = await loadProtocols([path], { notify: (text) => notices.push(text) });
  using decoder = protocols.decoder({});
  const pieces = [
    "good\nthrow\ngo",
    "od\nloop\ngood\nregex\n",
    "exit\nprint\ncycle\nloop\ngood\ntext\n",
  ];
  const frames = await decoder.push(pieces.map((text) => chunk(text)));
  assertEquals(wireText(frames), pieces.join(""));
  assertEquals(frames.map(({ errors, layers }) => errors[0] ?? layers[0].fields.seen), [
    1,
    `${path}:6: bang`,
    2,
    `${path}: it hangs, and was stopped after 1 s`,
    3,
    `${path}: it hangs, and was stopped after 1 s`,
    `${path}:9: a protocol module cannot end Lempo`,
    undefined,
    "the module's result cannot be shown: a value is nested more than 64 deep",
    `${path}: it hangs, and was stopped after 1 s`,
    4,
    `${path} threw words`,
  ]);
  await until("what the module printed", () => notices.includes("hello"));
});

Deno.test("a module that kills its process costs the chunk, and decoding goes on", async () => {
  using user = home();
  const path = user.write(
    "deadly.ts",
    linesModule(`if (text === "die") Deno.kill(Deno.pid, "SIGKILL"); return { text };`),
  );
  await using protocols = await loadProtocols([path]);
  using decoder = protocols.decoder({});
  const frames = await decoder.push(["a\n", "die\n", "b\n", "c"].map((text) => chunk(text)));
  frames.push(...await decoder.push([chunk("d\n")]));
  assertEquals(wireText(frames), "a\ndie\nb\ncd\n");
  assertEquals(frames.map(({ errors, layers }) => errors[0] ?? layers[0].fields.text), [
    "a",
    `${path}: its process ended with SIGKILL`,
    "b",
    "cd",
  ]);
});

Deno.test("a module decodes packets, and a hang there costs one", async () => {
  using user = home();
  const path = user.write(
    "udp.ts",
    linesModule('if (text === "b") for (;;) text += ""; return { text };'),
  );
  await using protocols = await loadProtocols([path]);
  using decoder = protocols.decoder({ port: 9000 });
  const rawIp = 101;
  const head = "4500001e00000000401100007f0000017f000001" + "04d22328000a0000";
  const frames = await decoder.push(["610a", "620a", "630a"].map((payload) => (
    { time: 1, dir: null, linkType: rawIp, bytes: Uint8Array.fromHex(head + payload) }
  )));
  assertEquals(frames.map(({ layers, errors }) => layers.at(-1)!.fields.text ?? errors.at(-1)), [
    "a",
    `${path}: it hangs, and was stopped after 1 s`,
    "c",
  ]);
});

Deno.test("a protocol's daemon, beside its module, takes the place of Lempo's bridge", async () => {
  using user = home();
  user.write("sub/bridge.sh", 'echo "bridge started" >&2; echo TX:3:68690a; cat >/dev/null');
  user.write(
    "sub/own.ts",
    linesModule("return { text };", { more: 'daemon: ["sh", "./bridge.sh"]' }),
  );
  const running = user.start(["tap", "nothing", "-p", "sub/own.ts", "--json", "-c", "1"]);
  const { stdout, code } = await running.done;
  assertEquals([code, jsonLines(stdout)[0].layers[0].fields], [0, { text: "hi" }]);
});
