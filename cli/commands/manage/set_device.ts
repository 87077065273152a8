import { command, UsageError } from "../../base/command.ts";
import { isInteractive } from "../../base/stdio.ts";
import { chooseCapture, idArgument, printReply, splitId } from "./running_bridge.ts";
import { askArguments } from "./questions.ts";

export default command({
  arguments: [idArgument, { name: "IFACE", optional: true, complete: "interface" }],
  options: {},
  examples: {
    "The only bridge": "lempo set-device eth0",
    "One of several": "lempo set-device pcap-bridge-143 eth0",
  },
  async run({ args }) {
    const [id, [device]] = args.length === 2 ? [args[0], [args[1]]] : splitId(args);
    if (device === undefined && !isInteractive()) {
      throw new UsageError("name an interface of lempo pcap --list");
    }
    const bridge = await chooseCapture(id, "SETDEV");
    printReply(await bridge.setDevice(device ?? await askArguments("SETDEV")));
  },
});
