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

testWith(["tmux"], "values and their units take room from the bytes", async () => {
  await using tmux = await Tmux.start();
  const reply = "01 03 0a 43 66 33 34 00 01 00 02 00 d7 bf 53";
  Deno.writeTextFileSync(`${tmux.folder}/log`, `> 01 03 00 00 00 05 85 c9\n< ${reply}\n`);
  const rows = [
    "address,name,type,scale,unit",
    "0,voltage,f32,,V",
    "2,energy,u32,,Wh",
    "4,limit,u16,0.1,A",
  ];
  Deno.writeTextFileSync(`${tmux.folder}/map.csv`, rows.join("\n"));
  await tmux.enter("lempo read log --registers map.csv --view");
  await tmux.shows("unit=1 voltage=230.2 V energy=65538 Wh limit=21.5 A");
});
