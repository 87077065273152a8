import { captureFormats } from "../../../bridges/files/open.ts";
import { filePlan } from "../../capture/file_plan.ts";
import { command, oneOf } from "../../program/command.ts";
import { trafficOptions } from "../../traffic/options.ts";
import { showTraffic } from "../../traffic/show.ts";

export default command({
  summary: "Decode a capture, a log or raw bytes",
  details: "Reads pcap, pcapng, bridge lines, the logs of other tools and raw bytes, gzipped or " +
    "not, and tells them apart by their first bytes. Without FILE, or with -, it reads stdin.",
  arguments: [{ name: "FILE", optional: true, complete: "file" }],
  options: {
    ...trafficOptions,
    format: {
      help: `What the input is, where that is not detected: ${captureFormats.join(", ")}`,
      value: "NAME",
      parse: oneOf(captureFormats),
      complete: captureFormats,
    },
    view: { help: "Browse the frames in the view" },
  },
  examples: {
    "Decode a recording": "lempo read session.pcapng -p modbus-rtu",
    "Decode pasted hex": "echo 01 03 00 00 00 02 c4 0b | lempo read -p modbus-rtu",
    "Follow another machine's traffic": "ssh gateway tcpdump -U -w - port 502 | lempo read",
  },
  run: ({ args: [path = "-"], options }) => showTraffic(filePlan(path, options.format), options),
});
