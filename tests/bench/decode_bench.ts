/** `lempo read` on NMEA and UBX beside gpsdecode, and on Modbus RTU beside pymodbus's framer. */
import modbus from "../../protocols/builtin/modbus_rtu.ts";
import nmea from "../../protocols/builtin/nmea.ts";
import ubx from "../../protocols/builtin/ubx.ts";
import { dataFolder, has, python } from "../support/peers.ts";
import { scratchFolder } from "../support/process.ts";
import { interleaved, lempo } from "./measure.ts";

const megabytes = Number(Deno.env.get("MEGABYTES") ?? 20);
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
 * pymodbus's framer, with a line for each message or with no output. It gets each direction in a
 * file of its own, since it cannot tell them apart, and in the pieces that suit it best.
 */
const pymodbusScript = `
import sys
from pymodbus.factory import ClientDecoder, ServerDecoder
from pymodbus.framer.rtu_framer import ModbusRtuFramer
path, count, mode = sys.argv[1:]
seen = 0
def take(message):
    global seen
    seen += 1
    if mode == "print": print(type(message).__name__, vars(message))
for decoder, side in (ServerDecoder(), "tx"), (ClientDecoder(), "rx"):
    framer = ModbusRtuFramer(decoder)
    with open(f"{path}.{side}", "rb") as file:
        while piece := file.read(4096):
            framer.processIncomingPacket(piece, take, unit=1)
assert seen == int(count)
`;

function write(path, sample, copies) {
  using file = Deno.createSync(path);
  for (let copy = 0; copy < copies; copy++) file.writeSync(sample);
}

/** Prints a row for each program, and returns their CPU times. */
function compare(title, programs, count = rounds) {
  const size = Deno.statSync(path).size / 1e6;
  const costs = interleaved(Object.values(programs), count);
  return Object.keys(programs).map((name, index) => {
    const { wall, cpu, memory } = costs[index];
    const figures = [wall.toFixed(2), cpu.toFixed(2), (size / cpu).toFixed(1), memory.toFixed(0)];
    console.log(`| ${title}, ${size.toFixed(0)} MB | ${name} | ${figures.join(" | ")} |`);
    return cpu;
  });
}

using folder = scratchFolder();
const path = `${folder.path}/input`;
const read = [lempo, "read", path];
const samples = {
  "NMEA, generated": joined(times(60, nmeaSecond).flat()),
  "UBX, generated": joined(times(60, ubxSecond).flat()),
};
if (has("data")) {
  samples["NMEA, NEO-M9N"] = Deno.readFileSync(`${dataFolder}/nmea/ublox-neo-m9n-nmea.nmea`);
  samples["UBX, pyubx2's"] = Deno.readFileSync(`${dataFolder}/ubx/pyubx2-mixed-navpvt.ubx`);
}

console.log(`Whole commands, start included. Medians of ${rounds} interleaved runs.\n`);
console.log("| Input | Program | Wall, s | CPU, s | MB per CPU second | Peak memory, MB |");
console.log("|---|---|--:|--:|--:|--:|");
// With no TZ, the C library may look at a file for each time that it converts.
const gpsdecode = { command: ["gpsdecode"], stdin: path, env: { TZ: "UTC" } };
for (const [title, sample] of Object.entries(samples)) {
  write(path, sample, Math.ceil(megabytes * 1e6 / sample.length));
  compare(title, {
    "lempo read": read,
    "lempo read --json": [...read, "--json"],
    ...has("gpsdecode") && { gpsdecode },
  });
}

// Half the size, as pymodbus would take too long.
const traffic = times(190, modbusTurn).flat();
const copies = Math.ceil(megabytes / 2 * 1e6 / joined(traffic).length);
write(path, joined(traffic), copies);
write(`${path}.tx`, joined(traffic.filter((_, at) => at % 2 === 0)), copies);
write(`${path}.rx`, joined(traffic.filter((_, at) => at % 2 === 1)), copies);
const pymodbus = [python, "-c", pymodbusScript, path, `${traffic.length * copies}`];
const [ours, , printing, silent] = compare("Modbus RTU", {
  "lempo read -p modbus-rtu": [...read, "-p", "modbus-rtu"],
  "lempo read": read,
  ...has("python:pymodbus") && {
    "pymodbus, a line for each message": [...pymodbus, "print"],
    "pymodbus, no output": [...pymodbus, "silent"],
  },
});
// Memory must not grow with the input.
write(path, joined(traffic), copies * 10);
compare("Modbus RTU, one run", { "lempo read": read }, 1);

if (printing) {
  const [first, second] = [printing, silent].map((cpu) => (cpu / ours).toFixed(1));
  console.log(
    `\nlempo read -p is ${first} × as fast as pymodbus, or ${second} × if only Lempo prints.`,
  );
}
