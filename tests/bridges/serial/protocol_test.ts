/** The start-up lines, commands and replies of the original bridges. */
import { assert, assertEquals, assertMatch } from "@std/assert";
import { run } from "../../support/process.ts";
import { FakeDevice } from "../../support/pty.ts";
import { bench, bridgeWords, everyByte, exists, RunningBridge } from "./bridges.ts";

Deno.test("the tty bridge speaks the original's lines, and no others", async () => {
  await using it = await bench([], { env: {} });
  const { bridge, device, link } = it;
  const pty = Deno.readLinkSync(link);
  assertEquals(await bridge.ask("PING"), "OK:PONG");
  await bridge.write("hello\nOK:0:x\n");
  assertEquals(await bridge.ask("PENG"), "ERR:Unknown command: PENG");
  assertEquals(bridge.stdout.split("\n").slice(0, 5), [
    "CMDS:SETBAUD,QUIT,SHUTDOWN",
    `Created PTY: ${pty}`,
    `Created symlink: ${link} -> ${pty}`,
    `Opened device: ${device.path}`,
    "Bridge running. Press Ctrl-C to stop.",
  ]);
  await it.open().write("PM3a");
  await device.read(4);
  await device.write(Uint8Array.of(0xde, 0xad));
  await bridge.shows(/^TX:4:504d3361\nRX:2:dead\n/m);
  assert(!bridge.stdout.includes("META"));
});

Deno.test("SETBAUD takes any rate, and refuses what is none", async () => {
  await using it = await bench();
  assertMatch(it.bridge.stdout, /^META:commands:SEND,DTR,RTS,BREAK,SETLINE\nCMDS:SETBAUD,QUIT,SH/);
  for (const baud of [9600, 74880, 250000, 4000000]) {
    assertMatch(await it.bridge.ask(`SETBAUD:${baud}`), /^OK:/);
    assertEquals(it.device.line.baud, baud);
    await it.bridge.tells(`line ${baud} 8N1`);
  }
  for (const bad of ["", ":", ":0", ":-1", ":fast", ":96.5", ":1e9", ":99999999999"]) {
    assertMatch(await it.bridge.ask(`SETBAUD${bad}`), /^ERR:Invalid baud rate/);
  }
  await it.bridge.ask("SETBAUD:57600");
  assertEquals((await run(["stty", "-F", it.device.path, "speed"])).stdout, "57600\n");
});

Deno.test("the simple bridge announces no commands, and stays at 115200", async () => {
  await using it = await bench([], { name: "tty_bridge_simple", env: {} });
  const pty = Deno.readLinkSync(it.link);
  assertEquals(it.bridge.stdout.split("\n").slice(0, 5), [
    `Created PTY: ${pty}`,
    `Created symlink: ${it.link} -> ${pty}`,
    `Opened device: ${it.device.path}`,
    "CMDS:",
    "Bridge running. Press Ctrl-C to stop.",
  ]);
  await run(["stty", "-F", it.link, "9600"]);
  await it.open().write("x");
  await it.device.read(1);
  assertEquals(it.device.line.baud, 115200);
  assertEquals(await it.bridge.ask("SETBAUD:9600"), "ERR:Unknown command: SETBAUD");
});

Deno.test("the relay bridge passes every byte, and sets the rate of both devices", async () => {
  using virtual = new FakeDevice({ cooked: true });
  using physical = new FakeDevice({ cooked: true });
  const words = bridgeWords("tty_relay_bridge", virtual.path, physical.path);
  await using bridge = await RunningBridge.start(words, {});
  assertEquals(bridge.stdout.split("\n").slice(0, 4), [
    "CMDS:SETBAUD,QUIT,SHUTDOWN",
    `Opened virtual device: ${virtual.path}`,
    `Opened physical device: ${physical.path}`,
    "Relay bridge running. Press Ctrl-C to stop.",
  ]);
  await virtual.write(everyByte);
  assertEquals(await physical.read(256), everyByte);
  await physical.write(everyByte.toReversed());
  assertEquals(await virtual.read(256), everyByte.toReversed());
  await bridge.ask("SETBAUD:74880");
  assertEquals([virtual.line.baud, physical.line.baud], [74880, 74880]);
  await bridge.ask("SHUTDOWN");
  assertEquals((await bridge.done).code, 0);
  assertEquals(bridge.hex("TX"), everyByte.toHex());
  assertEquals(bridge.hex("RX"), everyByte.toReversed().toHex());
});

Deno.test("a bridge whose stdin is closed keeps running", async () => {
  await using it = await bench();
  await it.bridge.write("CMD:last:PING");
  await it.bridge.closeStdin();
  await it.bridge.shows(/^OK:last:PONG/m);
  await it.open().write("still");
  assertEquals(await it.device.readText(5), "still");
  assert(exists(it.link));
});

Deno.test("SEND goes between the program's frames, and is marked", async () => {
  await using it = await bench();
  const program = it.open();
  // At this rate a pause takes 0.4 s, so a busy machine's stall is not one.
  await it.bridge.ask("SETBAUD:110");
  // The device does not read, so the program's one long frame is still on its way.
  const frame = "f".repeat(100_000);
  const writing = program.write(frame);
  await it.bridge.shows(/^TX:/m);
  const sending = it.bridge.ask("SEND:48 69");
  const [received, reply] = await Promise.all([it.device.readText(100_002), sending, writing]);
  assertEquals(reply, "OK:Sent 2 bytes");
  assertEquals(received.indexOf("Hi"), frame.length);
  await it.bridge.shows(/^META:injected:1\nTX:2:4869\n/m);
  for (const bad of ["", ":4", ":zz"]) {
    assertMatch(await it.bridge.ask(`SEND${bad}`), /^ERR:Invalid/);
  }
});

Deno.test("wrong usage of a bridge is status 2, with the usage", async () => {
  for (const args of [[], ["a", "b", "c"], ["a", "--baud", "x"], ["a", "--fast"]]) {
    const { code, stderr } = await run(bridgeWords("tty_bridge", ...args));
    assertEquals(code, 2);
    assertMatch(stderr, /^Usage: lempo-tty-bridge .*\nError: /s);
  }
});
