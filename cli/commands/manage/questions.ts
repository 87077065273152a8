/** The questions of the commands that manage bridges. Each throws if the user backs out. */
import type { BridgeInfo } from "../../../bridges/host/info.ts";
import { usageOf } from "../../view/bridge_commands.ts";
import { choose } from "../../view/prompt.ts";

export async function askBridge(bridges: BridgeInfo[]): Promise<string> {
  const choices = bridges.map(({ id, name, from, to, status }) => {
    const note = `${name} on ${to}${from === "none" ? "" : `, at ${from}`}`;
    return { value: id, label: id, note: status === "running" ? note : `${status}: ${note}` };
  });
  return await choose("Bridge", choices) ?? cancel();
}

export async function askCommand(names: string[]): Promise<string> {
  const choices = names.map((name) => ({ value: name, label: name, note: usageOf(name).about }));
  return await choose("Command", choices, { typed: "last" }) ?? cancel();
}

/** Asks nothing for a command that is known to take none. */
export async function askArguments(name: string): Promise<string> {
  const { advice, choices } = usageOf(name);
  if (!advice) return "";
  const offered = choices?.() ?? [{ value: "", label: "(nothing)" }];
  return await choose(name, offered, { typed: "first", advice }) ?? cancel();
}

function cancel(): never {
  throw new Error("nothing was done");
}
