import { moduleTemplate } from "../../../cli/modules/template.ts";
import { dataFolder, testWith } from "../../support/peers.ts";
import { Tmux } from "../../support/tmux.ts";

const reading = "aa5503810200d7a9a2";

testWith(["tmux"], "a little noise takes no room from the summaries", async () => {
  await using tmux = await Tmux.start();
  const lines = [reading, reading, "41".repeat(60), reading];
  Deno.writeTextFileSync(`${tmux.folder}/log`, lines.map((line) => `< ${line}\n`).join(""));
  Deno.writeTextFileSync(`${tmux.folder}/thermo.ts`, moduleTemplate("thermo"));
  await tmux.enter("lempo read log -p ./thermo.ts --view");
  await tmux.shows("not a frame");
  await tmux.press("d");
  await tmux.shows("changes  ", /reading channel=2 celsius=21\.5 +aa 55 03 81 02 00 d7 a9 a2/);
});

testWith(["tmux", "data"], "a sequence number gives way to a message's own fields", async () => {
  await using tmux = await Tmux.start();
  await tmux.enter(`lempo read ${dataFolder}/mavlink/raw-v2.bin --view`);
  await tmux.shows(/ATTITUDE… time_boot_ms=\d/);
});
