/** `lempo read` on NMEA and UBX beside gpsdecode, and on Modbus RTU beside pymodbus's framer. */
import modbus from "../../protocols/builtin/modbus_rtu.ts";
import nmea from "../../protocols/builtin/nmea.ts";
import ubx from "../../protocols/builtin/ubx.ts";
import { dataFolder, has, python } from "../support/peers.ts";
import { lempoWords, run, scratchFolder } from "../support/process.ts";

const megabytes = Number(Deno.env.get("MEGABYTES") ?? 50);
const rounds = Number(Deno.env.get("ROUNDS") ?? 3);
const joined = (frames) => Uint8Array.from(frames.flatMap((frame) => [...frame]));
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

function nmeaSecond(second) {
  const fix = {
    time: `1200${String(second).padStart(2, "0")}.00`,
    lat: 53.45 + second / 6e5,
    lon: -2.25,
  };
  const satellite = (id) => ({ id, elevation: id * 5, azimuth: id * 29, snr: 20 + id });
  return [
    nmea.encode("RMC", { ...fix, status: "A", speed: 0.046, date: "060321", mode: "A" }),
    nmea.encode("GGA", { ...fix, quality: 1, satellites: 6, hdop: 1.88, altitude: 56.3 }),
    nmea.encode("GSA", { mode: "A", fix: 3, satellites: [1, 2, 5, 7, 8, 9], pdop: 2.6, hdop: 1.8 }),
    ...times(3, (part) =>
      nmea.encode("GSV", {
        parts: 3,
        part: part + 1,
        inView: 12,
        satellites: times(4, (index) => satellite(part * 4 + index + 1)),
      })),
  ];
}

function ubxSecond(sec) {
  const iTOW = 43_200_000 + sec * 1000;
  const filled = (name, given) => {
    const { fields } = ubx.description.messages.findLast((message) => message.name === name);
    const numbers = Object.fromEntries(fields.map(({ name }, index) => [name, index + sec]));
    return ubx.encodeReply(name, { ...numbers, iTOW, ...given });
  };
  const date = { year: 2021, month: 3, day: 7, hour: 12, min: 0, sec, valid: ["date", "time"] };
  const satellite = (id) => (
    { gnssId: 0, svId: id + 1, cno: 20 + id, elev: id * 5, azim: id * 29, prRes: -1.2, flags: 6431 }
  );
  return [
    filled("NAV-PVT", { ...date, fixType: 3, flags: 1, lat: 53.4506691, lon: -2.2402964 }),
    filled("NAV-DOP", {}),
    filled("NAV-SAT", { version: 1, numSvs: 12, satellites: times(12, satellite) }),
    filled("NAV-EOE", {}),
  ];
}

/** A master that polls 2 to 20 registers and writes one. */
function modbusTurn(turn) {
  const values = times(2 + turn % 19, (index) => (turn * 7919 + index * 257) % 65536);
  const write = { address: turn, value: values[0] };
  return [
    modbus.encode("read-holding-registers", { address: turn, count: values.length }),
    modbus.encodeReply("read-holding-registers", { values }),
    modbus.encode("write-single-register", write),
    modbus.encodeReply("write-single-register", write),
  ];
}

/** It is told where each frame ends and who sent it, which it cannot find out by itself. */
const pymodbusFramer = `
import sys, time
from pymodbus.factory import ClientDecoder, ServerDecoder
from pymodbus.framer.rtu_framer import ModbusRtuFramer
frames = [bytes.fromhex(line) for line in sys.stdin] * 100
framers = [ModbusRtuFramer(ServerDecoder()), ModbusRtuFramer(ClientDecoder())]
seen = 0
def count(message):
    global seen
    seen += 1
start = time.process_time()
for index, frame in enumerate(frames):
    framers[index % 2].processIncomingPacket(frame, count, unit=1)
assert seen == len(frames)
print(sum(map(len, frames)) / 1e6 / (time.process_time() - start))
`;

function repeat(path, sample, size) {
  const block = joined(times(Math.ceil(1e6 / sample.length), () => sample));
  using file = Deno.createSync(path);
  for (let written = 0; written < size * 1e6; written += block.length) file.writeSync(block);
  return file.statSync().size / 1e6;
}

async function measure(words, path) {
  const shell = 'exec /usr/bin/time -f "%e %U %S %M" "$@" < "$0" > /dev/null';
  const { code, stderr } = await run(["sh", "-c", shell, path, ...words]);
  if (code) throw new Error(`${words.join(" ")}: ${stderr}`);
  const [wall, user, system, kilobytes] = stderr.trim().split("\n").at(-1).split(" ").map(Number);
  return { wall, cpu: user + system, memory: kilobytes / 1024 };
}

/** Takes turns, and keeps each program's best times and its worst memory. */
async function compare(title, path, size, programs, count = rounds) {
  const runs = Object.keys(programs).map(() => []);
  for (let round = 0; round < count; round++) {
    for (const [index, words] of Object.values(programs).entries()) {
      runs[index].push(await measure(words, path));
    }
  }
  return Object.keys(programs).map((name, index) => {
    const all = (key) => runs[index].map((each) => each[key]);
    const [wall, cpu] = [Math.min(...all("wall")), Math.min(...all("cpu"))];
    const figures = [wall.toFixed(2), cpu.toFixed(2), (size / cpu).toFixed(1)];
    const memory = Math.max(...all("memory")).toFixed(0);
    console.log(
      `| ${title}, ${size.toFixed(0)} MB | ${name} | ${figures.join(" | ")} | ${memory} |`,
    );
    return size / cpu;
  });
}

using folder = scratchFolder();
const path = `${folder.path}/input`;
const lempo = { "lempo read": [...lempoWords, "read", path] };
const json = { "lempo read --json": [...lempoWords, "read", "--json", path] };
const gpsdecode = has("gpsdecode") ? { gpsdecode: ["gpsdecode"] } : {};
const samples = {
  "NMEA, generated": joined(times(60, nmeaSecond).flat()),
  "UBX, generated": joined(times(60, ubxSecond).flat()),
};
if (has("data")) {
  samples["NMEA, NEO-M9N"] = Deno.readFileSync(`${dataFolder}/nmea/ublox-neo-m9n-nmea.nmea`);
  samples["UBX, pyubx2's"] = Deno.readFileSync(`${dataFolder}/ubx/pyubx2-mixed-navpvt.ubx`);
}

console.log("| Input | Program | Wall, s | CPU, s | MB per CPU second | Peak memory, MB |");
console.log("|---|---|--:|--:|--:|--:|");
for (const [title, sample] of Object.entries(samples)) {
  await compare(title, path, repeat(path, sample, megabytes), { ...lempo, ...json, ...gpsdecode });
}
const traffic = times(190, modbusTurn).flat();
const [ours] = await compare("Modbus RTU", path, repeat(path, joined(traffic), megabytes), lempo);
await compare("Modbus RTU", path, repeat(path, joined(traffic), megabytes * 3), lempo, 1);

if (has("python:pymodbus")) {
  const input = traffic.map((frame) => frame.toHex()).join("\n");
  const { stdout, stderr, code } = await run([python, "-c", pymodbusFramer], { input });
  if (code) throw new Error(stderr);
  const theirs = Number(stdout);
  console.log(`\npymodbus's framer, printing nothing: ${theirs.toFixed(2)} MB per CPU second.`);
  console.log(`Lempo is ${(ours / theirs).toFixed(1)} times as fast.`);
}
