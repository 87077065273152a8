import type { CommandTable } from "../../program/command.ts";

export const commands: CommandTable = {
  demo: () => import("./demo.ts"),
  run: () => import("./run.ts"),
  create: () => import("./create.ts"),
  list: () => import("./list.ts"),
  info: () => import("./info.ts"),
  attach: () => import("./attach.ts"),
  toggle: () => import("./toggle.ts"),
  destroy: () => import("./destroy.ts"),
  ctl: () => import("./ctl.ts"),
  "start-capture": () => import("./start_capture.ts"),
  "stop-capture": () => import("./stop_capture.ts"),
  "set-device": () => import("./set_device.ts"),
  "set-filter": () => import("./set_filter.ts"),
  completions: () => import("./completions.ts"),
};
