import { jsonLine } from "../../output/json.ts";
import { print } from "../../base/stdio.ts";
import { command } from "../../base/command.ts";
import { chooseBridge, idArgument } from "./running_bridge.ts";
import { infoLines } from "../../../bridges/host/info.ts";

export default command({
  arguments: [idArgument],
  options: { json: { help: "Print a JSON object." } },
  examples: { "The only bridge": "lempo info", "One of several": "lempo info tty-bridge-143" },
  async run({ args: [id], options }) {
    const info = await (await chooseBridge(id)).info();
    print(options.json ? jsonLine(info) : `${infoLines(info).join("\n")}\n`);
  },
});
