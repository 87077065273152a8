import { printable } from "../../protocols/core/printable.ts";

/** The `kind` of a client's debug log. */
export const debugLogKind = "debug-log";

/** How much went one way. */
export interface Tally {
  /** Reads of a serial port, or packets. */
  chunks: number;
  /** The bytes in them. */
  bytes: number;
}

/** The state of a running bridge. */
export interface BridgeInfo {
  /** Its id for the commands: `tty-bridge-143`. */
  id: string;
  /** Its protocols, or else its kind. */
  name: string;
  /** `tty-bridge`, `pcap-bridge`, `debug-log` and so on. */
  kind: string;
  /** The `-p` values that it was started with. */
  protocols: string[];
  /** The path of its `--registers`. */
  registers?: string;
  /** Its first `--port`. */
  port?: number;
  /** Each `--port`. */
  ports?: number[];
  /** Its `--stream`. */
  stream?: string;
  /** The link or the virtual device; `none` on a network. */
  from: string;
  /** The device or the interface; `none` until it has one. */
  to: string;
  /** `running`, `device lost`, or `unresponsive` if its process does not answer. */
  status: string;
  /** The id of the `lempo` process that hosts it. */
  pid: number;
  /** When it started, in ISO 8601. */
  started: string;
  /** Whether traffic is being kept, shown and recorded. */
  logging: boolean;
  /** The line settings of a serial device: `9600 8N1`. */
  line?: string;
  /** Whether a pcap bridge is between START and STOP. */
  capturing?: boolean;
  /** A pcap bridge's capture filter. */
  filter?: string;
  /** The file of its `--write`. */
  recording?: string;
  /** A lasting fault, such as a recording that a full disk has ended. */
  warning?: string;
  /** The commands that it announced. */
  commands: string[];
  /** From the program to the device. */
  tx: Tally;
  /** From the device to the program. */
  rx: Tally;
  /** Of unknown direction. */
  other: Tally;
  /** The chunks that the ring or the kernel dropped. */
  dropped: number;
  /** What to do next, while there is no traffic. */
  hint?: string;
}

/** An emulator and a debug log have no bridge program to send them to. */
export function takesCommands({ kind }: BridgeInfo): boolean {
  return kind.endsWith("-bridge");
}

export function infoLines(info: BridgeInfo): string[] {
  const tally = ({ bytes, chunks }: Tally) => `${bytes} bytes in ${chunks} chunks`;
  const rows = {
    sent: tally(info.tx),
    received: tally(info.rx),
    undirected: info.other.chunks ? tally(info.other) : undefined,
    dropped: `${info.dropped} chunks`,
    line: info.line,
    capturing: info.capturing === undefined ? undefined : info.capturing ? "yes" : "no",
    filter: info.filter,
    recording: info.recording,
    warning: info.warning,
    logging: info.logging ? "on" : "off",
    commands: info.commands.join(", "),
    started: info.started,
    process: String(info.pid),
  };
  return [
    `Bridge: ${info.name} (${info.id}) ${info.from} -> ${info.to} (status: ${info.status})`,
    ...Object.entries(rows).filter(([, value]) => value)
      .map(([label, value]) => `  ${`${label}:`.padEnd(12)}${value}`),
  ].map(printable);
}

/** A bridge of which only the id is known yet. */
export function blankInfo(id: string): BridgeInfo {
  const [, kind, pid] = /^(.*)-(\d+)$/.exec(id) ?? [id, id, "0"];
  const tally = () => ({ chunks: 0, bytes: 0 });
  return {
    id,
    name: kind,
    kind,
    protocols: [],
    from: "none",
    to: "none",
    status: "unresponsive",
    pid: Number(pid),
    started: "",
    logging: true,
    commands: [],
    tx: tally(),
    rx: tally(),
    other: tally(),
    dropped: 0,
  };
}

/** A heading and a row for each bridge, in columns. */
export function infoTable(bridges: BridgeInfo[]): string[] {
  const rows = [
    ["ID", "NAME", "FROM", "TO", "STATUS"],
    ...bridges.map((info) =>
      [info.id, info.name, info.from, info.to, stateOf(info)].map(printable)
    ),
  ];
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows.map((row) => row.map((cell, at) => cell.padEnd(widths[at])).join("  ").trimEnd());
}

function stateOf({ status, capturing, logging, warning }: BridgeInfo): string {
  const remarks = [capturing === false && "not capturing", !logging && "logging off"];
  return [status, ...remarks, warning && "has a warning"].filter(Boolean).join(", ");
}
