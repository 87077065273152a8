/** Bridges that are not Lempo's own. */
import { assertEquals, assertMatch } from "@std/assert";
import { jsonLines } from "../support/process.ts";
import { newUser } from "../support/user.ts";

const script = `#!/bin/sh
echo CMDS:QUIT
echo "$1" > arguments
echo TX:8:010300000002c40b
read -r command
`;

Deno.test("--daemon runs a bridge in any language, with the device as its argument", async () => {
  await using user = newUser();
  Deno.writeTextFileSync(`${user.home}/my bridge`, script);
  const daemon = ["--daemon", "sh 'my bridge'"];
  const frames = await user.ok(
    "tty",
    "/dev/far",
    ...daemon,
    "-p",
    "modbus-rtu",
    "--json",
    "-c",
    "1",
  );
  assertEquals(jsonLines(frames)[0].layers[0].fields, { unit: 1, address: 0, count: 2 });
  assertEquals(Deno.readTextFileSync(`${user.home}/arguments`), "/dev/far\n");
});

Deno.test("a callback protocol brings its own daemon, and needs no device", async () => {
  await using user = newUser();
  Deno.writeTextFileSync(`${user.home}/bridge.sh`, script);
  Deno.writeTextFileSync(
    `${user.home}/mine.ts`,
    `import { callbackProtocol } from "jsr:@lempo/cli/protocols";
    export default callbackProtocol({
      name: "mine",
      daemon: ["sh", "bridge.sh"],
      onChunk: ({ bytes }, log) => log.annotation("function " + bytes[1]),
    });`,
  );
  assertMatch(await user.ok("create", "./mine.ts", "-c", "1"), /→ SEND mine function 3 {2}01 03/);
});

Deno.test("a daemon that is not there is named", async () => {
  await using user = newUser();
  const { code, stderr } = await user.lempo("tty", "/dev/far", "--daemon", "no-such-bridge");
  assertEquals(code, 1);
  assertMatch(stderr, /^lempo: .*no-such-bridge.*\n$/);
});
