import { parseBaud } from "../../../bridges/serial/settings.ts";
import { UsageError } from "../../base/command.ts";
import { serialOptions } from "../../pipeline/line_options.ts";
import { trafficOptions } from "../../pipeline/options.ts";
import { liveCommand } from "../live.ts";

// Flow control would write to the line.
const { flow: _, ...listeningOptions } = serialOptions;

export default liveCommand({
  details: "With one device, the protocol tells requests from replies. With two, DEVICE hears " +
    "the TX wire and DEVICE2 the RX wire.",
  arguments: [
    { name: "DEVICE", complete: "device" },
    { name: "DEVICE2", optional: true, complete: "device" },
  ],
  options: {
    ...listeningOptions,
    baud: {
      ...serialOptions.baud,
      parse: (text: string) => text === "auto" ? text : parseBaud(text),
      complete: [...serialOptions.baud.complete, "auto"],
      help: "The baud rate, or auto to try the usual settings. Default: 115200.",
    },
    ...trafficOptions,
  },
  examples: {
    "Listen to an RS-485 bus": "lempo tap /dev/ttyUSB0 --baud 19200 --line 8E1 -p modbus-rtu",
    "Find the settings of an unknown line": "lempo tap /dev/ttyUSB0 --baud auto",
    "Listen with one adapter per wire": "lempo tap /dev/ttyUSB0 /dev/ttyUSB1 --baud 9600",
  },
  describe({ args, options }) {
    if (options.baud === "auto" && options.line) {
      throw new UsageError("--baud auto finds the format too; leave out --line");
    }
    if (options.baud === "auto" && args.some((device) => device.startsWith("tcp://"))) {
      throw new UsageError("tcp:// carries no line settings, so --baud auto can't try any");
    }
    return { source: { ...options, kind: "tap", devices: args }, options };
  },
});
