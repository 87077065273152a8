/** Users' modules: how soon a save takes effect, memory over many saves, and the cost in `read`. */
import { moduleTemplate } from "../../cli/modules/template.ts";
import { home, serve } from "../cli/modules/modules.ts";
import { Connection, pcapHeader, pcapRecords } from "../protocols/network/packets.ts";
import { lempoWords, run, Running, until } from "../support/process.ts";
import { FakeDevice } from "../support/pty.ts";
import { interleaved, lempo } from "./measure.ts";

const saves = Number(Deno.env.get("SAVES") ?? 30);
const megabytes = Number(Deno.env.get("MEGABYTES") ?? 12);
const rounds = Number(Deno.env.get("ROUNDS") ?? 3);
using user = home();

/** The resident megabytes of a process and of its children, and how many files it has open. */
async function footprint(pid: number) {
  const { stdout } = await run(["ps", "-A", "-o", "pid=,ppid=,rss="]);
  const rows = stdout.trim().split("\n").map((line) => line.trim().split(/\s+/).map(Number));
  const size = (column: number) =>
    rows.filter((row) => row[column] === pid).reduce((sum, row) => sum + row[2] / 1024, 0)
      .toFixed();
  const files = Deno.build.os === "linux" ? [...Deno.readDirSync(`/proc/${pid}/fd`)].length : "?";
  return `${size(0)} MB, its children ${size(1)} MB, ${files} open files`;
}

async function reloading() {
  const source = (save: number) => moduleTemplate(`save${save}`);
  const path = user.write("live.ts", source(0));
  using device = new FakeDevice();
  // The history and V8's young generation grow to their limits under any traffic, which would hide
  // a leak, so both are kept small.
  const words = lempoWords.toSpliced(2, 0, "--v8-flags=--max-semi-space-size=2");
  const args = ["tap", device.path, "-p", path, "--json", "--history", "100"];
  await using tap = new Running([...words, ...args], { env: user.env });
  await tap.shows(/listening/);
  const frame = "aa55010102a051";
  let [sent, shown] = [0, 0];
  const traffic = setInterval(() => device.write(Uint8Array.fromHex(frame)).then(() => sent++), 5);
  const count = () => {
    const end = tap.stdout.lastIndexOf("\n") + 1;
    for (const [, hex] of tap.stdout.slice(0, end).matchAll(/"hex":"(\w*)"/g)) shown += hex.length;
    tap.stdout = tap.stdout.slice(end);
  };
  const times = [];
  for (let save = 1; save <= saves; save++) {
    // As quick as a person can save again.
    await new Promise((resolve) => setTimeout(resolve, 500));
    count();
    const start = performance.now();
    Deno.renameSync(user.write("live.tmp", source(save)), path);
    await until("the new version's frame", () => tap.stdout.includes(`"save${save}"`));
    times.push(performance.now() - start);
    if (save === 10 || save === saves) {
      await new Promise((resolve) => setTimeout(resolve, 500));
      console.log(`after ${save} saves: ${await footprint(tap.child.pid)}`);
    }
  }
  clearInterval(traffic);
  await until("every byte", () => (count(), shown === sent * frame.length));
  times.sort((a, b) => a - b);
  const [median, worst] = [times[times.length >> 1], times.at(-1)!].map(Math.round);
  console.log(`from a save to its first frame: median ${median} ms, worst ${worst} ms (goal 300)`);
  console.log(`all ${sent} frames that were sent meanwhile came out`);
}

/** Modbus, with its commonest message written anew. `value` is the field of one register. */
const modbusModule = (base: string, value: string) =>
  `import { array, extend, sized, u16be, u8 } from "jsr:@lempo/cli/protocols";
  import base from "jsr:@lempo/cli/protocols/${base}";
  export default extend(base, { messages: { "read-holding-registers": {
    id: 3,
    fields: { address: u16be, count: u16be },
    reply: { fields: { values: sized(u8, array(${value})) } },
  } } });`;

function writeStream(path: string) {
  const exchange = "010300000002c40b01030400e60011dbc8";
  Deno.writeFileSync(path, Uint8Array.fromHex(exchange.repeat(megabytes * 1e6 / 17)));
}

function writePackets(path: string) {
  using file = Deno.createSync(path);
  file.writeSync(pcapHeader);
  const plc = new Connection({ ports: [20000, 502] });
  file.writeSync(pcapRecords(plc.open(), 1.7e15, 100));
  for (let block = 1; file.statSync().size < 2.5 * megabytes * 1e6; block++) {
    const packets = Array.from({ length: 100 }, (_, turn) => [
      plc.send("tx", [0, turn, 0, 0, 0, 6, 1, 3, 0, 16, 0, 2]),
      plc.send("rx", [0, turn, 0, 0, 0, 7, 1, 3, 4, 0, 230, 0, turn]),
    ]);
    file.writeSync(pcapRecords(packets.flat(), 1.7e15 + block * 20_000, 100));
  }
}

async function reading(builtIn: string, write: (path: string) => void, options: string[] = []) {
  const capture = `${user.path}/capture`;
  write(capture);
  const withFunction = modbusModule(builtIn, "u16be.map((raw) => Math.round(raw))");
  await using server = serve({ "/remote.ts": withFunction });
  const kinds = {
    "built in": builtIn,
    "a module with no functions": user.write("plain.ts", modbusModule(builtIn, "u16be")),
    "with a function for each value": user.write("own.ts", withFunction),
    "the same in the sandbox": `${server.url}/remote.ts`,
  };
  // This fetches the module, and fills Deno's caches.
  for (const kind of Object.values(kinds)) {
    await run([lempo, "read", capture, "-p", kind, "-c", "1"], { env: user.env });
  }
  const jobs = Object.values(kinds).map((kind) => (
    { command: [lempo, "read", capture, "-p", kind, ...options], env: user.env }
  ));
  const costs = interleaved(jobs, rounds);
  const size = (Deno.statSync(capture).size / 1e6).toFixed();
  console.log(`\n| \`read\` of ${size} MB of ${builtIn} | Time | Against built in | CPU time |`);
  console.log("|---|---|---|---|");
  Object.keys(kinds).forEach((kind, at) => {
    const { wall, cpu } = costs[at];
    const ratio = (wall / costs[0].wall).toFixed(2);
    console.log(`| ${kind} | ${wall.toFixed(2)} s | ${ratio} × | ${cpu.toFixed(2)} s |`);
  });
}

if (saves) await reloading();
await reading("modbus-rtu", writeStream);
await reading("modbus-tcp", writePackets, ["--port", "502"]);
