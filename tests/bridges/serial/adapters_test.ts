/** What real adapters do: they get unplugged, refuse calls, and are used only to listen. */
import { assert, assertEquals, assertMatch } from "@std/assert";
import { testWith } from "../../support/peers.ts";
import { scratchFolder } from "../../support/process.ts";
import { FakeDevice } from "../../support/pty.ts";
import { bench, bridgeWords, exists, idles, RunningBridge } from "./bridges.ts";

Deno.test("an unplugged device is missed once, and resumes as it was set", async () => {
  await using it = await bench(["--flow", "rtscts"]);
  const program = it.open();
  await it.bridge.ask("SETLINE:74880 8N2");
  let { device } = it;
  for (const round of [1, 2]) {
    const pty = Deno.realPathSync(device.path);
    device.close();
    await it.bridge.tells("device lost", round);
    const fds = `/proc/${it.bridge.child.pid}/fd`;
    const files = Array.from(
      Deno.readDirSync(fds),
      ({ name }) => Deno.readLinkSync(`${fds}/${name}`),
    );
    assert(!files.includes(`${pty} (deleted)`));
    await program.write("stale");
    await it.bridge.tells("TX stale", round);
    assertMatch(await it.bridge.ask("SEND:00"), /^ERR:.* is lost/);
    await idles(it.bridge.child.pid);
    device = it.plugIn();
    await it.bridge.tells("device back", round);
    const { baud, stopBits, flow } = device.line;
    assertEquals({ baud, stopBits, flow }, { baud: 74880, stopBits: 2, flow: "rtscts" });
    await program.write("fresh");
    assertEquals(await device.readText(5), "fresh");
    await device.write("back");
    assertEquals(await program.readText(4), "back");
  }
  assertEquals(it.bridge.story().filter((line) => line === "device lost").length, 2);
});

Deno.test("with --no-reconnect, unplugging in mid-transfer is status 1", async () => {
  await using it = await bench(["--no-reconnect"]);
  const writing = it.open().write(new Uint8Array(1 << 20)).catch(() => {});
  await it.device.read(50_000);
  it.device.close();
  const { code, stderr } = await it.bridge.done;
  assertEquals([code, exists(it.link)], [1, false]);
  assertMatch(stderr, /^Error: lost .*device: .*\n$/);
  await writing;
});

Deno.test("what the driver refuses or changes is said, and stops nothing", async () => {
  await using it = await bench(["--line", "7E2"]);
  // A PTY keeps neither parity nor data bits.
  await it.bridge.tells(`warning the driver of ${it.device.path} made 115200 8N2 of 115200 7E2`);
  assertMatch(await it.bridge.ask("DTR:pulse"), /^ERR:.* cannot set DTR: it has no modem lines/);
  assertEquals(await it.bridge.ask("RTS:maybe"), "ERR:RTS takes on, off or pulse");
  assertMatch(await it.bridge.ask("SETLINE:9X1"), /^ERR:Invalid line/);
  assertMatch(await it.bridge.ask("BREAK"), /^OK:Break pulsed on/);
  await it.bridge.tells("break off");
  await it.open().write("on");
  assertEquals(await it.device.readText(2), "on");
});

testWith(["strace"], "the driver is asked for what a PTY can't show", async () => {
  using folder = scratchFolder();
  using device = new FakeDevice();
  const [link, trace] = [`${folder.path}/link`, `${folder.path}/trace`];
  const strace = ["strace", "-f", "--seccomp-bpf", "-v", "-e", "trace=ioctl", "-o", trace];
  const words = bridgeWords("tty_bridge", device.path, link, "--line", "7E1", "--flow", "xonxoff");
  await using bridge = await RunningBridge.start([...strace, ...words]);
  const commands = ["SETLINE:74880 5M2 rtscts", "SETLINE:921600 8O1 none", "DTR:off", "RTS:on"];
  for (const command of [...commands, "BREAK", "QUIT"]) await bridge.ask(command);
  await bridge.done;
  const calls = Deno.readTextFileSync(trace).replaceAll("|B0<<IBSHIFT", "");
  for (
    const expected of [
      /c_iflag=IXON\|IXOFF, .*c_cflag=B115200\|CS7\|CREAD\|PARENB\|CLOCAL,/,
      /c_cflag=BOTHER\|CS5\|CSTOPB\|CREAD\|PARENB\|PARODD\|CLOCAL\|CMSPAR\|CRTSCTS,.*ospeed=74880/,
      /c_cflag=B921600\|CS8\|CREAD\|PARENB\|PARODD\|CLOCAL,/,
      /TIOCMBIC, \[TIOCM_DTR\].*TIOCMBIS, \[TIOCM_RTS\].*TIOCSBRK.*TIOCCBRK/s,
    ]
  ) assertMatch(calls, expected);
});

Deno.test("a tap merges two wires in order, and writes to neither", async () => {
  using tx = new FakeDevice({ cooked: true });
  using rx = new FakeDevice({ cooked: true });
  const words = bridgeWords("tty_tap_bridge", tx.path, rx.path, "--baud", "9600");
  await using tap = await RunningBridge.start(words);
  const talk = [[tx, "TX", "ask\r"], [rx, "RX", "tell\x03"], [tx, "TX", "again"]] as const;
  for (const [wire, dir, text] of talk) {
    await wire.write(text);
    await tap.tells(`${dir} ${text}`);
  }
  assertEquals(tap.story(), ["line 9600 8N1", "TX ask\r", "RX tell\x03", "TX again"]);
  assertEquals(await tap.ask("SEND:00"), "ERR:Unknown command: SEND");
  assertMatch(await tap.ask("SETLINE:xonxoff"), /^ERR:A tap never writes/);
  assertEquals([tx.readNow().length, rx.readNow().length, rx.line.baud], [0, 0, 9600]);
});
