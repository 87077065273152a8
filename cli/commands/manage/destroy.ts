import { command } from "../../base/command.ts";
import { chooseBridge, idArgument } from "./running_bridge.ts";
import { destroyAndReport } from "../../pipeline/sources/attached.ts";

export default command({
  arguments: [idArgument],
  options: {},
  examples: {
    "The only bridge": "lempo destroy",
    "One of several": "lempo destroy tty-bridge-143",
  },
  run: async ({ args: [id] }) => destroyAndReport((await chooseBridge(id)).id),
});
