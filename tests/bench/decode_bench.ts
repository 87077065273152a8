/** `lempo read` on NMEA and UBX beside gpsdecode, and on Modbus RTU beside pymodbus's framer. */
import { cpuUsage } from "node:process";
import modbus from "../../protocols/builtin/modbus_rtu.ts";
import nmea from "../../protocols/builtin/nmea.ts";
import ubx from "../../protocols/builtin/ubx.ts";
import { decoder } from "../../protocols/mod.ts";
import { dataFolder, has, python } from "../support/peers.ts";
import { root, run, scratchFolder } from "../support/process.ts";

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

/**
 * Prints pymodbus's rates: without output, and with a line for each message. It gets each direction
 * on its own, which it cannot tell apart, in the pieces that suit it best. Its start is not counted.
 */
const pymodbusFramer = `
import os, sys, time
from pymodbus.factory import ClientDecoder, ServerDecoder
from pymodbus.framer.rtu_framer import ModbusRtuFramer
frames = [bytes.fromhex(line) for line in sys.stdin] * 100
sides = [(ServerDecoder(), b"".join(frames[0::2])), (ClientDecoder(), b"".join(frames[1::2]))]
nowhere = open(os.devnull, "w")
def rate(prints):
    seen = 0
    def take(message):
        nonlocal seen
        seen += 1
        if prints: print(type(message).__name__, vars(message), file=nowhere)
    start = time.process_time()
    for decoder, stream in sides:
        framer = ModbusRtuFramer(decoder)
        for at in range(0, len(stream), 4096):
            framer.processIncomingPacket(stream[at:at + 4096], take, unit=1)
    assert seen == len(frames)
    return sum(map(len, frames)) / 1e6 / (time.process_time() - start)
print(*(max(rate(prints) for _ in range(${rounds})) for prints in (False, True)))
`;

/** What pymodbus's framer does: messages from bytes in memory, with no start and no output. */
function decoderRate(bytes) {
  const stream = decoder(modbus);
  const start = cpuUsage();
  for (let at = 0; at < bytes.length; at += 1024) {
    stream.push({ time: null, dir: null, bytes: bytes.subarray(at, at + 1024) });
  }
  const { user, system } = cpuUsage(start);
  return bytes.length / (user + system);
}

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
const read = [`${root}npm/bin/lempo`, "read", path];
const lempo = { "lempo read": read };
const json = { "lempo read --json": [...read, "--json"] };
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
const named = { "lempo read -p modbus-rtu": [...read, "-p", "modbus-rtu"] };
const size = repeat(path, joined(traffic), megabytes);
const [command] = await compare("Modbus RTU", path, size, { ...named, ...lempo });
const alone = Math.max(...times(rounds, () => decoderRate(Deno.readFileSync(path))));
await compare("Modbus RTU", path, repeat(path, joined(traffic), megabytes * 3), lempo, 1);

if (has("python:pymodbus")) {
  const input = traffic.map((frame) => frame.toHex()).join("\n");
  const { stdout, stderr, code } = await run([python, "-c", pymodbusFramer], { input });
  if (code) throw new Error(stderr);
  const [silent, printing] = stdout.split(" ").map(Number);
  const row = (title, ours, theirs) =>
    console.log(
      `| ${title} | ${[ours, theirs, ours / theirs].map((n) => n.toFixed(1)).join(" | ")} |`,
    );
  console.log("\n| MB per CPU second | Lempo | pymodbus | Ratio |\n|---|--:|--:|--:|");
  row("lempo read -p, beside the framer alone", command, silent);
  row("Both print a line for each message", command, printing);
  row("Neither prints", alone, silent);
}
