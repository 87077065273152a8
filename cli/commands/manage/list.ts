import { jsonLine } from "../../output/json.ts";
import { print, report } from "../../base/stdio.ts";
import { command } from "../../base/command.ts";
import { infoTable } from "../../../bridges/host/info.ts";
import { listBridges } from "../../../bridges/host/running.ts";

export default command({
  arguments: [],
  options: { json: { help: "Print one JSON object per bridge." } },
  examples: {
    "See what runs": "lempo list",
    "Get the links in a script": "lempo list --json | jq -r .from",
  },
  async run({ options }) {
    const bridges = await listBridges();
    if (options.json) print(bridges.map(jsonLine).join(""));
    else if (bridges.length) print(`${infoTable(bridges).join("\n")}\n`);
    else report("no bridge is running; start one with lempo create");
  },
});
