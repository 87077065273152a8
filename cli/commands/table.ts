import type { CommandTable } from "../base/command.ts";

/** As the help lists them. */
export const commandsByJob: Record<string, CommandTable> = {
  "Watch traffic": {
    demo: () => import("./traffic/demo.ts"),
    tty: () => import("./traffic/tty.ts"),
    relay: () => import("./traffic/relay.ts"),
    tap: () => import("./traffic/tap.ts"),
    proxy: () => import("./traffic/proxy.ts"),
    pcap: () => import("./traffic/pcap.ts"),
    read: () => import("./traffic/read.ts"),
  },
  "Work out an unknown protocol": {
    checksum: () => import("./checksum/command.ts"),
    infer: () => import("./infer/command.ts"),
    find: () => import("./meaning/find.ts"),
    diff: () => import("./meaning/diff.ts"),
    stats: () => import("./meaning/stats.ts"),
    plot: () => import("./meaning/plot.ts"),
  },
  "Describe a protocol, and use it": {
    protocols: () => import("./modules/protocols.ts"),
    new: () => import("./modules/new.ts"),
    encode: () => import("./modules/encode.ts"),
    send: () => import("./send/command.ts"),
    emulate: () => import("./modules/emulate.ts"),
    run: () => import("./modules/run.ts"),
    generate: () => import("./modules/generate.ts"),
  },
  "Manage running bridges": {
    create: () => import("./create/command.ts"),
    list: () => import("./manage/list.ts"),
    info: () => import("./manage/info.ts"),
    attach: () => import("./manage/attach.ts"),
    toggle: () => import("./manage/toggle.ts"),
    destroy: () => import("./manage/destroy.ts"),
    ctl: () => import("./manage/ctl.ts"),
    "start-capture": () => import("./manage/start_capture.ts"),
    "stop-capture": () => import("./manage/stop_capture.ts"),
    "set-device": () => import("./manage/set_device.ts"),
    "set-filter": () => import("./manage/set_filter.ts"),
  },
  "Set up other tools": {
    extcap: () => import("./extcap/command.ts"),
    completions: async () => ({
      default: (await import("./completion/command.ts")).default(commands),
    }),
  },
};

export const commands: CommandTable = Object.assign({}, ...Object.values(commandsByJob));
