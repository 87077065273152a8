/** `lempo-tty-bridge DEVICE LINK`: relays between a device and a new PTY, and takes commands. */
import type { Entry } from "../process/launch.ts";
import { optionsHelp, readArguments } from "../serial/arguments.ts";

export const entry: Entry = { name: "tty-bridge", url: import.meta.url };

const usage = `Usage: lempo-tty-bridge DEVICE [LINK] [OPTIONS]

Makes a PTY at LINK, relays it to DEVICE, and prints the traffic as bridge lines. The device
follows the rate that the program sets. A LINK of rfc2217://HOST:PORT serves that port instead.
Commands on stdin: CMD:ID:SETBAUD:9600, CMD:ID:QUIT

${optionsHelp}
  --intercept     Also serve the supervisor that lempo tty starts for a program.`;

/** Runs the bridge. */
export async function main(words: string[]): Promise<never> {
  const { paths, ...options } = readArguments(words, usage, 1);
  // `lempo tty` imports this file for `entry` alone.
  const { extraCommands, runPtyDaemon, runSerialDaemon } = await import(
    "../serial/serial_daemon.ts"
  );
  const [device, address] = paths;
  if (!address?.startsWith("rfc2217://")) return runPtyDaemon(paths, options);
  return runSerialDaemon({
    commands: ["SETBAUD"],
    extraCommands,
    devices: [device],
    start: async (open) => [
      `Created server: ${await open({ kind: "rfc2217", device, address, ...options })}`,
      `Opened device: ${device}`,
      "Bridge running. Press Ctrl-C to stop.",
    ],
  });
}

if (import.meta.main) await main(Deno.args);
