/** The npm package, installed outside the checkout. These tests need npm's registry, or its cache. */
import { assertEquals, assertMatch } from "@std/assert";
import { testWith } from "../support/peers.ts";
import { root, scratchFolder } from "../support/process.ts";
import { FakeDevice } from "../support/pty.ts";
import { shellIn, sniffsWithModule } from "../support/shell.ts";

/** What npm needs to find its registry and its cache. */
const npmSettings = Object.fromEntries(
  Object.entries(Deno.env.toObject()).filter(([name]) =>
    /^HOME$|proxy|registry|_CA_|SSL_|npm_config_(user|global)config/i.test(name)
  ),
);

const copyOfThisTree = `mkdir source; (cd '${root}'; git ls-files -co --exclude-standard |
  tar c --ignore-failed-read -T -) | tar x -C source`;
const commit = `(cd source; git init -q; git add .
  git -c user.name=test -c user.email=test@localhost commit -qm test)`;
const install = "npm install --prefer-offline --no-audit --no-fund";

let shared, installing;
Deno.test.beforeAll(() => void (shared = scratchFolder()));
Deno.test.afterAll(() => shared[Symbol.dispose]());

/** The only real build of these tests, since it takes most of their time. */
function installedFromGit() {
  return installing ??= shellIn(shared.path, npmSettings).sh(`${copyOfThisTree}; ${commit}
    ${install} -g --prefix "$PWD" "git+file://$PWD/source"; rm -r source`);
}

/** Puts this tree in `source`, with a build script that copies the result of the real build. */
async function sourceWithQuickBuild(sh) {
  await installedFromGit();
  const built = `${shared.path}/lib/node_modules/@lempo/cli/dist`;
  const script =
    `import { cpSync } from "node:fs"; cpSync("${built}", "dist", { recursive: true });`;
  await sh(`${copyOfThisTree}; echo '${script}' > source/npm/build.ts`);
}

testWith(["git", "npm"], "a git URL installs globally", async () => {
  await installedFromGit();
  await sniffsWithModule(shellIn(shared.path, npmSettings).sh, "lempo");
});

testWith(["git", "npm"], "the tarball installs globally, with its four bridges", async () => {
  using folder = scratchFolder();
  using device = new FakeDevice();
  const { sh, start } = shellIn(folder.path, npmSettings);
  await sourceWithQuickBuild(sh);
  await sh(`cd source; ln -s '${root}node_modules' .; npm pack --pack-destination ..`);
  await sh(`rm -r source; ${install} -g --prefix . ./lempo-cli-*.tgz`);
  await sniffsWithModule(sh, "lempo");
  await sh("lempo run --check thermo.ts");
  assertMatch(await sh("lempo demo --detach; lempo attach -c 1; lempo destroy"), /SEND modbus/);
  for (const name of ["tty-bridge-simple", "tty-relay-bridge", "pcap-bridge"]) {
    assertMatch(await sh(`lempo-${name} --help`), new RegExp(`^Usage: lempo-${name} `));
  }
  // The launcher has made way for Deno, so the signal reaches the bridge.
  await using bridge = start(`exec lempo-tty-bridge ${device.path} link`);
  await bridge.shows(/Bridge running/);
  bridge.kill("SIGTERM");
  assertEquals((await bridge.done).code, 0);
  await sh("test ! -L link");
});

testWith(["git", "npm"], "as a project's dependency, the library has its types", async () => {
  using folder = scratchFolder();
  const { sh } = shellIn(folder.path, npmSettings);
  await sourceWithQuickBuild(sh);
  await sh(`${commit}; echo '{"type":"module"}' > package.json
    ${install} "git+file://$PWD/source"; rm -r source`);
  await sniffsWithModule(sh, "node_modules/.bin/lempo");
  Deno.writeTextFileSync(
    `${folder.path}/use.ts`,
    `import { createBridge } from "@lempo/cli";
    import { decode } from "@lempo/cli/protocols";
    import modbus from "@lempo/cli/protocols/modbus-rtu";
    const bytes = modbus.encode("read-holding-registers", { address: 0, count: 2 });
    const bridge = await createBridge(["demo"]);
    console.log(bytes.toHex(), decode(modbus, bytes).length, await bridge.command("PING"));
    await bridge.destroy();
    // @ts-expect-error
    const wrong = () => modbus.encode("read-coils", { adress: 0, count: 2 });`,
  );
  assertEquals(
    await sh("node_modules/.bin/deno run -A --check use.ts"),
    "010300000002c40b 1 PONG\n",
  );
});
