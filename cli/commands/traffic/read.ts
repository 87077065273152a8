import { captureOptions } from "../../pipeline/capture.ts";
import { capturesPlan } from "../../pipeline/several_captures.ts";
import { command, UsageError } from "../../base/command.ts";
import { displayOptions, type TrafficValues } from "../../pipeline/options.ts";
import { showSource } from "../live.ts";
import type { SourcePlan } from "../../../bridges/source.ts";
import { report } from "../../base/stdio.ts";
import { runPipeline } from "../../pipeline/run.ts";

export default command({
  details:
    "Reads pcap, pcapng, btsnoop, bridge lines, the logs of other tools and raw bytes, gzipped or " +
    "not, and tells them apart by their first bytes. Without FILE, or with -, it reads stdin. " +
    "Several files are read in order, as one.",
  arguments: [{ name: "FILE", optional: true, variadic: true, complete: "file" }],
  options: {
    ...displayOptions,
    ...captureOptions,
    view: { help: "Browse the frames in the view." },
    export: {
      value: "FILE",
      complete: "file",
      help: "Write whole frames to a pcapng file for Wireshark, instead of printing them.",
    },
  },
  examples: {
    "Decode a recording": "lempo read session.pcapng -p modbus-rtu",
    "Decode pasted hex": "echo 01 03 00 00 00 02 c4 0b | lempo read -p modbus-rtu",
    "Follow another machine's traffic": "ssh gateway tcpdump -U -w - port 502 | lempo read",
    "Decode a phone's Bluetooth log": "lempo read btsnoop_hci.log",
    "Take it to Wireshark": "lempo read session.pcapng -p modbus-rtu --export frames.pcapng",
  },
  run({ args, options }) {
    const plan = capturesPlan(args, options);
    if (options.export === undefined) return showSource(plan, options);
    return exportCapture(plan, options.export, options);
  },
});

async function exportCapture(
  plan: SourcePlan,
  path: string,
  options: TrafficValues,
): Promise<void> {
  const others = ["json", "csv", "fields", "view", "write", "rotate", "keep"] as const;
  const other = others.find((name) => options[name] !== undefined && options[name] !== false);
  if (other) throw new UsageError(`--export does not go with --${other}`);
  const { FrameExport } = await import("../../pipeline/sinks/export.ts");
  using file = new FrameExport(path, options.force);
  await runPipeline(plan, file, options);
  report(`wrote ${file.count} ${file.count === 1 ? "frame" : "frames"} to ${path}`);
  if (file.lacksReadings) {
    report("packets are copied as they are; for Lempo's plugin to show fields, name a --stream");
  }
}
