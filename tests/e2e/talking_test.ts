/** `send --raw`, `send --every`, and `emulate --from` for a device that only talks. */
import { assert, assertEquals, assertMatch, assertThrows } from "@std/assert";
import { Recording } from "../../bridges/files/recording.ts";
import { rawBytes } from "../../cli/commands/send/raw.ts";
import { moduleTemplate } from "../../cli/modules/template.ts";
import { until } from "../support/process.ts";
import { FakeDevice, openTerminal } from "../support/pty.ts";
import { newUser } from "../support/user.ts";

const hex = Uint8Array.fromHex;
const text = (string) => new TextEncoder().encode(string);
const [request, reply] = ["010300000002c40b", "01030400e60011dbc8"];

Deno.test("--raw takes hex and text, and refuses a slip in hex", () => {
  const bytes = (typed) => rawBytes(typed, () => {}).toHex();
  for (const typed of ["41 54 0d", "0x41,0x54,0x0D", "AT\\r", '"AT\\r"', "b'AT\\r'", "AT\r"]) {
    assertEquals(bytes(typed), "41540d", typed);
  }
  assertEquals(["'12'", "*IDN?", "#01\\r"].map(bytes), ["3132", "2a49444e3f", "2330310d"]);
  for (const typed of ["01 03 0g", "010", "", '""']) assertThrows(() => bytes(typed));
});

Deno.test("send --raw shows the answer, decoded if it can be, and fails without one", async () => {
  await using user = newUser();
  for (
    const [typed, sent, answer, shown] of [
      [["01", "03", "00000002c40b"], hex(request), hex(reply), /RECV modbus .*values=\[230,17\]/],
      [["AT\\r"], text("AT\r"), text("\x1b[2JOK\r\n"), /RECV.* \|\.\[2JOK\.\.\|/],
    ]
  ) {
    using device = new FakeDevice();
    const sending = user.ok("send", device.path, "--timeout", "30000", "--raw", ...typed);
    assertEquals(await device.read(sent.length), sent);
    await device.write(answer);
    assertMatch(await sending, shown);
  }
  using mute = new FakeDevice();
  const { code, stderr } = await user.lempo("send", mute.path, "--raw", "00", "--timeout", "20");
  assertEquals([code, stderr], [1, "lempo: no answer within 20 ms\n"]);
});

Deno.test("send --every logs through damage, a time-out and a replug", async () => {
  await using user = newUser();
  const link = `${user.home}/device`;
  using plugged = new DisposableStack();
  const first = plugged.use(new FakeDevice({ link }));
  const message = ["-p", "modbus-rtu", "read-holding-registers", "address=0", "count=2"];
  const rows = ["--fields", "frame.time,modbus.values[0]", "--csv"];
  await using logger = user.start("send", link, ...message, "--every", "50ms", ...rows);
  async function answer(device, bytes) {
    assertEquals((await device.read(8)).toHex(), request);
    await device.write(hex(bytes));
  }
  await answer(first, reply);
  await answer(first, reply.replace("e6", "e7"));
  await logger.shows(/no reply to read-holding-registers/);
  plugged.dispose();
  await logger.shows(/trying again/);
  using second = new FakeDevice({ link });
  await answer(second, reply);
  await until("the second row", () => logger.stdout.split("\n").length > 3);
  logger.kill("SIGINT");
  const { code, stdout, stderr } = await logger.done;
  assertEquals(code, 0, stderr);
  assertMatch(stdout, /^frame.time,modbus.values\[0\]\n(\d{4}-[^,]+,230\n){2}$/);
  assertMatch(stderr, /the device is back[^]* polls got no good reply/);
});

Deno.test("send --times asks a module's device so often", async () => {
  await using user = newUser();
  Deno.writeTextFileSync(`${user.home}/thermo.ts`, moduleTemplate("thermo"));
  await using device = user.start("emulate", "-p", "thermo.ts", "--listen", "0", "--plain");
  const [address] = await device.shows(/tcp:\S+/);
  const words = ["read", "channel=2", "--timeout", "30000", "--fields", "thermo.celsius"];
  const rows = await user.ok("send", address, "-p", "thermo.ts", ...words, "--times", "3");
  assertMatch(rows, /^[\d.]+\n[\d.]+\n[\d.]+$/);
});

Deno.test("send logs a reply with more values than it asked for, and warns", async () => {
  await using user = newUser();
  const source = `import { extend } from "jsr:@lempo/cli/protocols";
    import modbus from "jsr:@lempo/cli/protocols/modbus-rtu";
    const emulator = () => ({ "read-holding-registers": () => ({ values: [1, 2] }) });
    export default extend(modbus, { name: "wide", emulator });`;
  Deno.writeTextFileSync(`${user.home}/wide.ts`, source);
  await using device = user.start("emulate", "-p", "wide.ts", "--listen", "0", "--plain");
  const [address] = await device.shows(/tcp:\S+/);
  const words = "read-holding-registers address=0 count=1 --times 2 --fields modbus.values";
  for (const protocol of ["modbus-rtu", "wide.ts"]) {
    const options = ["-p", protocol, "--timeout", "30000", ...words.split(" ")];
    const { code, stdout, stderr } = await user.lempo("send", address, ...options);
    assertEquals([code, stdout], [0, "1,2\n1,2\n"]);
    assertMatch(stderr, /has 2, but the request's count is 1/);
  }
});

Deno.test("emulate --from plays a device that only talks, again and again", async () => {
  await using user = newUser();
  {
    using file = Recording.create(`${user.home}/meter.pcapng`);
    file.write(
      [..."abc"].map((letter, n) => ({ time: n * 30_000, dir: "rx", bytes: text(letter) })),
    );
  }
  const link = `${user.home}/meter`;
  await using meter = user.start("emulate", "--from", "meter.pcapng", "--link", link, "--plain");
  await meter.shows(/point your program/);
  using program = openTerminal(link);
  const heard = new TextDecoder().decode(await program.read(7));
  assert("abc".repeat(20).includes(heard), heard);
  assertMatch(meter.stderr, /with its timing/);
});
