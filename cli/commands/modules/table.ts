import type { CommandTable } from "../../program/command.ts";

export const commands: CommandTable = {
  protocols: () => import("./protocols.ts"),
  new: () => import("./new.ts"),
  encode: () => import("./encode.ts"),
  send: () => import("./send.ts"),
  emulate: () => import("./emulate.ts"),
};
