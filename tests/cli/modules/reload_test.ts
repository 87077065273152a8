import { assert, assertEquals } from "@std/assert";
import { loadProtocols } from "../../../cli/modules/load.ts";
import { moduleTemplate } from "../../../cli/modules/template.ts";
import { run, until } from "../../support/process.ts";
import { chunk, home, linesModule, wireText } from "./modules.ts";

const version = (number: number) => `export const version = ${number};\n`;
const module = (path: string) =>
  linesModule("return { text, version };", { head: `import { version } from "${path}";` });

async function watching(path: string) {
  const notices: string[] = [];
  let reloads = 0;
  const protocols = await loadProtocols([path], {
    notify: (text) => notices.push(text),
    onReload: () => reloads++,
  });
  const decoder = protocols.decoder({});
  const read = async (text: string) => (await decoder.push([chunk(text)]))[0].layers[0].fields;
  return {
    protocols,
    decoder,
    notices,
    read,
    reloads: () => reloads,
    reaches: (wanted: number) =>
      until(
        () => `version ${wanted}: ${notices}`,
        async () => (await read("\n")).version === wanted,
      ),
    [Symbol.asyncDispose]: () => protocols[Symbol.asyncDispose](),
  };
}

Deno.test("every kind of save takes effect, also of an imported file", async () => {
  using user = home();
  const part = user.write("lib/part.ts", version(1));
  const path = user.write("real/mine.ts", module("../lib/part.ts"));
  Deno.symlinkSync(path, `${user.path}/link.ts`);
  await using live = await watching(`${user.path}/link.ts`);

  user.write("lib/part.ts", version(2));
  await live.reaches(2);
  // As Emacs with file-precious-flag does, and sed -i.
  Deno.renameSync(user.write("lib/part.tmp", version(3)), part);
  await live.reaches(3);
  // As Vim does.
  Deno.renameSync(part, `${part}~`);
  user.write("lib/part.ts", version(4));
  await live.reaches(4);
  // As a checkout of another branch does.
  Deno.removeSync(`${user.path}/lib`, { recursive: true });
  user.write("lib/part.ts", version(5));
  await live.reaches(5);
  user.write("lib/part.ts", version(6));
  await live.reaches(6);

  user.write("real/mine.ts", module(`${user.path}/new/later.ts`));
  await until("the error", () => live.notices.some((text) => text.includes("later.ts")));
  user.write("new/later.ts", version(7));
  await live.reaches(7);
});

Deno.test("new entries in the module's folder are not opened", async () => {
  using user = home();
  user.write("part.ts", version(1));
  await using live = await watching(user.write("mine.ts", module("./part.ts")));
  // Opening a FIFO that has no writer blocks, directly or through a link.
  assertEquals((await run(["mkfifo", `${user.path}/fifo`])).code, 0);
  Deno.symlinkSync(`${user.path}/fifo`, `${user.path}/link`);
  user.write("part.ts", version(2));
  await live.reaches(2);
});

Deno.test("a broken save is told, the last good version stays, and no byte is lost", async () => {
  using user = home();
  const source = (number: number, name = "mine") =>
    linesModule(`return { text, version: ${number} };`, { name });
  const path = user.write("mine.ts", source(1));
  await using live = await watching(path);

  user.write("mine.ts", `${source(2)}\nconst = ;`);
  await until("the error", () => live.notices.length);
  assert(/mine\.ts:\d+[^]*last good version/.test(live.notices[0]), live.notices[0]);
  assertEquals(await live.read("a\nhal"), { text: "a", version: 1 });

  // A save that never finishes loading must not hold up the next.
  user.write("mine.ts", 'console.log("spinning"); while (true);');
  await until("the endless load", () => live.notices.includes("spinning"));
  user.write("mine.ts", source(3, "renamed"));
  await until("the reload", live.reloads);
  assertEquals(await live.read("f\n"), { text: "half", version: 3 });
  assertEquals(live.protocols.descriptions[0].name, "renamed");
});

Deno.test("saves while both directions flow lose and repeat no byte", async () => {
  using user = home();
  const path = user.write("mine.ts", module("./part.ts"));
  user.write("part.ts", version(0));
  await using live = await watching(path);
  const sent = { tx: "", rx: "" };
  const frames = [];
  for (let count = 0, saved = 0; live.reloads() < 5; count++) {
    if (saved === live.reloads()) user.write("part.ts", version(++saved));
    const dir = count % 3 ? "tx" : "rx";
    const text = `${count}\nand ${count}`;
    sent[dir] += text;
    frames.push(...await live.decoder.push([chunk(text, dir)]));
  }
  frames.push(...await live.decoder.end());
  assertEquals(wireText(frames.filter(({ dir }) => dir === "tx")), sent.tx);
  assertEquals(wireText(frames.filter(({ dir }) => dir === "rx")), sent.rx);
});

Deno.test("a half frame is finished by the next version, with or without functions", async () => {
  using user = home();
  const source = (field: string) => moduleTemplate("thermo").replace(/celsius: i16be.*\)/, field);
  const path = user.write("thermo.ts", source("first: i16be"));
  await using live = await watching(path);
  const push = (hex: string) =>
    live.decoder.push([{ time: 1, dir: "rx", bytes: Uint8Array.fromHex(hex) }]);
  const versions = { plain: "i16be", mapped: "i16be.map((raw) => raw)", last: "i16be" };
  for (const [name, field] of Object.entries(versions)) {
    assertEquals(await push("aa550381"), []);
    const before = live.reloads();
    user.write("thermo.ts", source(`${name}: ${field}`));
    await until("the reload", () => live.reloads() > before);
    const frames = await push("0200d7a9a2");
    assertEquals(frames.map(({ layers }) => layers[0].fields), [{ channel: 2, [name]: 215 }]);
  }
});

Deno.test("a module with no functions needs no process while idle, and still encodes", async () => {
  using user = home();
  const path = user.write("thermo.ts", `${moduleTemplate("thermo")}console.log(\`\${Deno.pid}\`);`);
  await using live = await watching(path);
  const pid = await until("its pid", () => live.notices[0]);
  await until("its end", async () => (await run(["ps", "-p", pid])).code !== 0);
  assertEquals((await live.protocols.encode(["read", "channel=2"])).toHex(), "aa55010102a051");
});
