/** Start-up, against an empty Deno script: from a clone, and from a stand-in JSR once it is cached. */
import { lempoWithAdapters, serveJsr } from "../support/jsr.ts";
import { run, scratchFolder } from "../support/process.ts";
import { interleaved, lempo } from "./measure.ts";

using folder = scratchFolder();
await using registry = serveJsr(lempoWithAdapters());
const env = { JSR_URL: registry.url, DENO_DIR: `${folder.path}/cache`, DENO_NO_UPDATE_CHECK: "1" };
const [empty, frame] = [`${folder.path}/empty.ts`, `${folder.path}/frame.bin`];
Deno.writeTextFileSync(empty, "");
Deno.writeFileSync(frame, Uint8Array.fromHex("010300000002c40b"));

const deno = [Deno.execPath(), "run", "-A", "--no-config"];
const ways = {
  "npm's lempo": [lempo],
  "jsr:@lempo/cli/lempo": [...deno, "--unstable-lazy-dynamic-imports", "jsr:@lempo/cli/lempo"],
  "jsr:@lempo/cli": [...deno, "jsr:@lempo/cli"],
};
const tasks = {
  "--version": ["--version"],
  "--help": ["--help"],
  "read of one frame": ["read", frame],
};
const jobs = [
  { name: "an empty script", command: [...deno, empty], env },
  ...Object.entries(ways).flatMap(([way, program]) =>
    Object.entries(tasks).map(([task, args]) => ({
      name: `${way} ${task}`,
      command: [...program, ...args],
      env,
    }))
  ),
];
for (const { command } of jobs) await run(command, { env });

const costs = interleaved(jobs, 31);
costs.forEach(({ wall, memory }, at) => {
  const figures = `${(wall * 1000).toFixed(0)} ms, ${(wall / costs[0].wall).toFixed(1)} ×`;
  console.log(`${jobs[at].name.padEnd(40)} ${figures}, ${memory.toFixed(0)} MB`);
});
