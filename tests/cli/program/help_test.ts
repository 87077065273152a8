import {
  assert,
  assertEquals,
  assertMatch,
  assertRejects,
  assertStringIncludes,
} from "@std/assert";
import { commands } from "../../../cli/commands/table.ts";
import { splitCommandLine } from "../../../cli/program/cliffy_parser.ts";
import { commandHelp } from "../../../cli/program/help.ts";
import { parseWords } from "../../../cli/program/parse.ts";
import { UsageError } from "../../../cli/base/command.ts";
import { splitWords } from "../../../cli/base/split_words.ts";
import { lempo } from "../../support/process.ts";

const loaded = Object.fromEntries(
  await Promise.all(
    Object.entries(commands).map(async ([name, { load }]) => [name, (await load()).default]),
  ),
);

Deno.test("the help lists every command, also with no arguments in a pipe", async () => {
  for (const args of [["--help"], []]) {
    const { code, stdout } = await lempo(args);
    assertEquals(code, 0);
    assertMatch(stdout, /^Work out an unknown protocol:\n +checksum .*\n +infer /m);
    for (const name in commands) assertMatch(stdout, new RegExp(`^ +${name}\\b`, "m"));
  }
});

Deno.test("a command's help shows its options and examples", async () => {
  const { stdout } = await lempo(["read", "--help"]);
  for (const name in loaded.read.options) assertStringIncludes(stdout, `--${name}`);
  for (const line of Object.values(loaded.read.examples)) assertStringIncludes(stdout, line);
});

Deno.test("every command has examples, and the parser takes them", async () => {
  for (const [name, { examples }] of Object.entries(loaded)) {
    const own = Object.values(examples).flatMap((line) =>
      line.match(new RegExp(`(?<=\\blempo )${name}(?![\\w-]).*?(?= \\| | -- | [<>] |\\)$|$)`)) ?? []
    );
    assert(own.length, `${name} has no example`);
    for (const line of own) {
      assert((await parseWords(splitWords(line))).invocation, line);
    }
  }
});

Deno.test("a mistyped command is wrong usage, and suggests the right one", async () => {
  const { code, stderr } = await lempo(["raed"]);
  assertEquals(code, 2);
  assertMatch(stderr, /\bread\b/);
});

Deno.test("every option reaches its command, with its value as it was typed", async () => {
  for (const command of Object.values(loaded)) {
    const args = command.arguments.filter(({ optional }) => !optional).map(() => "007");
    for (const [long, { value }] of Object.entries(command.options)) {
      const words = [`--${long}`, ...value ? ["a,b 1"] : [], ...args];
      const line = await splitCommandLine(command.options, words);
      assertEquals([line.options[long], line.args], [value ? ["a,b 1"] : true, args], `${words}`);
    }
  }
});

Deno.test("empty words stay, and after -- a word is no option", async () => {
  const { args, options } = await splitCommandLine(loaded.pcap.options, [
    "",
    "--where",
    "",
    "--",
    "-x",
  ]);
  assertEquals([args, options.where], [["", "-x"], [""]]);
});

Deno.test("options may be joined, repeated and given a value with =", async () => {
  const words = ["read", "-v", "a", "-p", "nmea", "--protocol=ubx", "-", "--no-hex", "-vc", "3"];
  const { args, options } = (await parseWords(words)).invocation;
  assertEquals(args, ["a", "-"]);
  const { verbose, protocol, count, json } = options;
  assertEquals([verbose, protocol, options["no-hex"], count, json], [
    true,
    ["nmea", "ubx"],
    true,
    3,
    false,
  ]);
});

Deno.test("a negative number is an argument, or an option's value", async () => {
  const { args } = (await parseWords(["ctl", "1", "offset", "-5", "-0.25"])).invocation;
  assertEquals(args, ["1", "offset", "-5", "-0.25"]);
  assertEquals((await parseWords(["read", "--where", "-1"])).invocation.options.where, "-1");
});

Deno.test("each slip on a command line is wrong usage that names the word", async () => {
  for (
    const [line, named] of [
      ["read --jsno", "--json"],
      ["read -z", "-z"],
      ["read --where", "--where"],
      ["read --json=1", "--json"],
      ["tty", "DEVICE"],
      ["list extra", "extra"],
      ["--json read", "--json"],
    ]
  ) {
    await assertRejects(() => parseWords(line.split(" ")), UsageError, named);
  }
});

Deno.test("a command's help needs no arguments, and a program's --help is its own", async () => {
  assertEquals((await parseWords(["relay", "-h"])).invocation, undefined);
  const { invocation } = await parseWords(["tty", "/dev/x", "--", "picocom", "--help"]);
  assertEquals(invocation.program, ["picocom", "--help"]);
});

Deno.test("help is wrapped with no word lost", () => {
  for (const [name, command] of Object.entries(loaded)) {
    const [text] = commandHelp(name, command).split("Examples:");
    for (const line of text.split("\n").slice(1)) assert(line.length <= 100, line);
    for (const { help } of Object.values(command.options)) {
      assertStringIncludes(text.replace(/\s+/g, " "), help);
    }
  }
});
