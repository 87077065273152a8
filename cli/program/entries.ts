/** A compiled binary has no Deno to run its own processes with, so it runs them as itself. */
const entries: Record<string, () => Promise<{ main(args: string[]): Promise<never> }>> = {
  "tty-bridge": () => import("../../bridges/programs/tty_bridge.ts"),
  "tty-relay-bridge": () => import("../../bridges/programs/tty_relay_bridge.ts"),
  "tty-tap-bridge": () => import("../../bridges/programs/tty_tap_bridge.ts"),
  "pcap-bridge": () => import("../../bridges/programs/pcap_bridge.ts"),
  "module-process": () => import("../modules/child/main.ts"),
};

/** Takes the words that follow `--run-entry` in `ownCommand`. */
export async function runEntry([name, ...args]: string[]): Promise<number> {
  return Object.hasOwn(entries, name) ? await (await entries[name]()).main(args) : 2;
}
