/** `deno run -A jsr:@lempo/cli`, from a stand-in registry that serves this tree. */
import { assert, assertEquals, assertMatch } from "@std/assert";
import { sampleHex } from "../../cli/modules/template.ts";
import { linesModule, serve } from "../cli/modules/modules.ts";
import { lempoPackage, lempoWithAdapters, serveJsr } from "../support/jsr.ts";
import { testWith } from "../support/peers.ts";
import { jsonLines, scratchFolder } from "../support/process.ts";
import { shellIn, sniffsWithModule } from "../support/shell.ts";
import { Tmux } from "../support/tmux.ts";

const lempo = "deno run -A jsr:@lempo/cli";

/** It uses the library and a built-in too, and says whether it has any access. */
const nosyModule = linesModule("return { isTrusted, other: modbus.name };", {
  head: `import { isChunk } from "jsr:@lempo/cli@^0.1"; isChunk.name;
    import modbus from "jsr:@lempo/cli/protocols/modbus-rtu";
    const isTrusted = Deno.permissions.querySync({ name: "env" }).state === "granted";`,
});
const meter = {
  name: "@acme/meter",
  version: "1.0.0",
  exports: { ".": "./mod.ts" },
  files: { "mod.ts": nosyModule },
};

/** A registry, and a cache of Deno's that starts empty. */
function newWorld(packages) {
  const [registry, cache] = [serveJsr(packages), scratchFolder()];
  const env = { JSR_URL: registry.url, DENO_DIR: cache.path, DENO_NO_UPDATE_CHECK: "1" };
  return {
    registry,
    /** Someone who has Deno, and nothing else. */
    newUser() {
      const folder = scratchFolder();
      Deno.mkdirSync(`${folder.path}/bin`);
      Deno.symlinkSync(Deno.execPath(), `${folder.path}/bin/deno`);
      const write = (name, text) => Deno.writeTextFileSync(`${folder.path}/${name}`, text);
      return { ...folder, ...shellIn(folder.path, env), write };
    },
    async [Symbol.asyncDispose]() {
      await registry[Symbol.asyncDispose]();
      cache[Symbol.dispose]();
    },
  };
}

let world;
Deno.test.beforeAll(() => void (world = newWorld([...lempoWithAdapters(), meter])));
Deno.test.afterAll(() => world[Symbol.asyncDispose]());

async function assertAccess(sh, command, module, isTrusted) {
  const [{ layers }] = jsonLines(await sh(`echo 68 69 0a | ${command} read --json -p ${module}`));
  assertEquals(layers[0].fields, { isTrusted, other: "modbus-rtu" });
}

async function assertDetaches(sh, command) {
  const line = `${command} demo --detach; trap '${command} destroy' EXIT; ${command} attach -c 1`;
  assertMatch(await sh(line), /SEND modbus/);
}

function terminalOf({ env: { PATH, JSR_URL, DENO_DIR, DENO_NO_UPDATE_CHECK } }) {
  const env = { PATH, JSR_URL, DENO_DIR, DENO_NO_UPDATE_CHECK, LEMPO_DENO_CONFIG: "" };
  return Tmux.start({ columns: 160, env });
}

Deno.test("from JSR, tty decodes with a module, and the second run needs no network", async () => {
  using user = world.newUser();
  await sniffsWithModule(user.sh, lempo);
  world.registry.asked.length = 0;
  assertMatch(await user.sh(`echo ${sampleHex} | ${lempo} read -p thermo.ts`), /celsius=21.5/);
  assertEquals(world.registry.asked, []);
});

Deno.test("from JSR, a bridge runs in the background", async () => {
  using user = world.newUser();
  await assertDetaches(user.sh, lempo);
});

testWith(
  ["tmux"],
  "from JSR, the view shows traffic, and too few permissions one line",
  async () => {
    using user = world.newUser();
    await using tmux = await terminalOf(user);
    await tmux.enter(`${lempo} demo; echo "ended with $?"`);
    await tmux.shows("read-holding-registers");
    assertEquals(await tmux.state("#{alternate_on}"), "1");
    await tmux.press("q");
    await tmux.shows("Keep the bridge running?");
    await tmux.press("n");
    await tmux.shows("ended with 0");

    await tmux.enter(`clear; for p in "" -RWE; do deno run $p jsr:@lempo/cli demo; echo $?; done`);
    const advice = "lempo: too few permissions; give Deno -A, or add";
    const rest = "--allow-run --allow-ffi --allow-net --allow-sys\n1\n";
    await tmux.shows(`${advice} --allow-read --allow-write --allow-env ${rest}${advice} ${rest}$`);

    Deno.writeTextFileSync(`${tmux.folder}/frame.txt`, "01 03 00 00 00 02 c4 0b\n");
    await tmux.enter("clear; deno run -RE jsr:@lempo/cli read frame.txt");
    await tmux.shows("count=2");
  },
);

Deno.test("from JSR, modules of a URL and of JSR run in the sandbox, unless trusted", async () => {
  using user = world.newUser();
  await using server = serve({ "/nosy.ts": nosyModule });
  for (const module of [`${server.url}/nosy.ts`, "jsr:@acme/meter"]) {
    await assertAccess(user.sh, lempo, module, false);
    await assertAccess(user.sh, lempo, `${module} --trust`, true);
  }
  assertEquals(await user.sh(`${lempo} encode -p jsr:@acme/meter line text=hi`), "68 69 0a\n");
});

Deno.test("from JSR, scripts have the library with its types, in lempo run and in Deno", async () => {
  using user = world.newUser();
  const paths = Object.keys(lempoPackage().exports).filter((path) => path !== "./lempo");
  const script = `${paths.map((it) => `import "jsr:@lempo/cli${it.slice(1)}";`).join("")}
    import { createBridge } from "jsr:@lempo/cli";
    import modbus from "jsr:@lempo/cli@^0.1/protocols/modbus-rtu";
    const bridge = await createBridge(["demo"]);
    const bytes = modbus.encode("read-holding-registers", { address: 0, count: 2 });
    console.log(bytes.toHex(), await bridge.command("PING"));
    await bridge.destroy();`;
  user.write("use.ts", script);
  for (const command of ["deno run -A", `${lempo} run --check`]) {
    assertEquals(await user.sh(`${command} use.ts`), "010300000002c40b PONG\n");
  }
  user.write("use.ts", script.replace("address", "adress"));
  const { code, stdout, stderr } = await user.attempt(`${lempo} run --check use.ts`);
  assertEquals([code, stdout], [1, ""]);
  assertMatch(stderr, /TS\d+.*'adress'/);
});

Deno.test("without a terminal, a command goes as far as its permissions reach", async () => {
  using user = world.newUser();
  user.write("frame.txt", "01 03 00 00 00 02 c4 0b\n");
  assertMatch(await user.sh("deno run -R jsr:@lempo/cli read frame.txt"), /count=2/);
  const folder = `${world.registry.url}/@lempo/cli/0.1.0/bridges/programs`;
  for (
    const [words, lacking] of [
      ["jsr:@lempo/cli read frame.txt", "read"],
      ["-RE jsr:@lempo/cli new mine.ts", "write"],
      ["-E jsr:@lempo/cli run frame.txt", "read"],
      ["-RES jsr:@lempo/cli list", "write"],
      ["-RWES jsr:@lempo/cli demo -c 1", "run"],
      [`${folder}/tty_bridge.ts /dev/null`, "ffi"],
      [`-RW ${folder}/tty_relay_bridge.ts /dev/null /dev/null`, "ffi"],
      [`${folder}/pcap_bridge.ts lo`, "ffi"],
    ]
  ) {
    const { code, stderr } = await user.attempt(`deno run -q ${words}`);
    assertMatch(stderr, new RegExp(`^\\w+: too few permissions; .* -A, .*--allow-${lacking}.*\n$`));
    assertEquals(code, 1);
  }
});

Deno.test("a release of today runs in a project that vendors, and installs", async () => {
  const [own, ...others] = lempoWithAdapters();
  await using today = newWorld([{ ...own, isNew: true }, ...others]);
  await using server = serve({ "/nosy.ts": nosyModule });
  using user = today.newUser();
  const imports = { "jsr:@lempo/cli/protocols": "./missing.ts" };
  user.write("deno.json", JSON.stringify({ vendor: true, nodeModulesDir: "auto", imports }));
  user.write("package.json", '{ "type": "commonjs" }');
  const early = "deno run -A -c deno.json --minimum-dependency-age=0 jsr:@lempo/cli";
  await assertAccess(user.sh, early, `${server.url}/nosy.ts`, false);
  assert(Deno.statSync(`${user.path}/vendor`).isDirectory);

  const install = "deno install -g -A --minimum-dependency-age=0 --root .";
  assertMatch(await user.sh(`${install} -n lempo jsr:@lempo/cli; lempo --help`), /^Usage: lempo/m);
  await user.sh(`${install} -f --unstable-lazy-dynamic-imports jsr:@lempo/cli/lempo`);
  await assertDetaches(user.sh, "lempo");
  await user.sh("lempo new thermo.ts; lempo run --check thermo.ts");
});

Deno.test("from JSR, a client's debug log registers itself", async () => {
  using user = world.newUser();
  user.write(
    "client.ts",
    `import { DebugLog, listBridges } from "jsr:@lempo/cli";
    const bridge = await new DebugLog().register("mine");
    console.log((await listBridges())[0].name);
    await bridge.destroy();`,
  );
  assertMatch(await user.sh("deno run -A client.ts"), /^mine$/m);
});
