/** However the view ends, the terminal is given back, and nothing is left that was not kept. */
import { assert, assertEquals } from "@std/assert";
import { readdirSync } from "node:fs";
import { testWith } from "../../support/peers.ts";
import { denoRun, root, run, until } from "../../support/process.ts";
import { FakeDevice } from "../../support/pty.ts";
import { isRunning, Tmux } from "../../support/tmux.ts";
import { checked, hex, liveView, reply, request, restored } from "./session.ts";

/** The processes below the shell, each after its parent. */
async function family(tmux: Tmux) {
  const { stdout } = await run(["ps", "-A", "-ww", "-o", "pid=,ppid=,args="]);
  const all = [...stdout.matchAll(/^ *(\d+) +(\d+) (.*)/gm)]
    .map(([, pid, parent, words]) => ({ pid: Number(pid), parent: Number(parent), words }));
  const below = (id: number) =>
    all.filter(({ parent }) => parent === id).flatMap((child) => [child, ...below(child.pid)]);
  const members = below(Number(await tmux.state("#{pane_pid}")));
  const [viewer, host] = members.filter(({ words }) =>
    /^\S+ run .*(mod|lempo|host)\.ts/.test(words)
  );
  const bridge = members.find(({ words }) => words.includes("tty_bridge.ts"));
  return { viewer, host, bridge, members };
}

async function nothingLeft(tmux: Tmux, members: { pid: number; words: string }[]) {
  for (const { pid, words } of members) await until(`${words} to end`, () => !isRunning(pid));
  assert(!readdirSync(tmux.folder).includes("link"));
  assertEquals(tmux.runtimeFiles(), []);
}

testWith(["tmux"], "q asks, and a bridge that was kept has its history", async () => {
  await using view = await liveView("-p modbus-rtu");
  const { tmux, exchange } = view;
  const { members } = await family(tmux);
  await tmux.press("q");
  await tmux.shows("Keep the bridge running?");
  await tmux.press("y");
  await restored(tmux, 0, /the bridge runs on: lempo attach tty-bridge-\d+/);
  await exchange(request, reply);

  await tmux.enter(`clear; ${checked("lempo attach")}`);
  await tmux.shows("values=[230,17]");
  await tmux.press("C-c");
  await restored(tmux, 0, "the bridge runs on");

  await tmux.enter(`clear; ${checked("lempo attach")}`);
  await tmux.shows("values=[230,17]");
  await tmux.press("q", "n");
  await restored(tmux, 0);
  await nothingLeft(tmux, members);
});

testWith(["tmux"], "Ctrl-Z gives the terminal back while the bridge runs on", async () => {
  await using view = await liveView("-p modbus-rtu");
  const { tmux, exchange } = view;
  const { viewer, members } = await family(tmux);
  for (const suspend of [() => tmux.press("C-z"), () => Deno.kill(viewer.pid, "SIGTSTP")]) {
    await suspend();
    await tmux.shows("Stopped");
    assertEquals(await tmux.state("#{alternate_on} #{cursor_flag}"), "0 1");
    await exchange(request, reply);
    await tmux.enter("clear; bg; sleep 0.2; fg");
    await tmux.shows("values=[230,17]");
  }
  await tmux.shows("4 frames");
  await tmux.press("C-c");
  await restored(tmux, 0);
  await nothingLeft(tmux, members);
});

for (const [signal, status, words] of [["SIGTERM", 0, ""], ["SIGKILL", 137, "view was killed"]]) {
  testWith(["tmux"], `${signal} to the viewer leaves nothing behind`, async () => {
    await using view = await liveView();
    const { viewer, members } = await family(view.tmux);
    Deno.kill(viewer.pid, signal);
    await nothingLeft(view.tmux, members);
    await until("the screen", async () => await view.tmux.state("#{alternate_on}") === "0");
    await restored(view.tmux, status, words);
  });
}

testWith(["tmux"], "a terminal that closes takes the view and its bridge along", async () => {
  await using view = await liveView();
  const { members } = await family(view.tmux);
  await view.tmux.command("kill-server");
  await nothingLeft(view.tmux, members);
});

for (const [victim, words] of [["bridge", /SIGKILL|killed/], ["host", /that held it was killed/]]) {
  testWith(["tmux"], `a killed ${victim} is told of, and the history stays`, async () => {
    await using view = await liveView("-p modbus-rtu");
    const { tmux, exchange } = view;
    const found = await family(tmux);
    await exchange(request, reply);
    await tmux.shows("values=[230,17]");
    Deno.kill(found[victim].pid, "SIGKILL");
    await tmux.shows("ENDED", words, "w saves it", "values=[230,17]");
    await tmux.press("q");
    await restored(tmux, 1, words);
    await nothingLeft(tmux, found.members);
  });
}

testWith(["tmux"], "a device that is unplugged shows as lost until it is back", async () => {
  await using view = await liveView("-p modbus-rtu");
  const { tmux, device } = view;
  device.close();
  await tmux.shows("DEVICE LOST", "plug it in again");
  using again = new FakeDevice({ link: device.path });
  await tmux.shows("LIVE", "Device is back");
  await again.write(hex(reply));
  await tmux.shows("[0] = 230");
});

testWith(["tmux"], "what stops the start, and a crash, are told on the usual screen", async () => {
  await using tmux = await Tmux.start();
  await tmux.enter(checked("lempo tty absent"));
  await restored(tmux, 1, /lempo: .*absent/);
  await tmux.enter(`clear; ${checked("lempo tty absent --where nonsense")}`);
  await restored(tmux, 2, /--where: .*nonsense/);

  Deno.writeTextFileSync(
    `${tmux.folder}/crash.ts`,
    `import { showView } from "${root}cli/view/mod.ts";
    const end = Promise.withResolvers();
    const source = {
      from: "a", to: "b", stop: async () => end.resolve(),
      async *batches() {
        setTimeout(() => { throw new Error("a bug"); });
        await end.promise;
      },
    };
    await showView({ live: true, open: async () => source }, { protocol: [] })
      .catch((error) => { console.error("caught:", error.message); Deno.exit(1); });`,
  );
  await tmux.enter(`clear; ${checked(denoRun("crash.ts").join(" "))}`);
  await restored(tmux, 1, "caught: a bug");
});
