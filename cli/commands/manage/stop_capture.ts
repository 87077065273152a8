import { command } from "../../base/command.ts";
import { chooseCapture, idArgument, printReply } from "./running_bridge.ts";

export default command({
  arguments: [idArgument],
  options: {},
  examples: {
    "The only bridge": "lempo stop-capture",
    "One of several": "lempo stop-capture pcap-bridge-143",
  },
  run: async ({ args: [id] }) => printReply(await (await chooseCapture(id, "STOP")).stopCapture()),
});
