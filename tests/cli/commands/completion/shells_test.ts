/** Presses Tab in the real shells. */
import { assertEquals } from "@std/assert";
import { shellLine } from "../../../../bridges/process/shell_line.ts";
import { candidates } from "../../../../cli/commands/completion/candidates.ts";
import { testWith } from "../../../support/peers.ts";
import { lempoWords, run, until } from "../../../support/process.ts";
import { FakeDevice } from "../../../support/pty.ts";
import { newUser } from "../../../support/user.ts";
import { commands } from "../../../../cli/commands/table.ts";

const shells = {
  bash: ["bash --norc", "source <(lempo completions bash)"],
  zsh: ["zsh -f", "autoload compinit; compinit -u; source <(lempo completions zsh)"],
  fish: [
    "fish --no-config",
    "set -g fish_autosuggestion_enabled 0; lempo completions fish | source",
  ],
};

for (const [name, [shell, setUp]] of Object.entries(shells)) {
  testWith([name, "tmux"], `${name} completes commands, ids, protocols and files`, async () => {
    await using user = newUser();
    using device = new FakeDevice();
    const { home } = user;
    Deno.writeTextFileSync(`${home}/lempo.sh`, `#!/bin/sh\nexec ${shellLine(lempoWords)} "$@"`, {
      mode: 0o755,
    });
    Deno.mkdirSync(`${home}/bin`);
    Deno.renameSync(`${home}/lempo.sh`, `${home}/bin/lempo`);
    Deno.writeTextFileSync(`${home}/capture.pcapng`, "");
    const id = await user.ok("tty", device.path, "--detach");
    const env = { ...user.env, PATH: `${home}/bin:${Deno.env.get("PATH")}` };
    const tmux = (...args) =>
      run(["tmux", "-S", `${home}/tmux`, "-f", "/dev/null", ...args], { env, cwd: home });
    const shows = (text) => {
      let screen;
      const look = async () => (screen = (await tmux("capture-pane", "-p")).stdout).includes(text);
      return until(() => `${text} in:\n${screen}`, look);
    };
    await tmux("new-session", "-d", "-x", "160", `env PATH='${env.PATH}' ${shell}`);
    try {
      await tmux("send-keys", `${setUp}; echo rea''dy`, "Enter");
      await shows("ready");
      for (
        const [typed, completed] of [
          ["set-f", "set-filter"],
          ["destroy ", `destroy ${id}`],
          [`ctl ${id} SETB`, "SETBAUD"],
          ["read -p chame", "-p chameleon"],
          ["read --color=nev", "read --color=never"],
          ["read --json capt", "--json capture.pcapng"],
        ]
      ) {
        await tmux("send-keys", "C-u", `lempo ${typed}`, "Tab");
        await shows(completed);
      }
    } finally {
      await tmux("kill-server");
    }
  });
}

Deno.test("an option's value is no argument", async () => {
  const words = async (...typed) =>
    (await candidates(commands, typed)).map((line) => line.split("\t")[0]);
  assertEquals(await words("demo", "-c", "3", "o"), ["oven"]);
  assertEquals(await words("demo", "oven", ""), []);
  assertEquals(await words("toggle", "nme"), ["nmea", ":files"]);
  assertEquals(await words("toggle", "nmea", "./"), [":files"]);
  assertEquals(await words("demo", "--ver"), ["--verbose"]);
});
