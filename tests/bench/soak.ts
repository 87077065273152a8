/**
 * `npm run soak [-- SECONDS]`: full rate both ways through `lempo tty`, while its module is saved every
 * 2 s and the device is unplugged every 15 s. Fails unless the hashes agree and memory is flat.
 */
import { python } from "../support/peers.ts";
import { lempoWords, run, Running, until } from "../support/process.ts";
import { newUser } from "../support/user.ts";
import { median } from "./measure.ts";

const seconds = Number(Deno.args[0] ?? 600);

async function megabytesOfTree(pid) {
  const rows = (await run(["ps", "-eo", "pid=,ppid=,rss="])).stdout.trim().split("\n")
    .map((row) => row.trim().split(/ +/).map(Number));
  const sum = (id) =>
    rows.reduce(
      (all, [own, parent, rss]) => all + (own === id ? rss : parent === id ? sum(own) : 0),
      0,
    );
  return Math.round(sum(pid) / 1024);
}

await using user = newUser();
const [device, link, module] = ["device", "link", "thermo.ts"].map((name) =>
  `${user.home}/${name}`
);
await user.ok("new", module);
const script = new URL("soak_peer.py", import.meta.url).pathname;
await using peer = new Running([python, script, device, link, String(seconds)]);
await peer.shows(/plugged/);
const quiet = ["sh", "-c", 'exec "$@" > /dev/null', "sh"];
await using lempo = new Running([
  ...quiet,
  ...lempoWords,
  "tty",
  device,
  "--link",
  link,
  "-p",
  module,
], user);

const memory = [];
const saving = setInterval(async () => {
  memory.push(await megabytesOfTree(lempo.child.pid));
  Deno.writeTextFileSync(module, `// Save ${memory.length}\n`, { append: true });
}, 2000);
const count = (text, pattern) => text.match(pattern)?.length ?? 0;
const noticed = () => count(lempo.stderr, /point your program|Device lost|Device is back/g);
for (let step = 1; !peer.stdout.includes("{"); step++) {
  await until(() => `Lempo to notice: ${lempo.stderr.slice(-500)}`, () => noticed() >= step);
  await peer.write("\n");
  await until(() => `the peer: ${peer.stderr}`, () => count(peer.stdout, /\n/g) > step);
}
clearInterval(saving);

const result = JSON.parse(peer.stdout.slice(peer.stdout.indexOf("{")));
const agree = ["tx", "rx"].every((way) => `${result[`${way} sent`]}` === `${result[`${way} got`]}`);
const fifths = [0, 1, 2, 3, 4].map((at) =>
  median(memory.slice(at * memory.length / 5, (at + 1) * memory.length / 5))
);
const flat = fifths[4] <= fifths[1] * 1.1;
const dropped = [...lempo.stderr.matchAll(/Dropped (\d+)/g)].reduce((sum, [, n]) => sum + +n, 0);
for (const [name, [bytes, hash]] of Object.entries(result)) {
  console.log(name, `${bytes} bytes`, hash);
}
console.log(
  `${count(lempo.stderr, /reloaded/gi)} reloads, ${count(lempo.stderr, /is back/g)} reconnects`,
);
console.log(`${dropped} chunks relayed but not shown`);
console.log(`Memory of all processes, median of each fifth of the run: ${fifths.join(", ")} MB`);
console.log(`Hashes ${agree ? "agree" : "DIFFER"}; memory ${flat ? "is flat" : "GROWS"}`);
Deno.exitCode = agree && flat ? 0 : 1;
