import type { CommandTable } from "../../program/command.ts";

export const commands: CommandTable = {
  pcap: () => import("./pcap.ts"),
};
