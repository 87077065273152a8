import { jsonLine } from "../../output/json.ts";
import { print } from "../../output/stdio.ts";
import { command } from "../../program/command.ts";
import { idArgument } from "../../registry/arguments.ts";
import { infoLines } from "../../registry/info.ts";
import { findBridge } from "../../registry/running.ts";

export default command({
  summary: "Show a bridge's settings and counters",
  arguments: [idArgument],
  options: { json: { help: "Print a JSON object." } },
  examples: { "The only bridge": "lempo info", "One of several": "lempo info tty-bridge-143" },
  async run({ args: [id], options }) {
    const info = await (await findBridge(id)).info();
    print(options.json ? jsonLine(info) : `${infoLines(info).join("\n")}\n`);
  },
});
