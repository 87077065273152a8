/** Starts a host: a process of its own for a bridge that can outlive this one. */
import { ask, type RunningBridge, runningBridge } from "../../bridges/host/running.ts";
import { type Entry, ownCommand } from "../../bridges/process/launch.ts";
import type { SourcePlan } from "../../bridges/source.ts";
import { UsageError } from "../base/command.ts";
import { selfCommand } from "../base/self.ts";
import { print, report } from "../base/stdio.ts";
import type { BridgeSpec, HostReply, HostRequest } from "./host.ts";
import { attachedSource } from "./sources/attached.ts";

const entry: Entry = { name: "host", url: import.meta.resolve("./host.ts") };

/**
 * Starts a bridge in the background, where it outlives this program. The words are those of a live
 * command.
 *
 * ```ts ignore
 * const bridge = await createBridge(["tty", "/dev/ttyUSB0", "-p", "modbus-rtu"]);
 * console.log((await bridge.info()).from);
 * ```
 */
export async function createBridge(words: string[]): Promise<RunningBridge> {
  return (await startHost({ words })).bridge;
}

/** The same for a person: prints the id, and what the bridge had to say as it started. */
export async function detach(spec: BridgeSpec): Promise<number> {
  const { bridge, notices } = await startHost(spec);
  print(`${bridge.id}\n`);
  for (const notice of [...notices, ...await startUpWarnings(bridge).catch(() => [])]) {
    report(notice);
  }
  return 0;
}

/** The warnings that follow a bridge's start-up lines, and its hint. */
async function startUpWarnings(bridge: RunningBridge): Promise<string[]> {
  const { commands, hint } = await bridge.info();
  // A serial bridge of Lempo's own has looked at its device by the time it answers.
  if (commands.includes("SETLINE")) await bridge.command("PING");
  return [...await ask(bridge.id, { op: "warnings" }) as string[], ...hint ? [hint] : []];
}

/** The plan as the view runs it: in a host, so that the bridge can be kept when the view quits. */
export function hostedPlan(plan: SourcePlan, spec: BridgeSpec): SourcePlan {
  return {
    ...plan,
    async open(context) {
      const options = { ...spec.options, daemon: spec.options.daemon ?? context.daemon };
      const { bridge, stdin } = await startHost({ ...spec, options, tied: true });
      const source = await attachedSource(bridge, context);
      // The host ends when its stdin is closed, or collected as garbage.
      return { ...source, stop: () => source.stop().finally(() => stdin?.close().catch(() => {})) };
    },
  };
}

async function startHost(
  request: HostRequest,
): Promise<{ bridge: RunningBridge; notices: string[]; stdin?: WritableStream }> {
  // Only words need the parser and the commands, which would stay in the host's memory.
  const command = "words" in request
    ? [...selfCommand(), "--run-entry", entry.name]
    : ownCommand(entry);
  const [program, ...args] = [...command, JSON.stringify(request)];
  const host = new Deno.Command(program, {
    args,
    // Else Deno reads every file that the host might import. Measured: that takes 3 MB.
    env: { DENO_UNSTABLE_LAZY_DYNAMIC_IMPORTS: "1" },
    stdin: request.tied ? "piped" : "null",
    stdout: "piped",
    stderr: "null",
    // A session of its own, out of reach of the terminal's signals.
    detached: true,
  }).spawn();
  const stdin = request.tied ? host.stdin : undefined;
  const { id, error, usage, notices } = await replyIn(host.stdout);
  if (id) {
    host.unref();
    return { bridge: runningBridge(id), notices, stdin };
  }
  await stdin?.close();
  const { code } = await host.status;
  const failure = error ?? `no bridge was started (exit status ${code})`;
  throw usage ? new UsageError(failure) : new Error([...notices, failure].join("\n"));
}

async function replyIn(output: ReadableStream<Uint8Array>): Promise<HostReply> {
  const decoder = new TextDecoder();
  let text = "";
  for await (const bytes of output) {
    text += decoder.decode(bytes, { stream: true });
    if (text.includes("\n")) break;
  }
  try {
    return JSON.parse(text);
  } catch {
    return { notices: [] };
  }
}
