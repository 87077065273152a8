/** What the commands on a running bridge share. They take an id, the only one that fits, or ask. */
import { printable } from "../../../protocols/core/printable.ts";
import { isInteractive, print } from "../../base/stdio.ts";
import type { Argument } from "../../base/command.ts";
import type { BridgeInfo } from "../../../bridges/host/info.ts";
import { findBridge, listBridges, type RunningBridge } from "../../../bridges/host/running.ts";
import { knownIds } from "../../../bridges/host/sockets.ts";

export const idArgument: Argument = { name: "ID", optional: true, complete: "bridge" };

export function looksLikeId(word: string | undefined): boolean {
  return word !== undefined &&
    (/(-bridge|^debug-log)-\d+$/.test(word) || knownIds().includes(word));
}

/** The id, if the arguments start with one, and the rest of them. */
export function splitId(args: string[]): [id: string | undefined, rest: string[]] {
  return looksLikeId(args[0]) ? [args[0], args.slice(1)] : [undefined, args];
}

/** Each of the `preferences` narrows the choice, unless it would leave no bridge. */
export async function chooseBridge(
  id: string | undefined,
  ...preferences: ((bridge: BridgeInfo) => boolean)[]
): Promise<RunningBridge> {
  if (id !== undefined) return await findBridge(id);
  let bridges = await listBridges();
  for (const fits of preferences) if (bridges.some(fits)) bridges = bridges.filter(fits);
  return await chooseAmong(bridges);
}

/** The same for a command of pcap bridges, so that serial ones beside them do not count. */
export async function chooseCapture(id: string | undefined, name: string): Promise<RunningBridge> {
  if (id !== undefined) return await findBridge(id);
  const all = await listBridges();
  const captures = all.filter(({ kind }) => kind === "pcap-bridge");
  // A daemon of the user's own may have the command too.
  const able = captures.length ? captures : all.filter(({ commands }) => commands.includes(name));
  if (able.length) return await chooseAmong(able);
  throw new Error("no pcap bridge is running; start one with lempo create pcap-bridge --detach");
}

export async function chooseAmong(bridges: BridgeInfo[]): Promise<RunningBridge> {
  const ids = bridges.map(({ id }) => id);
  if (ids.length < 2) return await findBridge(ids[0]);
  if (!isInteractive()) throw new Error(`several bridges run; name one of: ${ids.join(", ")}`);
  return await findBridge(await (await import("./questions.ts")).askBridge(bridges));
}

/** The options, with those that the bridge was started with in place of missing ones. */
export function withDecodingOf<
  Options extends { protocol: string[]; port: number[]; registers?: string; stream?: string },
>(info: BridgeInfo, options: Options): Options {
  // A bridge of the first release knows only one port.
  const { port, ports = port ? [port] : [] } = info;
  return {
    ...options,
    protocol: options.protocol.length ? options.protocol : info.protocols,
    registers: options.registers ?? info.registers,
    port: options.port.length ? options.port : ports,
    stream: options.stream ?? info.stream,
  };
}

export function printReply(reply: string): void {
  if (reply) print(`${printable(reply)}\n`);
}
