import type { CommandTable } from "../program/command.ts";
import { commands as analysis } from "./analysis/table.ts";
import { commands as files } from "./files/table.ts";
import { commands as infer } from "./infer/table.ts";
import { commands as manage } from "./manage/table.ts";
import { commands as modules } from "./modules/table.ts";
import { commands as network } from "./network/table.ts";
import { commands as serial } from "./serial/table.ts";

export const commands: CommandTable = {
  ...serial,
  ...network,
  ...files,
  ...modules,
  ...analysis,
  ...infer,
  ...manage,
};
