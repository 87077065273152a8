import type { CommandTable } from "../../program/command.ts";

export const commands: CommandTable = {
  read: () => import("./read.ts"),
  extcap: () => import("./extcap.ts"),
};
