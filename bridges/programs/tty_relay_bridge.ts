/** `lempo-tty-relay-bridge VIRTUAL PHYSICAL`: relays between two devices that exist. */
import type { Entry } from "../process/launch.ts";
import { optionsHelp, readArguments } from "../serial/arguments.ts";
import { extraCommands, runSerialDaemon } from "../serial/serial_daemon.ts";

export const entry: Entry = { name: "tty-relay-bridge", url: import.meta.url };

const usage = `Usage: lempo-tty-relay-bridge VIRTUAL PHYSICAL [OPTIONS]

Relays between two serial devices, and prints the traffic as bridge lines. TX is from VIRTUAL.
Commands on stdin: CMD:ID:SETBAUD:9600, CMD:ID:QUIT

${optionsHelp}`;

/** Runs the bridge. */
export function main(words: string[]): Promise<never> {
  const { paths: [virtual, device], ...options } = readArguments(words, usage, 2);
  return runSerialDaemon({
    commands: ["SETBAUD"],
    extraCommands,
    devices: [virtual, device],
    async start(open) {
      await open({ kind: "relay", virtual, device, ...options });
      return [
        `Opened virtual device: ${virtual}`,
        `Opened physical device: ${device}`,
        "Relay bridge running. Press Ctrl-C to stop.",
      ];
    },
  });
}

if (import.meta.main) await main(Deno.args);
