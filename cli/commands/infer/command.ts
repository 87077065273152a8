import { captureOptions } from "../../pipeline/capture.ts";
import { infer } from "./infer.ts";
import { moduleEnding } from "../../modules/names.ts";
import { command, UsageError } from "../../base/command.ts";
import { onePortOption } from "../../pipeline/options.ts";

export default command({
  details: "Finds the framing, the checksum, the kinds of message and their fields in a capture, " +
    "a log or raw bytes. It prints each finding with its evidence, writes a module, and runs that " +
    "over the capture. It ends with Confident, or with Not sure and what capture would decide. " +
    "Without -o the module goes to stdout, and the findings to stderr.",
  arguments: [{ name: "FILE", optional: true, complete: "file" }],
  options: {
    output: { short: "o", value: "MODULE", complete: "file", help: "Write the module here." },
    json: { help: "Print the findings, the verdict and the module as one JSON object." },
    force: { help: "Replace MODULE if it exists." },
    ...captureOptions,
    port: {
      ...onePortOption,
      help: "In a network capture, the TCP or UDP port to look at. Default: the busiest.",
    },
  },
  examples: {
    "From a recording": "lempo infer capture.pcapng -o device.ts",
    "From another tool's log": "lempo infer socat.log -o device.ts",
    "From a port of a network capture": "lempo infer plant.pcap --port 5020 -o device.ts",
  },
  run({ args: [file = "-"], options }) {
    const { output } = options;
    if (output !== undefined && output !== "-" && !/\.m?ts$/i.test(output)) {
      const reason = moduleEnding.test(output) ? "the module is TypeScript, so " : "";
      throw new UsageError(`${reason}-o takes a file that ends in .ts`);
    }
    return infer(file, { ...options, output: output === "-" ? undefined : output });
  },
});
