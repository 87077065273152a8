import { bridgeSpec, type CreateRequest, requestIn } from "./request.ts";
import { isInteractive } from "../../base/stdio.ts";
import { UsageError } from "../../base/command.ts";
import { serialOptions } from "../../pipeline/line_options.ts";
import { trafficOptions, type TrafficValues } from "../../pipeline/options.ts";
import { liveCommand } from "../live.ts";

export default liveCommand({
  details: "PROTOCOL is what -p takes, or tty-bridge or pcap-bridge for any traffic. DEVICE is a " +
    "serial port or a network interface. With arguments it asks nothing.",
  arguments: [
    { name: "PROTOCOL", optional: true, complete: "protocol" },
    { name: "DEVICE", optional: true, complete: "device" },
  ],
  options: {
    link: { value: "PATH", complete: "file", help: "Where to make a serial bridge's link." },
    ...serialOptions,
    ...trafficOptions,
  },
  examples: {
    "Be asked": "lempo create",
    "Leave a bridge running": "lempo create modbus-rtu /dev/ttyUSB0 --detach",
    "Choose interface and filter later": "lempo create pcap-bridge --detach",
  },
  async describe({ args, options }) {
    const request = args.length ? requestIn(args, options.protocol) : await asked(options);
    return request && await bridgeSpec(request, options);
  },
});

async function asked(options: TrafficValues): Promise<CreateRequest | undefined> {
  if (!isInteractive()) {
    throw new UsageError("there is no terminal to ask on; name protocol and device");
  }
  const { askDevice, askProtocol } = await import("./questions.ts");
  const protocol = options.protocol[0] ?? await askProtocol();
  if (protocol === undefined) return;
  const device = await askDevice(protocol);
  return device === undefined ? undefined : { protocol, device };
}
