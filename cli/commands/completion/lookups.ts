/** The lists that completions are taken from. */
import { findBridge, listBridges } from "../../../bridges/host/running.ts";
import type { Completion } from "../../base/command.ts";
import { splitId } from "../manage/running_bridge.ts";

export type Candidate = [word: string, help?: string];

/** Stands for the shell's own file names. */
export const files = ":files";

const lookups: Record<Completion & string, (args: string[]) => Promise<Candidate[]>> = {
  file: () => Promise.resolve([[files]]),
  async device() {
    const ports = (await import("../../../bridges/serial/serial_ports.ts")).serialPorts();
    return [...ports.map(({ path, description }): Candidate => [path, description]), [files]];
  },
  async interface() {
    const interfaces = (await import("../../../bridges/pcap/interfaces.ts")).networkInterfaces();
    return interfaces.map(({ name, addresses }) => [name, addresses.join(" ")]);
  },
  async protocol() {
    const { protocolNames } = await import("../../modules/names.ts");
    return [...protocolNames().map((name): Candidate => [name]), [files]];
  },
  bridge: async () => (await listBridges()).map(({ id, name, to }) => [id, `${name} on ${to}`]),
  "bridge-or-protocol": async (args) =>
    (await Promise.all([lookUp("bridge", args), lookUp("protocol", args)])).flat(),
  async "bridge-command"(args) {
    const { commands } = await (await findBridge(splitId(args)[0])).info();
    return ["PING", ...commands].map((name) => [name]);
  },
};

/** A list that cannot be had, such as the interfaces without libpcap, is empty. */
export function lookUp(completion: Completion | undefined, args: string[]): Promise<Candidate[]> {
  if (typeof completion === "string") return lookups[completion](args).catch(() => []);
  return Promise.resolve((completion ?? []).map((word) => [word]));
}
