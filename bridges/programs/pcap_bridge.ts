/** `lempo-pcap-bridge DEVICE FILTER`: captures network packets once it is told to START. */
import { widenPipe } from "../../ffi/libc.ts";
import { runDaemon } from "../daemon/daemon.ts";
import { Sniffer } from "../pcap/sniffer.ts";
import { withSudo } from "../pcap/permission.ts";
import { type Entry, ownCommand } from "../process/launch.ts";
import { exitWithout } from "../process/permissions.ts";

export const entry: Entry = { name: "pcap-bridge", url: import.meta.url };

const usage = `Usage: lempo-pcap-bridge DEVICE FILTER

Prints network packets as bridge lines. Either argument may be empty, and set later.
Commands on stdin: CMD:ID:START, CMD:ID:STOP, CMD:ID:SETDEV:eth0, CMD:ID:SETFILTER:icmp, CMD:ID:QUIT`;

/** Runs the bridge. A filter may come as several words, as it does through ssh. */
export function main([device = "", ...filterWords]: string[]): Promise<never> {
  if (device === "-h" || device === "--help") {
    console.log(usage);
    Deno.exit(0);
  } else if (device.startsWith("-")) {
    console.error(usage);
    Deno.exit(2);
  }
  exitWithout(["ffi"]);
  const filter = filterWords.join(" ");
  let sniffer: Sniffer;
  return runDaemon({
    // A second of a gigabit, which is how long the reader takes to reach its full speed.
    ringBytes: 128 << 20,
    start(daemon) {
      // A gigabit fills the usual 64 KiB 4,000 times a second, and each time costs both sides.
      widenPipe(1, 1 << 20);
      sniffer = new Sniffer(daemon, device, filter, grant);
      daemon.defer(async () => void await sniffer.stop());
      return [
        "Pcap bridge started.",
        `Device: ${device || "(none)"}`,
        `Filter: ${filter || "(none)"}`,
        "Use START command to begin capture. Press Ctrl-C to stop.",
      ];
    },
    capture: ({ signal }) => new Promise((end) => signal.addEventListener("abort", () => end())),
    commands: {
      START: () => sniffer.start(),
      STOP: () => sniffer.stop(),
      SETDEV: (name) => sniffer.setDevice(name.trim()),
      SETFILTER: (expression) => sniffer.setFilter(expression.trim()),
    },
  });
}

/** Capabilities would reach every script of Deno, and every protocol module of a whole Lempo. */
function grant(device: string, filter: string): string {
  if (!Deno.build.standalone || !import.meta.main) {
    return withSudo([...ownCommand(entry), device, filter]);
  }
  return Deno.build.os === "linux"
    ? withSudo(["setcap", "cap_net_raw,cap_net_admin=eip", Deno.execPath()])
    : withSudo([Deno.execPath(), device, filter]);
}

if (import.meta.main) await main(Deno.args);
