import { command } from "../../base/command.ts";
import { chooseCapture, idArgument, printReply } from "./running_bridge.ts";

export default command({
  arguments: [idArgument],
  options: {},
  examples: {
    "The only bridge": "lempo start-capture",
    "One of several": "lempo start-capture pcap-bridge-143",
  },
  run: async ({ args: [id] }) =>
    printReply(await (await chooseCapture(id, "START")).startCapture()),
});
