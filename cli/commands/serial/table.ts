import type { CommandTable } from "../../program/command.ts";

export const commands: CommandTable = {
  tty: () => import("./tty.ts"),
  relay: () => import("./relay.ts"),
  tap: () => import("./tap.ts"),
};
