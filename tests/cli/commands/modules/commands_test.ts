import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { builtIns } from "../../../../protocols/builtin/table.ts";
import { jsonLines, lempo, lempoWords, run } from "../../../support/process.ts";
import { home } from "../../modules/modules.ts";

Deno.test("the command that new prints works, and new replaces nothing", async () => {
  using user = home();
  const { stdout } = await user.lempo(["new", "it's/My Meter"]);
  const script = `lempo() { ${lempoWords.map((word) => `'${word}'`).join(" ")} "$@"; }; ${stdout}`;
  const tried = await run(["sh", "-c", script], { cwd: user.path, env: user.env });
  assertMatch(tried.stdout, /my-meter read channel=2 .*\n.*reading channel=2 celsius=21.5 [^!]*$/);

  const path = user.write("mine.js", "precious");
  const again = await user.lempo(["new", "mine.js"]);
  assertEquals([again.code, Deno.readTextFileSync(path)], [1, "precious"]);
  await user.lempo(["new", "mine.js", "--force"]);
  const listed = await user.lempo(["protocols", "mine.js"]);
  assertMatch(listed.stdout, /reading \(id 0x81, reply to read\)\n.*\n +celsius +i16be × 0.1/);
});

Deno.test("protocols lists every built-in", async () => {
  using user = home();
  const { stdout } = await user.lempo(["protocols", "--json"]);
  assertEquals(jsonLines(stdout).map(({ name }) => name), Object.keys(builtIns));
});

Deno.test("encode makes well-known Modbus frames", async () => {
  const encode = (words: string) => lempo(["encode", "-p", "modbus-rtu", ...words.split(" ")]);
  const request = await encode("read-holding-registers unit=17 address=0x6b count=3");
  assertEquals(request.stdout, "11 03 00 6b 00 03 76 87\n");
  const reply = await encode("--reply read-holding-registers unit=17 values=0xae41,0x5652,0x4340");
  assertEquals(reply.stdout, "11 03 06 ae 41 56 52 43 40 49 ad\n");
  const wrong = await encode("read-holding-register");
  assertEquals([wrong.code, wrong.stdout], [2, ""]);
  assertStringIncludes(wrong.stderr, 'did you mean "read-holding-registers"');
});
