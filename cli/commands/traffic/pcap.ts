import { networkInterfaces } from "../../../bridges/pcap/interfaces.ts";
import { printable } from "../../../protocols/core/printable.ts";
import { print } from "../../base/stdio.ts";
import { UsageError } from "../../base/command.ts";
import { jsonLine } from "../../output/json.ts";
import { trafficOptions } from "../../pipeline/options.ts";
import { streamOption } from "../../pipeline/unwrap.ts";
import { liveCommand } from "../live.ts";
import { typedCommand } from "../../base/self.ts";

export default liveCommand({
  details: "FILTER is a capture filter, as tcpdump takes it. Without IFACE, the first interface " +
    "of --list is used.",
  arguments: [
    { name: "IFACE", optional: true, complete: "interface" },
    { name: "FILTER", optional: true, variadic: true },
  ],
  options: { ...trafficOptions, stream: streamOption, list: { help: "List the interfaces." } },
  examples: {
    "Watch pings": "lempo pcap eth0 icmp",
    "Record Modbus/TCP": "lempo pcap eth0 'tcp port 502' -w plant.pcapng",
    "Decode your own protocol": "lempo pcap lo -p ./thermo.ts --port 9000",
    "Watch a USB serial adapter that is in use": "lempo pcap usbmon1 -p modbus-rtu",
    "List the interfaces": "lempo pcap --list",
  },
  instead({ options }) {
    if (options.list) listInterfaces(options.json);
    return options.list;
  },
  describe({ args: [named, ...words], options }) {
    if (!named && options.daemon) throw new UsageError("with --daemon, name the interface");
    const [device, filter] = [named || firstInterface(), words.join(" ")];
    const { stream } = options;
    return { source: { kind: "pcap", device, filter, stream, command: typedCommand() }, options };
  },
});

function listInterfaces(json: boolean): void {
  const interfaces = networkInterfaces();
  if (!interfaces.length) throw new Error("libpcap finds no interface");
  const width = Math.max(...interfaces.map(({ name }) => name.length));
  for (const found of interfaces) {
    const { name, up, addresses, description } = found;
    const words = [name.padEnd(width), up ? "up  " : "down", addresses.join(" "), description];
    print(json ? jsonLine(found) : `${printable(words.filter(Boolean).join("  ").trimEnd())}\n`);
  }
}

function firstInterface(): string {
  const name = networkInterfaces().find(({ up }) => up)?.name;
  if (!name) throw new Error("no interface is up; see lempo pcap --list");
  return name;
}
