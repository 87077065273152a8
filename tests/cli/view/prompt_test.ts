import { testWith } from "../../support/peers.ts";
import { denoRun, root } from "../../support/process.ts";
import { Tmux } from "../../support/tmux.ts";
import { checked, restored } from "./session.ts";

testWith(["tmux"], "choose takes arrows, a filter, own text and Ctrl-C", async () => {
  await using tmux = await Tmux.start();
  Deno.writeTextFileSync(
    `${tmux.folder}/ask.ts`,
    `import { choose } from "${root}cli/view/prompt.ts";
    const choices = ["ant", "bee", "cow"].map((value) => ({ value, label: value, note: "note" }));
    const answers = [];
    for (const n of [1, 2, 3, 4]) answers.push(await choose("Q" + n, choices, n > 2 ? { typed: "last" } : {}));
    console.log(JSON.stringify(answers));`,
  );
  await tmux.enter(checked(denoRun("ask.ts").join(" ")));
  const keys = [["Down", "Enter"], ["c", "o", "Enter"], ["/dev/x", "Enter"], ["C-c"]];
  for (const [index, each] of keys.entries()) {
    await tmux.shows(`? Q${index + 1}`, "▸ ant");
    await tmux.press(...each);
  }
  await restored(tmux, 0, '["bee","cow","/dev/x",null]', /Q1 bee\n\? Q2 cow\n/);
});
