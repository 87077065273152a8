/** What a running bridge can do. */
import { offeredCommands, usageOf } from "../bridge_commands.ts";
import { Pager } from "../dialogs.ts";
import type { View } from "../view.ts";
import { askSend } from "./send.ts";
import type { Action } from "./table.ts";

export function bridgeActions({ source: { control, attachment }, hasEnded }: View): Action[] {
  if (hasEnded) return [];
  const actions: Action[] = [];
  if (control?.commands.includes("SEND")) actions.push({ key: "s", label: "send", run: askSend });
  if (attachment) {
    actions.push({ key: "M", label: "note this moment", run: askNote }, {
      key: "t",
      label: "logging off or on",
      run: async ({ messages }) =>
        messages.say(`logging is ${await attachment.toggle() ? "on" : "off"}`),
    }, {
      key: "i",
      label: "info",
      async run(view) {
        view.dialog = new Pager("Info", (await attachment.info()).join("\n"));
      },
    });
  }
  if (!control) return actions;
  const names = offeredCommands(control.commands).filter((name) => name !== "SEND");
  return actions.concat(names.map((name, index) => ({
    key: index < 9 ? String(index + 1) : undefined,
    label: `${name} ${usageOf(name).about}`.trim(),
    run: (view) => askCommand(view, name),
  })));
}

function askNote(view: View): void {
  view.ask({
    title: "Note",
    advice: "what happens, such as: pressed on. It gets the time at which you press Enter.",
    answer: (text) => view.source.attachment!.note(text || "now"),
  });
}

async function askCommand(view: View, name: string): Promise<void> {
  const { advice, choices } = usageOf(name);
  const answer = async (args: string) => {
    view.messages.say(`${name}: ${await view.source.control!.command(name, args)}`);
    if (name === "SETDEV") view.to = args || "none";
  };
  if (!advice) return await answer("");
  const attempt = (args: string) => view.attempt(() => answer(args));
  view.ask({ title: name, advice, answer: attempt, choices: choices?.() });
}
