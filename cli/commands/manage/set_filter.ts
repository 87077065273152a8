import { command, UsageError } from "../../base/command.ts";
import { isInteractive } from "../../base/stdio.ts";
import { chooseCapture, idArgument, printReply, splitId } from "./running_bridge.ts";
import { askArguments } from "./questions.ts";

export default command({
  details: "FILTER is as tcpdump takes it. An empty one lets every packet through.",
  arguments: [idArgument, { name: "FILTER", optional: true, variadic: true }],
  options: {},
  examples: {
    "The only bridge": "lempo set-filter 'icmp and host 192.0.2.1'",
    "Capture everything again": "lempo set-filter pcap-bridge-143 ''",
  },
  async run({ args }) {
    const [id, words] = splitId(args);
    if (!words.length && !isInteractive()) {
      throw new UsageError("give a filter, such as icmp, or '' for none");
    }
    const bridge = await chooseCapture(id, "SETFILTER");
    const filter = words.length ? words.join(" ") : await askArguments("SETFILTER");
    printReply(await bridge.setFilter(filter));
  },
});
