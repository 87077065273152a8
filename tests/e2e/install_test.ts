/** The npm package, installed outside the checkout. These tests need npm's registry, or its cache. */
import { assertEquals, assertMatch } from "@std/assert";
import { testWith } from "../support/peers.ts";
import { jsonLines, root, run, Running, scratchFolder } from "../support/process.ts";
import { FakeDevice } from "../support/pty.ts";

/** Runs a shell line as a user would: with nothing of this test run in its environment. */
function shellIn(folder) {
  const { PATH, HOME, ...others } = Deno.env.toObject();
  const network = Object.entries(others)
    .filter(([name]) => /proxy|registry|_CA_|SSL_|npm_config_(user|global)config/i.test(name))
    .map((setting) => setting.join("="));
  const path = PATH.split(":").filter((each) => !each.includes("node_modules")).join(":");
  const env = [
    `PATH=${folder}/bin:${path}`,
    `HOME=${HOME}`,
    `XDG_RUNTIME_DIR=${folder}`,
    "NO_COLOR=1",
  ];
  const words = (line) => ["env", "-i", ...network, ...env, "sh", "-ec", line];
  return {
    start: (line) => new Running(words(line), { cwd: folder }),
    async sh(line) {
      const { code, stdout, stderr } = await run(words(line), { cwd: folder });
      assertEquals(code, 0, `${line}\n${stdout}${stderr}`);
      return stdout;
    },
  };
}

const cloneOfThisTree = `mkdir source; (cd '${root}'; git ls-files -co --exclude-standard |
  tar c --ignore-failed-read -T -) | tar x -C source
  cd source; git init -q; git add .; git -c user.name=test -c user.email=test@localhost commit -qm test`;
const install = "npm install --prefer-offline --no-audit --no-fund";

/** The main job: a program talks to a device, decoded by a user's module. */
async function sniffsWithModule(sh, lempo) {
  using device = new FakeDevice();
  device.answer(() => Uint8Array.fromHex("aa5503810200d7a9a2"));
  const frames = await sh(`${lempo} new thermo.ts >&2
    ${lempo} tty ${device.path} -p thermo.ts --json -- ${lempo} send {} -p thermo.ts read channel=2 --timeout 60000`);
  assertEquals(jsonLines(frames).map(({ layers }) => layers[0].fields), [
    { channel: 2 },
    { channel: 2, celsius: 21.5 },
  ]);
}

testWith(["git", "npm"], "the tarball installs globally, with its four bridges", async () => {
  using folder = scratchFolder();
  using device = new FakeDevice();
  const { sh, start } = shellIn(folder.path);
  await sh(`${cloneOfThisTree}; ln -s '${root}node_modules' .; npm pack --pack-destination ..`);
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

testWith(["git", "npm"], "a git URL installs globally", async () => {
  using folder = scratchFolder();
  const { sh } = shellIn(folder.path);
  await sh(cloneOfThisTree);
  await sh(`${install} -g --prefix "$PWD" "git+file://$PWD/source"; rm -r source`);
  await sniffsWithModule(sh, "lempo");
});

testWith(["git", "npm"], "as a project's dependency, the library has its types", async () => {
  using folder = scratchFolder();
  const { sh } = shellIn(folder.path);
  await sh(cloneOfThisTree);
  await sh(
    `echo '{"type":"module"}' > package.json; ${install} "git+file://$PWD/source"; rm -r source`,
  );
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
