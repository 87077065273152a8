import type { CommandTable } from "../base/command.ts";

/** As the help lists them. */
export const commandsByJob: Record<string, CommandTable> = {
  "Watch traffic": {
    demo: {
      summary: "Watch a program talk to an emulated device, with no hardware",
      load: () => import("./traffic/demo.ts"),
    },
    tty: {
      summary: "Sit between a program and a serial device",
      load: () => import("./traffic/tty.ts"),
    },
    relay: { summary: "Sit between two serial devices", load: () => import("./traffic/relay.ts") },
    tap: {
      summary: "Listen to a bus or to two wires, and never write",
      load: () => import("./traffic/tap.ts"),
    },
    proxy: {
      summary: "Sit between TCP clients and their server",
      load: () => import("./traffic/proxy.ts"),
    },
    pcap: {
      summary: "Capture network traffic, or serial ports on USB",
      load: () => import("./traffic/pcap.ts"),
    },
    read: {
      summary: "Decode a capture, a log or raw bytes",
      load: () => import("./traffic/read.ts"),
    },
  },
  "Work out an unknown protocol": {
    checksum: {
      summary: "Identify a checksum; repair a frame",
      load: () => import("./checksum/command.ts"),
    },
    infer: {
      summary: "Write a protocol module from a capture",
      load: () => import("./infer/command.ts"),
    },
    find: {
      summary: "Find the field that has the values a display showed",
      load: () => import("./meaning/find.ts"),
    },
    diff: {
      summary: "Find the bytes that tell two captures apart",
      load: () => import("./meaning/diff.ts"),
    },
    stats: {
      summary: "Count messages, errors and latency, and show each field's range",
      load: () => import("./meaning/stats.ts"),
    },
    plot: {
      summary: "Draw the values of fields over time",
      load: () => import("./meaning/plot.ts"),
    },
  },
  "Describe a protocol, and use it": {
    protocols: {
      summary: "List the protocols, or one's messages and fields",
      load: () => import("./modules/protocols.ts"),
    },
    new: { summary: "Start a protocol module", load: () => import("./modules/new.ts") },
    encode: {
      summary: "Print a message's frame as hex",
      load: () => import("./modules/encode.ts"),
    },
    send: {
      summary: "Send a message to a device, and show its reply",
      load: () => import("./send/command.ts"),
    },
    emulate: {
      summary: "Be the device, for a program to talk to",
      load: () => import("./modules/emulate.ts"),
    },
    run: {
      summary: "Run a script that imports Lempo's library",
      load: () => import("./modules/run.ts"),
    },
    generate: {
      summary: "Write a protocol for use outside Lempo",
      load: () => import("./modules/generate.ts"),
    },
  },
  "Manage running bridges": {
    create: {
      summary: "Start a bridge, asking for protocol and device",
      load: () => import("./create/command.ts"),
    },
    list: { summary: "List the running bridges", load: () => import("./manage/list.ts") },
    info: {
      summary: "Show a bridge's settings and counters",
      load: () => import("./manage/info.ts"),
    },
    attach: {
      summary: "Watch a running bridge, from its history on",
      load: () => import("./manage/attach.ts"),
    },
    toggle: {
      summary: "Switch a bridge's logging off or on, while traffic flows",
      load: () => import("./manage/toggle.ts"),
    },
    destroy: {
      summary: "End a bridge, and remove its link",
      load: () => import("./manage/destroy.ts"),
    },
    ctl: {
      summary: "Send a command to a bridge, and print its reply",
      load: () => import("./manage/ctl.ts"),
    },
    "start-capture": {
      summary: "Begin a pcap bridge's capture",
      load: () => import("./manage/start_capture.ts"),
    },
    "stop-capture": {
      summary: "End a pcap bridge's capture, and keep the bridge",
      load: () => import("./manage/stop_capture.ts"),
    },
    "set-device": {
      summary: "Choose a pcap bridge's interface",
      load: () => import("./manage/set_device.ts"),
    },
    "set-filter": {
      summary: "Choose a pcap bridge's capture filter",
      load: () => import("./manage/set_filter.ts"),
    },
  },
  "Set up other tools": {
    extcap: {
      summary: "Install Lempo as a Wireshark capture source for serial ports",
      load: () => import("./extcap/command.ts"),
    },
    completions: {
      summary: "Print the completion script of bash, zsh or fish",
      load: async () => ({
        default: (await import("./completion/command.ts")).default(commands),
      }),
    },
  },
};

export const commands: CommandTable = Object.assign({}, ...Object.values(commandsByJob));
