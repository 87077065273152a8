/** The host: a process that holds a bridge in the background, and shows nothing. */
import { resolve } from "node:path";
import { expandHome } from "../base/home.ts";
import { ownId, registered } from "../../bridges/host/registration.ts";
import type { SourcePlan } from "../../bridges/source.ts";
import { UsageError } from "../base/command.ts";
import { onEndSignal } from "../base/signals.ts";
import { print } from "../base/stdio.ts";
import { absoluteProtocol, shortName } from "../modules/names.ts";
import { type BridgeValues, defaultHistory } from "./options.ts";
import { recorded } from "./recorded.ts";
import { planOf, type SourceSpec } from "./sources/table.ts";

/** All that it takes to start a bridge. */
export interface BridgeSpec<Options = BridgeValues> {
  source: SourceSpec;
  options: Options;
}

/** What a host is to hold. A library user gives the words of a command, which the host parses. */
export type HostRequest = (BridgeSpec | { words: string[] }) & { tied?: boolean };

/** The one line that a host prints. */
export interface HostReply {
  id?: string;
  error?: string;
  usage?: boolean;
  notices: string[];
}

/** The plan as the process that holds the bridge runs it: registered, and perhaps recorded. */
export function ownedPlan(
  plan: SourcePlan,
  options: BridgeValues,
  onKeep?: () => void,
): SourcePlan {
  const { protocol, port, history = defaultHistory, daemon, write: recording } = options;
  const name = protocol.map(shortName).join("+");
  const protocols = protocol.map(absoluteProtocol);
  const registers = options.registers && resolve(expandHome(options.registers));
  const listing = {
    name: name || plan.kind,
    protocols,
    registers,
    ports: port,
    history,
    onKeep,
    recording,
  };
  const open: SourcePlan["open"] = (context) =>
    plan.open({ ...context, daemon: daemon ?? context.daemon });
  return recorded(registered({ ...plan, open }, listing), options);
}

/**
 * Holds a bridge until it ends. A `tied` host also ends with its stdin, and so with the process
 * that started it, unless it has been told to keep running.
 */
export async function host(describe: () => Promise<BridgeSpec>, tied: boolean): Promise<number> {
  const ending = Promise.withResolvers<void>();
  using _signals = onEndSignal(ending.resolve);
  if (tied) {
    Deno.stdin.readable.pipeTo(new WritableStream()).catch(() => {})
      .then(() => tied && ending.resolve());
  }
  const notices: string[] = [];
  let starting = true;
  // Later notices reach people through the history alone.
  const notify = (message: string) => void (starting && notices.push(message));
  let source;
  try {
    const { source: spec, options } = await describe();
    const plan = ownedPlan(await planOf(spec), options, () => tied = false);
    // A view has loaded the protocols already, and has put their daemon in the options.
    source = await plan.open({
      notify,
      daemon: tied ? undefined : await daemonOf(options, notify),
    });
    // If whoever asked for the bridge has gone, nobody knows its id.
    if (!reply({ id: ownId(plan.kind), notices })) ending.resolve();
  } catch (error) {
    reply({ error: (error as Error).message, usage: error instanceof UsageError, notices });
    return 1;
  }
  starting = false;
  ending.promise.then(() => source.stop());
  try {
    // Taking the batches is what fills the history and the recording.
    for await (const _ of source.batches());
  } finally {
    await source.stop();
  }
  return source.status?.() ?? 0;
}

/** Loading the protocols also checks them, so that a mistake is told at once. */
async function daemonOf(
  options: BridgeValues,
  notify: (message: string) => void,
): Promise<string[] | undefined> {
  const { loadProtocols } = await import("../modules/load.ts");
  await using protocols = await loadProtocols(options.protocol, { ...options, notify });
  return protocols.daemon;
}

/** Returns whether the process that started this one is still there. */
function reply(answer: HostReply): boolean {
  try {
    print(`${JSON.stringify(answer)}\n`);
    return true;
  } catch {
    return false;
  }
}

if (import.meta.main) {
  // It is set for this process alone: with it, a sandbox could not finish loading its code.
  Deno.env.delete("DENO_UNSTABLE_LAZY_DYNAMIC_IMPORTS");
  const request: BridgeSpec & HostRequest = JSON.parse(Deno.args[0]);
  Deno.exit(await host(() => Promise.resolve(request), request.tied === true));
}
