/** Does what the README and the tutorial say, and expects what they show. */
import { assert, assertEquals } from "@std/assert";
import { splitWords } from "../../cli/base/split_words.ts";
import { root } from "../support/process.ts";
import { newUser } from "../support/user.ts";

const withoutTimes = (text) => text.replace(/^\[[\d:.]+\] | \+[\d.]+m?s/gm, "");

async function follow(user, page) {
  const tutorial = Deno.readTextFileSync(`${root}${page}`);
  let commands = 0;
  for (const [, kind, file, text] of tutorial.matchAll(/^```(\w+) ?(.*)\n([^]*?)^```/gm)) {
    if (file) Deno.writeTextFileSync(`${user.home}/${file}`, text);
    if (kind !== "console") continue;
    for (const step of text.split(/^\$ /m).slice(1)) {
      const [line, ...shown] = withoutTimes(step).trimEnd().split("\n");
      const printed = withoutTimes(await user.ok(...splitWords(line).slice(1)));
      for (const expected of shown) {
        assert(
          printed.includes(expected.replace(/…$/, "")),
          `${line}\n${expected}\nin:\n${printed}`,
        );
      }
      commands++;
    }
  }
  assertEquals([commands, user.leftovers()], [tutorial.match(/^\$ /gm).length, []]);
}

Deno.test("the README leads from an unknown device to a client", async () => {
  await using user = newUser();
  await follow(user, "README.md");
});

Deno.test("the tutorial works from its first command to its last", async () => {
  await using user = newUser();
  await follow(user, "docs/tutorial.md");

  const script = `${user.home}/bake.ts`;
  Deno.writeTextFileSync(script, Deno.readTextFileSync(script).replace("target", "targt"));
  const { code, stderr } = await user.lempo("run", "--check", "bake.ts");
  assert(code === 1 && stderr.includes("'targt' does not exist"), stderr);
});
