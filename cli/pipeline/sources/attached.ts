import type { Source, SourceContext } from "../../../bridges/source.ts";
import {
  type BridgeInfo,
  debugLogKind,
  infoLines,
  takesCommands,
} from "../../../bridges/host/info.ts";
import { ask, type RunningBridge } from "../../../bridges/host/running.ts";
import { report } from "../../base/stdio.ts";

/** A running bridge as a source. Stopping the source destroys the bridge. */
export async function attachedSource(
  bridge: RunningBridge,
  { notify }: SourceContext,
): Promise<Source> {
  const { id } = bridge;
  const info = await bridge.info();
  const { from, to, hint, commands } = info;
  const leaving = new AbortController();
  let status = 0;
  return {
    from,
    to,
    hint,
    control: takesCommands(info) ? { commands, command: bridge.command } : undefined,
    attachment: {
      id,
      toggle: bridge.toggle,
      note: async (text) => void await ask(id, { op: "note", text }),
      info: async () => infoLines(await bridge.info()),
      keep: () => ask(id, { op: "keep" }).then(() => {}, () => {}).finally(() => leaving.abort()),
    },
    batches: () => bridge.attach({ signal: leaving.signal, onNotice: notify }),
    async stop() {
      if (leaving.signal.aborted) return;
      await destroyAndReport(id).then((code) => status = code, () => leaving.abort());
    },
    status: () => status,
  };
}

/** Destroys a bridge, and tells what its recording lacks. Returns the exit status. */
export async function destroyAndReport(id: string): Promise<number> {
  const { kind, to, warning, recording, dropped } = await ask(id, { op: "destroy" }) as BridgeInfo;
  if (kind === debugLogKind) report(`${id} is no longer listed; ${to} runs on`);
  if (recording && dropped) report(`${recording} lacks what was dropped: ${dropped} of the chunks`);
  if (warning) report(warning);
  return warning ? 1 : 0;
}
