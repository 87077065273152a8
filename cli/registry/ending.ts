import { report } from "../output/stdio.ts";
import type { BridgeInfo } from "./info.ts";
import { ask } from "./running.ts";

/** Destroys a bridge, and tells what its recording lacks. Returns the exit status. */
export async function destroyAndReport(id: string): Promise<number> {
  const { warning, recording, dropped } = await ask(id, { op: "destroy" }) as BridgeInfo;
  if (recording && dropped) report(`${recording} lacks what was dropped: ${dropped} of the chunks`);
  if (warning) report(warning);
  return warning ? 1 : 0;
}
