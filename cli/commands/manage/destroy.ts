import { command } from "../../program/command.ts";
import { idArgument } from "../../registry/arguments.ts";
import { destroyAndReport } from "../../registry/ending.ts";
import { findBridge } from "../../registry/running.ts";

export default command({
  summary: "End a bridge, and remove its link",
  arguments: [idArgument],
  options: {},
  examples: {
    "The only bridge": "lempo destroy",
    "One of several": "lempo destroy tty-bridge-143",
  },
  run: async ({ args: [id] }) => destroyAndReport((await findBridge(id)).id),
});
