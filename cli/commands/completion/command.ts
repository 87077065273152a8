import { candidates } from "./candidates.ts";
import { scripts, shells } from "./scripts.ts";
import { print } from "../../base/stdio.ts";
import { type Command, command, type CommandTable, UsageError } from "../../base/command.ts";

export default (commands: CommandTable): Command =>
  command({
    arguments: [{ name: "SHELL", complete: shells }],
    options: {
      words: {
        value: "LINES",
        help: "What the script asks: complete the last of these words, given one per line.",
      },
    },
    examples: {
      "bash, in ~/.bashrc": "source <(lempo completions bash)",
      "zsh, in ~/.zshrc after compinit": "source <(lempo completions zsh)",
      "fish": "lempo completions fish > ~/.config/fish/completions/lempo.fish",
    },
    async run({ args: [shell], options: { words } }) {
      if (!shells.includes(shell)) {
        throw new UsageError(`there is no script for "${shell}"; choose ${shells.join(", ")}`);
      }
      if (words === undefined) return print(scripts[shell]);
      const lines = await candidates(commands, words.split("\n").slice(1));
      print(lines.map((line) => `${line}\n`).join(""));
    },
  });
