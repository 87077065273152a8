/** Lempo's own processes. A compiled binary has no Deno to run them with, so it runs them as itself. */
import { UsageError } from "../base/command.ts";
import type { LiveCommand } from "../commands/live.ts";
import type { BridgeSpec, HostRequest } from "../pipeline/host.ts";

const entries: Record<string, () => Promise<{ main(args: string[]): Promise<number> }>> = {
  "tty-bridge": () => import("../../bridges/programs/tty_bridge.ts"),
  "tty-relay-bridge": () => import("../../bridges/programs/tty_relay_bridge.ts"),
  "tty-tap-bridge": () => import("../../bridges/programs/tty_tap_bridge.ts"),
  "tty-supervisor": () => import("../../bridges/programs/tty_supervisor.ts"),
  "proxy-bridge": () => import("../../bridges/programs/proxy_bridge.ts"),
  "pcap-bridge": () => import("../../bridges/programs/pcap_bridge.ts"),
  "module-process": () => import("../modules/child/main.ts"),
  host: () => Promise.resolve({ main: runHost }),
};

/** Takes the words that follow `--run-entry` in `ownCommand`. */
export async function runEntry([name, ...args]: string[]): Promise<number> {
  return Object.hasOwn(entries, name) ? await (await entries[name]()).main(args) : 2;
}

async function runHost([json]: string[]): Promise<number> {
  const request: HostRequest = JSON.parse(json);
  const { host } = await import("../pipeline/host.ts");
  const describe = async () => "words" in request ? await bridgeIn(request.words) : request;
  return await host(describe, request.tied === true);
}

async function bridgeIn(words: string[]): Promise<BridgeSpec> {
  const { command, invocation } = await (await import("./parse.ts")).parseWords(words);
  const spec = invocation && await (command as Partial<LiveCommand>).describe?.(invocation);
  if (!spec) throw new UsageError(`lempo ${words.join(" ")} starts no bridge`);
  return spec;
}
