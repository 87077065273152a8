import type { CommandTable } from "../../program/command.ts";

export const commands: CommandTable = {
  infer: () => import("./infer.ts"),
};
