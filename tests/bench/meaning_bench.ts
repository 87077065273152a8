/** How often `find` and `diff` are right, and the CPU time of `find`, `diff`, `stats` and `plot`. */
import {
  createDecoder,
  diffCaptures,
  findValues,
  Framer,
  isChunk,
  openCapture,
  unwrapStream,
} from "../../mod.ts";
import modbus from "../../protocols/builtin/modbus_rtu.ts";
import { Dice } from "../protocols/analysis/checksum/drawn.ts";
import { drawDisplay, drawSwitch } from "../protocols/analysis/meaning/drawn.ts";
import { readsTruly } from "../protocols/analysis/meaning/judge.ts";
import { dataFolder, has } from "../support/peers.ts";
import { scratchFolder } from "../support/process.ts";
import { interleaved, lempo } from "./measure.ts";

/** Other protocols than those of the tests. LEMPO_SEED draws yet others. */
const firstSeed = Number(Deno.env.get("LEMPO_SEED") ?? 7000);
const seeds = Array.from({ length: 100 }, (_, index) => firstSeed + index);
const count = (list, test) => list.filter(test).length;

function drawn() {
  const results = seeds.map((seed) => {
    const display = drawDisplay(seed);
    const [best] = findValues(display.frames, display.shown);
    const [absent] = findValues(display.frames, drawDisplay(seed + 1e6).shown);
    const { off, on, at, bit } = drawSwitch(seed);
    const [first] = diffCaptures(off, on).differences;
    const isRight = readsTruly(best, display);
    return {
      "find: the first field reads the true values": isRight,
      "  and has the true offset and size": isRight && best.at === display.at &&
        best.size === display.size,
      "  and is confident": isRight && best.confident,
      "find: confident and wrong": !isRight && best?.confident,
      "find: confident of another protocol's values": absent?.confident,
      "diff: the switched bit is first": first?.at === at && first.bits?.join() === `${bit}`,
    };
  });
  for (const key in results[0]) {
    console.log(`${key}: ${count(results, (each) => each[key])} of 100`);
  }
}

const viewOf = ({ buffer, byteOffset, length }) => new DataView(buffer, byteOffset, length);
const starts = (bytes, hex) => bytes.toHex().startsWith(hex);
const ubx = (at, read, scale) => (bytes) =>
  starts(bytes, "b5620107") ? viewOf(bytes)[read](6 + at, true) * scale : undefined;
const mavlink = (id, at, read, scale) => (bytes) =>
  bytes[0] === 0xfe && bytes[5] === id ? viewOf(bytes)[read](6 + at, true) * scale : undefined;
const word = (hex, at, read, isLittle, scale) => (bytes) =>
  starts(bytes, hex) ? viewOf(bytes)[read](at, isLittle) * scale : undefined;
const labelled = (label, scale) => (bytes) =>
  new RegExp(`\\n${label}\\t(-?\\d+)`).exec(String.fromCharCode(...bytes))?.[1] * scale;

/** Fields as their makers document them: how to read each, and the decimals of a display. */
const realFields = {
  "ubx/pyubx2-mixed-navpvt.ubx": {
    latitude: [ubx(28, "getInt32", 1e-7), 7],
    height: [ubx(32, "getInt32", 1e-3), 2],
    accuracy: [ubx(40, "getUint32", 1e-3), 3],
    speed: [ubx(60, "getInt32", 1e-3), 3],
  },
  "mavlink/vtol-v1-head.tlog": {
    roll: [mavlink(30, 4, "getFloat32", 180 / Math.PI), 2],
    yaw: [mavlink(30, 12, "getFloat32", 180 / Math.PI), 2],
    pressure: [mavlink(29, 4, "getFloat32", 1), 2],
    airspeed: [mavlink(74, 0, "getFloat32", 1), 2],
  },
  "streams/jk-bms.bin": {
    "cell 1": [word("55aaeb9002", 6, "getUint16", true, 1e-3), 3],
    "cell 3": [word("55aaeb9002", 10, "getUint16", true, 1e-3), 3],
  },
  "streams/vedirect.bin": {
    volts: [labelled("V", 1e-3), 2],
    amperes: [labelled("I", 1e-3), 3],
  },
  "carried/ble_jbd.btsnoop": {
    volts: [word("dd03001d", 4, "getUint16", false, 0.01), 2],
    "cell 2": [word("dd040008", 6, "getUint16", false, 1e-3), 3],
  },
};

async function framesOf(file) {
  await using capture = await openCapture(`${dataFolder}/${file}`);
  using decoder = new Framer().around(createDecoder([], { spans: true }));
  const frames = [];
  const batches = unwrapStream(capture);
  for await (const batch of batches) frames.push(await decoder.push(batch.filter(isChunk)));
  return [...frames.flat(), ...await decoder.end()];
}

async function real() {
  for (const [file, fields] of has("data") ? Object.entries(realFields) : []) {
    const frames = await framesOf(file);
    for (const [name, [read, places]] of Object.entries(fields)) {
      const valueIn = ({ bytes, errors }) => errors.length ? NaN : read(bytes) ?? NaN;
      const all = frames.map(valueIn).filter(Number.isFinite).map((value) => value.toFixed(places));
      const changes = all.filter((value, at) => value !== all[at - 1]);
      const shown = changes.length <= 4
        ? changes
        : [1, 3, 5, 7].map((at) => changes[at * changes.length >> 3]);
      if (!shown.length) continue;
      const [best] = findValues(frames, shown);
      const asked = shown.filter((value, at) => value !== shown[at - 1]);
      const isRight = best?.frames.every((number, at) =>
        Math.abs(valueIn(frames[number - 1]) - asked[at]) < 0.51 / 10 ** places
      );
      const shifted = shown.map((value, at) => (1.37 * value + at).toFixed(places));
      const isFooled = findValues(frames, shifted)[0]?.confident;
      console.log(
        `${file}, ${name}, ${shown.join(" ")}: ${isRight ? "right frames" : "WRONG"}, ` +
          `${best?.confident ? "sure" : "not sure"}, byte ${best?.at}, ${
            best?.name ?? ""
          } ${best?.field}` +
          (isFooled ? "; SURE OF OTHER VALUES" : ""),
      );
    }
  }
}

function speed() {
  using folder = scratchFolder();
  const write = (name, frames, copies = 1) => {
    const bytes = Uint8Array.fromHex(frames.map((each) => (each.bytes ?? each).toHex()).join(""));
    for (let copy = 0; copy < copies; copy++) {
      Deno.writeFileSync(`${folder.path}/${name}`, bytes, { append: true });
    }
    return `${folder.path}/${name}`;
  };
  const jobs = [];
  const add = (title, ...args) => jobs.push({ title, command: [lempo, ...args] });
  const rounds = (draw, key) => Math.ceil(10_000 / (draw(firstSeed, 100)[key].length / 100));
  const display = drawDisplay(firstSeed, rounds(drawDisplay, "frames"));
  add(
    "find, 10,000 frames of raw bytes",
    "find",
    write("display", display.frames),
    ...display.shown,
  );
  const dice = new Dice(1);
  const noisy = Array.from(
    { length: 10_000 },
    () =>
      modbus.encodeReply("read-holding-registers", {
        values: Array.from({ length: 30 }, () => dice.below(65536)),
      }),
  );
  add(
    "find, 10,000 frames with 60 bytes of noise",
    "find",
    write("noisy", noisy),
    "21.5",
    "48.2",
    "33.1",
    "7.9",
  );
  const { off, on } = drawSwitch(firstSeed, Math.ceil(rounds(drawSwitch, "off") / 2));
  add("diff, 10,000 frames of raw bytes", "diff", write("off", off), write("on", on));

  const polls = Array.from({ length: 20_000 }, (_, turn) => [
    modbus.encode("read-holding-registers", { address: 0, count: 6 }),
    modbus.encodeReply("read-holding-registers", { values: [turn, 1, 2, dice.below(9), 4, 5] }),
  ]).flat();
  const long = write("long", polls, 100);
  add("read, 50 MB of Modbus RTU", "read", long, "-p", "modbus-rtu");
  add("stats, the same", "stats", long, "-p", "modbus-rtu");
  add("plot, the same", "plot", long, "-p", "modbus-rtu", "modbus.values[0]");
  console.log("Medians of 3 interleaved runs");
  interleaved(jobs, 3).forEach(({ wall, cpu, memory }, index) => {
    const figures = `${wall.toFixed(1)} s, ${cpu.toFixed(1)} s of CPU, ${Math.round(memory)} MB`;
    console.log(`${jobs[index].title}: ${figures}`);
  });
}

/** PART runs only one of them. */
for (const part of [drawn, real, speed]) {
  if ((Deno.env.get("PART") ?? part.name) === part.name) await part();
}
