/** Running bridges, managed from other shells. */
import { assert, assertEquals, assertMatch } from "@std/assert";
import { existsSync } from "node:fs";
import { host } from "../bridges/pcap/network.ts";
import { checked, restored } from "../cli/view/session.ts";
import { testWith } from "../support/peers.ts";
import {
  denoRun,
  jsonLines,
  lempo,
  lempoWords,
  root,
  run,
  Running,
  until,
} from "../support/process.ts";
import { FakeDevice, openTerminal } from "../support/pty.ts";
import { Tmux } from "../support/tmux.ts";
import { newUser } from "../support/user.ts";

const request = Uint8Array.fromHex("010300000002c40b");
const infoOf = async (user, ...id) => JSON.parse(await user.ok("info", "--json", ...id));

/** Sends through the bridge, and waits until it has counted so many bytes in all. */
async function exchange(user, program, device, bytes, total) {
  await program.write(bytes);
  assertEquals(await device.read(bytes.length), bytes);
  await until("the count", async () => (await infoOf(user)).tx.bytes === total);
}

Deno.test("a detached bridge is listed, steered, attached to and destroyed", async () => {
  await using user = newUser();
  using device = new FakeDevice();
  const id = await user.ok("create", "modbus-rtu", device.path, "--detach");
  assertMatch(id, /^tty-bridge-\d+$/);
  const [{ from: link, ...listed }] = jsonLines(await user.ok("list", "--json"));
  assertEquals([listed.id, listed.to, listed.status], [id, device.path, "running"]);
  assertMatch(await user.ok("list"), new RegExp(`^ID .*\n${id} +modbus-rtu +${link} `));

  using program = openTerminal(link);
  await exchange(user, program, device, request, 8);
  const [headline, counter] = (await user.ok("info")).split("\n");
  assertEquals(headline, `Bridge: modbus-rtu (${id}) ${link} -> ${device.path} (status: running)`);
  assertMatch(counter, /sent: +8 bytes/);

  assertEquals(await user.ok("ctl", id, "PING"), "PONG");
  await user.ok("ctl", "setbaud", "74880");
  assertEquals(device.line.baud, 74880);
  const unknown = await user.lempo("ctl", "PENG");
  assertEquals([unknown.code, unknown.stderr], [1, "lempo: Unknown command: PENG\n"]);

  assertEquals(await user.ok("toggle"), "logging off");
  await exchange(user, program, device, Uint8Array.of(1, 2, 3), 11);
  assertEquals(await user.ok("toggle", "modbus-rtu"), "logging on");
  await using watcher = user.start("attach", "--json");
  await watcher.shows(/read-holding-registers/);
  await exchange(user, program, device, request, 19);

  await user.ok("destroy");
  const { code, stdout } = await watcher.done;
  assertEquals([code, jsonLines(stdout).map(({ hex }) => hex)], [0, [
    request.toHex(),
    request.toHex(),
  ]]);
  assertEquals(user.leftovers(), []);
});

Deno.test("toggle creates a missing bridge, and with two an id is needed", async () => {
  await using user = newUser();
  using first = new FakeDevice();
  using second = new FakeDevice();
  assertMatch((await user.lempo("info")).stderr, /no bridge is running/);
  assertMatch((await user.lempo("toggle", "nmea")).stderr, /name a device/);
  const ids = [
    await user.ok("toggle", "nmea", first.path),
    await user.ok("tty", second.path, "--detach"),
  ];
  const { code, stderr } = await user.lempo("destroy");
  assert(code === 1 && ids.every((id) => stderr.includes(id)), stderr);
  assertEquals(await user.ok("toggle", "nmea"), "logging off");
  assertEquals((await infoOf(user, ids[1])).logging, true);
  assertMatch((await user.lempo("stop-capture", ids[1])).stderr, /has no STOP command/);
  assertMatch((await user.lempo("set-filter", "icmp")).stderr, /no pcap bridge is running/);
});

testWith(
  ["tmux"],
  "on a terminal, ctl asks for the bridge, the command and its value",
  async () => {
    await using tmux = await Tmux.start();
    using device = new FakeDevice();
    const options = { env: tmux.env, cwd: tmux.folder };
    Deno.writeTextFileSync(
      `${tmux.folder}/daemon`,
      String.raw`printf 'CMDS:\033[2JWIPE\nBridge running. Press Ctrl-C to stop.\n'
    while IFS=: read -r _ id name args; do
      printf 'OK:%s:got \033[2J%s\n' "$id" "$args"; [ "$name" = QUIT ] && exit
    done`,
    );
    await lempo(["tty", "own", "--daemon", "sh daemon", "--detach"], options);
    const id = (await lempo(["tty", device.path, "--detach"], options)).stdout.trim();

    await tmux.enter(checked("lempo ctl"));
    await tmux.shows("? Bridge", `${id}  tty-bridge on ${device.path}`);
    await tmux.press("Down", "Enter");
    await tmux.shows("? Command", "▸ SETBAUD", "DTR");
    await tmux.press("Enter");
    await tmux.shows("? SETBAUD", "▸ 9600");
    // This is a part of 9600 too.
    await tmux.enter("600");
    await restored(tmux, 0, "Baud rate set to 600");
    assertEquals(device.line.baud, 600);

    await tmux.enter(`clear; ${checked("lempo destroy")}`);
    await tmux.shows("? Bridge", "▸");
    await tmux.press("Escape");
    await restored(tmux, 1, "nothing was done");
    await tmux.enter(`clear; ${checked(`lempo ctl ${id}`)}`);
    await tmux.shows("? Command");
    await tmux.press("C-c");
    await restored(tmux, 1, "Command cancelled");

    await tmux.enter(`clear; ${checked("lempo ctl")}`);
    for (const shown of ["? Bridge", "▸ \\x1b[2JWIPE"]) {
      await tmux.shows(shown);
      await tmux.press("Enter");
    }
    await tmux.shows("its arguments");
    await tmux.enter("a b");
    await restored(tmux, 0, "got \\x1b[2Ja b");
  },
);

Deno.test("toggle passes on what the new bridge says as it starts", async () => {
  await using user = newUser();
  using device = new FakeDevice();
  await user.ok("new", "mine.ts");
  Deno.writeTextFileSync(`${user.home}/mine.ts`, 'console.log("hello");', { append: true });
  assertMatch((await user.lempo("toggle", "./mine.ts", device.path)).stderr, /hello/);
});

Deno.test("toggle knows a device by any of its names", async () => {
  await using user = newUser();
  using device = new FakeDevice();
  Deno.symlinkSync(device.path, `${user.home}/port`);
  await user.ok("toggle", "nmea", "port");
  assertEquals((await infoOf(user)).to, `${Deno.realPathSync(user.home)}/port`);
  assertEquals(await user.ok("toggle", "nmea", "./port"), "logging off");
  assertEquals(await user.ok("toggle", "nmea", device.path), "logging on");
});

Deno.test({
  name: "--detach warns of another process that has the device",
  ignore: Deno.build.os !== "linux",
}, async () => {
  await using user = newUser();
  using device = new FakeDevice();
  await using other = new Running(["sh", "-c", `exec <${device.path}; echo up; exec sleep 600`]);
  await other.shows(/up/);
  const { stderr } = await user.lempo("tty", device.path, "--detach");
  assertMatch(stderr, new RegExp(`Warning: sleep \\(pid ${other.child.pid}\\) also has `));
});

Deno.test("a bridge that cannot start says why, also when detached", async () => {
  await using user = newUser();
  const { code, stdout, stderr } = await user.lempo("tty", `${user.home}/absent`, "--detach");
  assertEquals([code, stdout, user.leftovers()], [1, "", []]);
  assertMatch(stderr, /^lempo: .*absent.*\n$/);
  assertEquals((await user.lempo("create")).code, 2);
});

Deno.test("a newline in an argument makes no second command", async () => {
  await using user = newUser();
  using device = new FakeDevice();
  await user.ok("tty", device.path, "--detach");
  for (
    const args of [["SETBAUD", "9600\nCMD:1:QUIT"], ["PING\nCMD:1:QUIT"], ["PING", "\rCMD:1:QUIT"]]
  ) {
    assert((await user.lempo("ctl", ...args)).code > 0);
  }
  assertEquals([await user.ok("ctl", "PING"), device.line.baud], ["PONG", 115200]);
});

Deno.test("only the owner reaches a socket, and a killed bridge's entry goes", async () => {
  await using user = newUser();
  using device = new FakeDevice();
  const id = await user.ok("tty", device.path, "--detach");
  const { pid, from } = await infoOf(user);
  const modes = ["", `/${id}.sock`].map((name) => Deno.statSync(`${user.home}/lempo${name}`).mode);
  assertEquals(modes.map((mode) => mode & 0o777), [0o700, 0o600]);
  await using watcher = user.start("attach");
  await watcher.shows(/Line set/);
  Deno.kill(pid, "SIGKILL");
  assertEquals((await watcher.done).code, 1);
  assertMatch(watcher.stderr, /was killed/);
  await until("the link to go", () => !existsSync(from));
  assertEquals(await user.ok("list", "--json"), "");
  await until("an empty folder", () => !user.leftovers().length);
});

Deno.test("a bridge in the foreground is managed too, and outlives an attach", async () => {
  await using user = newUser();
  using device = new FakeDevice();
  await using bridge = user.start("tty", device.path);
  await bridge.shows(/point your program/);
  await device.write("hello");
  assertMatch(await user.ok("attach", "-c", "1"), /\|hello\|/);
  await user.ok("destroy");
  assertEquals([(await bridge.done).code, user.leftovers()], [0, []]);
});

Deno.test("the library manages bridges as the commands do", async () => {
  await using user = newUser();
  using device = new FakeDevice();
  device.answer();
  Deno.writeTextFileSync(
    `${user.home}/script.ts`,
    `import { createBridge, findBridge, isChunk, listBridges, openPort } from "${root}mod.ts";
    await createBridge(["tty", "${device.path}"]);
    const bridge = await findBridge();
    await using port = await openPort((await bridge.info()).from);
    await port.writable.getWriter().write(Uint8Array.of(7));
    for await (const batch of bridge.attach()) {
      if (batch.filter(isChunk).some(({ dir, bytes }) => dir === "rx" && bytes[0] === 7)) break;
    }
    console.log(await bridge.command("PING"), await bridge.toggle(), (await listBridges()).length);
    await port.close();
    await bridge.destroy();
    console.log((await listBridges()).length);`,
  );
  const { stdout, stderr } = await run(denoRun(`${user.home}/script.ts`), {
    env: { ...user.env, NO_COLOR: "1" },
  });
  assertEquals(stdout, "PONG false 1\n0\n", stderr);
});

testWith(
  ["netns", "ping", "tcpdump"],
  "the original's pcap walk-through, from the shell",
  async () => {
    await using user = newUser();
    await using place = await host();
    const created = await run(
      place.inside(...lempoWords, "create", "pcap-bridge", "--detach"),
      user,
    );
    const id = created.stdout.trim();
    const headline = async () => (await user.ok("info")).split("\n")[0];
    assertEquals(await headline(), `Bridge: pcap-bridge (${id}) none -> none (status: running)`);
    using device = new FakeDevice();
    const serial = await user.ok("tty", device.path, "--detach");
    await user.ok("set-device", "lo");
    await user.ok("set-filter", id, "icmp[0] == 8");
    assertMatch((await user.lempo("set-filter", "icmp and")).stderr, /syntax error/);
    await user.ok("ctl", "start");
    await user.ok("destroy", serial);
    await place.sh("ping -c 1 -s 10 127.0.0.1");
    await user.ok("stop-capture");
    assertMatch(await user.ok("info"), /capturing: +no\n +filter: +icmp\[0\] == 8\n/);
    await place.sh("ping -c 1 -s 20 127.0.0.1");
    await user.ok("start-capture");
    await place.sh("ping -c 1 -s 30 127.0.0.1");
    assertMatch(await headline(), /none -> lo /);
    assertEquals(
      await user.ok("attach", "-c", "2", "--fields", "ip.len,icmp.type"),
      "38\t8\n58\t8",
    );
  },
);

Deno.test("kill -9 leaves neither the program nor an emulator's link", async () => {
  await using user = newUser();
  await using emulator = user.start("emulate", "-p", "modbus-rtu", "--link", "device");
  await emulator.shows(/point your program/);
  await using bridge = user.start("tty", "device", "--", "sh", "-c", "echo up; exec sleep 600 <{}");
  await bridge.shows(/up/);
  assertMatch((await user.lempo("tty", "device")).stderr, /a Lempo bridge .*lempo list/);
  bridge.kill("SIGKILL");
  // The program shares its stderr, so this waits for both.
  await bridge.done;
  emulator.kill("SIGKILL");
  await until(
    "the link to go",
    () => ![...Deno.readDirSync(user.home)].some(({ name }) => name === "device"),
  );
});
