import type { CommandTable } from "../../program/command.ts";

export const commands: CommandTable = {
  checksum: () => import("./checksum.ts"),
};
