/** `lempo-tty-bridge-simple DEVICE LINK`: relays between a device and a new PTY, at 115200. */
import type { Entry } from "../process/launch.ts";
import { readArguments } from "../serial/arguments.ts";
import { runPtyDaemon } from "../serial/serial_daemon.ts";
import { defaultLine } from "../serial/settings.ts";

export const entry: Entry = { name: "tty-bridge-simple", url: import.meta.url };

const usage = `Usage: lempo-tty-bridge-simple DEVICE [LINK]

Makes a PTY at LINK, relays it to DEVICE at 115200 8N1, and prints the traffic as bridge lines.`;

/** Runs the bridge. */
export function main(words: string[]): Promise<never> {
  const { paths } = readArguments(words, usage, 1);
  return runPtyDaemon(paths, { pinned: defaultLine, reconnect: true }, true);
}

if (import.meta.main) await main(Deno.args);
