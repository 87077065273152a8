import { assertEquals, assertMatch } from "@std/assert";
import { DebugLog } from "../../../cli/debug_log/debug_log.ts";
import modbus from "../../../protocols/builtin/modbus_rtu.ts";
import { decode } from "../../../protocols/mod.ts";

function opened(options = {}) {
  const lines = [];
  const write = (line) => lines.push(line.replace(/\d\d:\d\d:\d\d\.\d{3}/, "TIME"));
  return { lines, log: new DebugLog({ write, ...options }) };
}

Deno.test("the log has the original's timestamp, markers, separator and errors", () => {
  const { lines, log } = opened();
  log.timestamp().send().hex(Uint8Array.of(0xaa, 0x55), "magic").hex(Uint8Array.of(1));
  log.timestamp().recv().annotation("pong").separator().error("no reply");
  assertEquals(lines, [
    "[TIME] → SEND aa 55 01\n",
    "[TIME] ← RECV pong\n",
    `${"─".repeat(60)}\n`,
    "[TIME] ! no reply\n",
  ]);
});

Deno.test("SEND is green, RECV magenta, and wire text stays text", () => {
  const { lines, log } = opened({ color: true });
  log.send().recv().annotation("\x1b[2J\n").newline();
  assertEquals(lines, ["\x1b[32m→ SEND\x1b[0m \x1b[35m← RECV\x1b[0m \x1b[3m\\x1b[2J\\n\x1b[0m\n"]);
});

Deno.test("a whole frame is logged as lempo shows it", () => {
  const { lines, log } = opened();
  log.frame(decode(modbus, Uint8Array.fromHex("010300000002c40b"))[0]);
  assertMatch(lines[0], /^\[TIME\] .* read-holding-registers unit=1 address=0 count=2 {2}01 03 00/);
});

Deno.test("a line that is left open is not lost", async () => {
  const { lines, log } = opened();
  log.annotation("open");
  await null;
  assertEquals(lines, ["open\n"]);
});

Deno.test("a log that is off touches nothing, until it is toggled", () => {
  const { lines, log } = opened({ enabled: false });
  const untouchable = new Proxy({}, { get: () => lines.push("touched") });
  log.timestamp().send().recv().hex(untouchable).annotation(untouchable).separator();
  log.frame(untouchable).error(untouchable).newline();
  assertEquals([lines.length, log.toggle()], [0, true]);
  log.annotation("on").newline();
  assertEquals([lines, log.toggle()], [["on\n"], false]);
});
