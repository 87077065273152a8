import { type Captured, isChunk } from "../../../protocols/core/chunk.ts";
import { Recording } from "../../../bridges/files/recording.ts";
import { refuseOwnInput } from "../../pipeline/recorded.ts";
import { Menu } from "../dialogs.ts";
import type { TimeSlicer } from "../history/time_slicer.ts";
import { sizeText } from "../status_lines.ts";
import type { View } from "../view.ts";
import { expandHome } from "../../base/home.ts";

const chunksPerWrite = 128;

/** Asks for a file, and writes the history to it as it was captured, whatever the filter. */
export function askSave(view: View): void {
  const now = new Date(Date.now() - new Date().getTimezoneOffset() * 60_000);
  const stamp = now.toISOString().slice(0, 19).replace(/[-:]/g, "").replace("T", "-");
  view.ask({
    title: "Save the history as pcapng",
    advice: `a file's name, or just Enter for lempo-${stamp}.pcapng`,
    async answer(typed) {
      typed ||= `lempo-${stamp}.pcapng`;
      const path = expandHome(typed);
      const existing = await Deno.stat(path).catch(() => {});
      if (!existing) return await save(view, path, false);
      // Opening a pipe would wait for its reader, and the screen with it.
      if (!existing.isFile) throw new Error(`${path} is no plain file; choose another name`);
      refuseOwnInput(path, view.source);
      view.dialog = new Menu(`${typed} exists. Replace it?`, [
        { key: "n", label: "no, choose another name", pick: () => askSave(view) },
        { key: "y", label: "yes", pick: () => view.attempt(() => save(view, path, true)) },
      ]);
    },
  });
}

async function save(view: View, path: string, force: boolean): Promise<void> {
  const captured = view.history.captured();
  const writing = write(captured, path, force, view.slicer);
  view.saving = Promise.allSettled([view.saving, writing]);
  await writing;
  const bytes = captured.reduce((sum, item) => sum + (isChunk(item) ? item.bytes.length : 0), 0);
  view.messages.say(`saved ${sizeText(bytes)} of traffic to ${path}`);
}

async function write(
  captured: Captured[],
  path: string,
  force: boolean,
  slicer: TimeSlicer,
): Promise<void> {
  let failure: string | undefined;
  using recording = Recording.create(path, { force, warn: (message) => failure = message });
  for (let at = 0; at < captured.length && !failure; at += chunksPerWrite) {
    recording.write(captured.slice(at, at + chunksPerWrite));
    await slicer.yieldIfDue();
  }
  if (failure) throw new Error(failure);
}
