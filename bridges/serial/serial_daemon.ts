import { openPty } from "../../ffi/tty.ts";
import { type Daemon, runDaemon } from "../daemon/daemon.ts";
import { removeLinkOnExit } from "../process/exit_cleanup.ts";
import { waitUnlessStalled } from "../stall_timeout.ts";
import { interceptionLine } from "./arguments.ts";
import { otherHolders } from "./holders.ts";
import { clearLinkPath, createLink, defaultLink } from "./link.ts";
import type { JobSpec, SerialOptions } from "./relay/job.ts";
import { RelayThread } from "./relay/thread.ts";

/** What a bridge announces by a META line only. */
export const extraCommands = ["SEND", "DTR", "RTS", "BREAK", "SETLINE"];
/** A driver that hangs in `close` must not keep the bridge alive. */
const closeSeconds = 3;

interface SerialDaemon {
  commands: string[];
  extraCommands: string[];
  /** The devices that no other process should have open. */
  devices: string[];
  /** Calls `open` with its spec, and returns the start-up lines. */
  start(open: (spec: JobSpec) => Promise<string>, daemon: Daemon): Promise<string[]>;
}

/** Runs this process as a bridge whose work is done by a relay thread. */
export function runSerialDaemon(definition: SerialDaemon): Promise<never> {
  const thread = new RelayThread();
  const handlers = (names: string[]) =>
    Object.fromEntries(names.map((name) => [name, (args: string) => thread.command(name, args)]));
  return runDaemon({
    commands: handlers(definition.commands),
    extraCommands: handlers(definition.extraCommands),
    async start(daemon) {
      let interception: string | undefined;
      const lines = await definition.start(async (spec) => {
        const entrance = await thread.start(spec, daemon.ring);
        daemon.defer(async () => void await waitUnlessStalled(thread.stop(), closeSeconds));
        interception = entrance.interception;
        return entrance.path;
      }, daemon);
      return interception ? [interceptionLine + interception, ...lines] : lines;
    },
    async capture(daemon) {
      // Looking through every process takes a while, so it comes after the start-up lines.
      warnOfHolders(definition.devices, daemon);
      const stopped = new Promise((resolve) => daemon.signal.addEventListener("abort", resolve));
      if (!daemon.signal.aborted) await Promise.race([thread.ended, stopped]);
    },
  });
}

/** Runs the bridge between a device and a new PTY. The simple one has no commands of its own. */
export function runPtyDaemon(
  [device, chosenLink]: string[],
  options: SerialOptions,
  simple = false,
): Promise<never> {
  return runSerialDaemon({
    commands: simple ? [] : ["SETBAUD"],
    extraCommands: simple ? [] : extraCommands,
    devices: [device],
    async start(open, { defer }) {
      const link = chosenLink || defaultLink();
      // Before the device is opened, which may reset it.
      clearLinkPath(link);
      // The PTY is made here, so that its cleanup can start while the relay thread still loads.
      const pty = openPty();
      const opening = open({ kind: "pty", device, pty, ...options });
      const cleanup = removeLinkOnExit(link, pty.path);
      defer(() => cleanup?.[Symbol.dispose]());
      await opening;
      const created = createLink(link, pty.path);
      defer(() => created[Symbol.dispose]());
      return [
        `Created PTY: ${pty.path}`,
        `Created symlink: ${link} -> ${pty.path}`,
        `Opened device: ${device}`,
        ...simple ? ["CMDS:"] : [],
        "Bridge running. Press Ctrl-C to stop.",
      ];
    },
  });
}

function warnOfHolders(devices: string[], { event }: Daemon): void {
  for (const device of devices) {
    const holders = otherHolders(device).join(", ");
    if (holders) event("warning", `${holders} also has ${device} open, and may take its bytes`);
  }
}
