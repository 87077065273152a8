import { serialOptions } from "../../pipeline/line_options.ts";
import { trafficOptions } from "../../pipeline/options.ts";
import { liveCommand } from "../live.ts";

export default liveCommand({
  details: "For a program that only opens ports from a list. VIRTUAL leads to the program: one " +
    "end of a tty0tty pair, or an adapter with a null-modem cable.",
  arguments: [{ name: "VIRTUAL", complete: "device" }, { name: "PHYSICAL", complete: "device" }],
  options: { ...serialOptions, ...trafficOptions },
  examples: {
    "Watch a program that has opened /dev/tnt0": "lempo relay /dev/tnt1 /dev/ttyUSB0 --baud 9600",
  },
  describe: ({ args: [virtual, physical], options }) => ({
    source: { ...options, kind: "relay", virtual, physical },
    options,
  }),
});
