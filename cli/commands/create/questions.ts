/** The questions of `lempo create`. Each gives nothing if the user backs out. */
import { existsSync } from "node:fs";
import { builtIns } from "../../../protocols/builtin/table.ts";
import { networkInterfaces } from "../../../bridges/pcap/interfaces.ts";
import { serialPorts } from "../../../bridges/serial/serial_ports.ts";
import { configuredModules, originOf } from "../../modules/names.ts";
import { report } from "../../base/stdio.ts";
import { expandHome } from "../../base/home.ts";
import { choose } from "../../view/prompt.ts";
import type { Choice } from "../../view/screen/choices.ts";
import { networkBridge, serialBridge } from "./request.ts";

const choice = (value: string, note: string): Choice => ({ value, label: value, note });

export async function askProtocol(): Promise<string | undefined> {
  const titled = Object.entries(builtIns)
    .filter(([name]) => originOf(name).kind === "built-in")
    .map(async ([name, load]) => choice(name, (await load()).default.description.title));
  return await choose("Protocol", [
    choice(serialBridge, "any serial traffic; known protocols are recognised"),
    choice(networkBridge, "any network traffic"),
    ...[...configuredModules()].map(([name, path]) => choice(name, path)),
    ...await Promise.all(titled),
  ], { typed: "last" });
}

export async function askDevice(protocol: string): Promise<string | undefined> {
  const ports = protocol === networkBridge
    ? []
    : serialPorts().map(({ path, description }) => choice(path, description));
  const network = protocol === serialBridge ? [] : interfaceChoices();
  const question = ports.length || protocol === networkBridge
    ? "Device"
    : "Device (no serial port found)";
  while (true) {
    const answer = await choose(question, [...ports, ...network], { typed: "last" });
    const device = answer && expandHome(answer);
    if (!device?.startsWith("/") || existsSync(device)) return device;
    report(`${device} does not exist`);
  }
}

function interfaceChoices(): Choice[] {
  const later = { value: "", label: "(later)", note: "choose an interface with set-device" };
  try {
    const up = networkInterfaces().filter(({ up }) => up);
    const note = (words: string[]) => ["interface", ...words].filter(Boolean).join(", ");
    return [
      ...up.map(({ name, addresses, description }) =>
        choice(name, note([description, ...addresses]))
      ),
      later,
    ];
  } catch {
    // Without libpcap there are none, and starting a capture says how to get it.
    return [later];
  }
}
