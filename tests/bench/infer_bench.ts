/** How often `lempo infer` is right, and how long it takes. It never sees a built-in protocol. */
import { Dice } from "../protocols/analysis/checksum/drawn.ts";
import { drawProtocol } from "../protocols/analysis/infer/drawn.ts";
import { inferProtocol } from "../../protocols/analysis/infer/mod.ts";
import {
  boundariesOf,
  framesOf,
  loaded,
  onTheRest,
  placed,
  secondCaptureFault,
} from "../protocols/analysis/infer/judge.ts";
import * as real from "../protocols/analysis/infer/real.ts";
import { has } from "../support/peers.ts";
import { scratchFolder } from "../support/process.ts";
import { interleaved, lempo } from "./measure.ts";
import { trueFields } from "./true_fields.ts";

/** Other protocols than those of the tests. LEMPO_SEED draws yet others. */
const firstSeed = Number(Deno.env.get("LEMPO_SEED") ?? 5000);

console.log("| Framing | Modules that cut a second capture exactly |\n|---|---|");
const results = [];
for (let seed = firstSeed; seed < firstSeed + 100; seed++) {
  const drawn = drawProtocol(seed);
  results.push({ ...drawn, fault: await secondCaptureFault(drawn) });
}
for (const [family, own] of [...Map.groupBy(results, ({ family }) => family), ["all", results]]) {
  console.log(`| ${family} | ${own.filter(({ fault }) => !fault).length} of ${own.length} |`);
}
for (const { about, fault } of results) if (fault) console.error(`${about}\n  ${fault}`);

/** LEMPO_STREAMS names another folder of streams with their `truth.json`. */
const folder = Deno.env.get("LEMPO_STREAMS");
console.log("\n| Stream | The last 40 % | Verdict | Messages |\n|---|---|---|---|");
const verdicts = [];
for (const { name, bytes, frames } of folder || has("data") ? real.realStreams(folder) : []) {
  const { isRight, inference } = await onTheRest(bytes, frames);
  const verdict = !inference ? "nothing" : inference.confident ? "confident" : "not sure";
  const messages = inference?.messages.length ?? 0;
  console.log(`| ${name} | ${isRight ? "exact" : "wrong"} | ${verdict} | ${messages} |`);
  verdicts.push(`${isRight ? "exact" : "wrong"}, ${verdict}`);
}
for (const [verdict, { length }] of Map.groupBy(verdicts, String)) {
  console.log(`| ${length} of ${verdicts.length} | ${verdict.replace(",", " |")} | |`);
}

const captures = [];
for (const [file, builtIn] of has("data") ? real.realFiles : []) {
  captures.push({ name: file, builtIn, chunks: await real.realChunks(file) });
}
if (has("python:pymodbus")) {
  const [rtu, tcp] = [await real.modbusChunks("rtu"), await real.modbusChunks("tcp")];
  captures.push(
    { name: "pymodbus RTU", builtIn: "modbus-rtu", chunks: rtu },
    { name: "pymodbus RTU, bare bytes", builtIn: "modbus-rtu", chunks: real.asRaw(rtu) },
    { name: "pymodbus TCP", builtIn: "modbus-tcp", chunks: tcp },
  );
}
console.log("\n| Capture | Frames cut | Checksum | Precision | Recall |\n|---|---|---|---|---|");
const scores = [];
for (const { name, builtIn, chunks } of captures) {
  const { cut, frames, checksum, found, wanted, right } = await real.scored(chunks, builtIn);
  const [precision, recall] = [right / found, right / wanted];
  scores.push({ builtIn, precision, recall });
  const figures = `${precision.toFixed(2)} | ${recall.toFixed(2)}`;
  console.log(`| ${name} | ${cut} of ${frames} | ${checksum} | ${figures} |`);
}
const mean = (some, key) => some.reduce((sum, each) => sum + each[key], 0) / some.length;
// Text has its separators, and the built-in leaves RTCM's payload whole: neither is a fair test.
const binary = scores.filter(({ builtIn }) => builtIn !== "nmea" && builtIn !== "rtcm3");
for (const [name, some] of Object.entries({ all: scores, "all but NMEA and RTCM": binary })) {
  const figures = ["precision", "recall"].map((key) => mean(some, key).toFixed(2));
  console.log(`| Mean of ${name} | | | ${figures.join(" | ")} |`);
}
/** A folder of BinaryInferno's sets, such as its `dataset/top-level/500`. */
const sets = Deno.env.get("LEMPO_BINARYINFERNO");
if (sets) {
  console.log(
    "\n| Set | Precision | Recall | F1 | Every byte: precision | F1 |\n|---|---|---|---|---|---|",
  );
  const rows = [];
  for (const [name, endsOf] of Object.entries(trueFields)) {
    const chunks = Deno.readTextFileSync(`${sets}/${name}.txt.input`).trim().split("\n")
      .map((hex) => ({ time: null, dir: null, boundary: true, bytes: Uint8Array.fromHex(hex) }));
    const ours = placed(framesOf(await loaded(inferProtocol(chunks).source), chunks, true), false);
    let [right, found, wanted, all] = [0, 0, 0, 0];
    for (const [at, { bytes }] of placed(chunks, false)) {
      const truth = new Set(endsOf(bytes).filter((end) => end > 0 && end < bytes.length));
      const own = ours.has(at) ? boundariesOf(ours.get(at)) : new Set();
      right += own.intersection(truth).size;
      found += own.size;
      wanted += truth.size;
      all += bytes.length - 1;
    }
    const f1 = 2 * right / (found + wanted);
    rows.push([name, right / found, right / wanted, f1, wanted / all, 2 * wanted / (all + wanted)]);
  }
  rows.push(["mean", ...[1, 2, 3, 4, 5].map((column) => mean(rows, column))]);
  for (const [name, ...figures] of rows) {
    console.log(`| ${name} | ${figures.map((each) => each.toFixed(2)).join(" | ")} |`);
  }
}

console.log("\n| 10,000 frames | Whole command, median | Target |\n|---|---|---|");
const dice = new Dice(1);
const lists = ["length", "type", "escapes", "text", "silence"].map((family) => {
  const { frames } = drawProtocol(firstSeed, family).capture(1, 10_000);
  return { name: family, frames: frames.map(({ bytes }) => bytes), status: 0 };
});
const noise = Array.from({ length: 10_000 }, () => dice.bytes(8 + dice.below(56)));
using scratch = scratchFolder();
const jobs = [...lists, { name: "random", frames: noise, status: 1 }].map(
  ({ name, frames, status }) => {
    const [hex, stdin] = [frames.map((frame) => frame.toHex()), `${scratch.path}/${name}`];
    const isList = name === "silence" || name === "random";
    if (isList) Deno.writeTextFileSync(stdin, hex.join("\n"));
    else Deno.writeFileSync(stdin, Uint8Array.fromHex(hex.join("")));
    return { name, command: [lempo, "infer", "--format", isList ? "hex" : "raw"], stdin, status };
  },
);
interleaved(jobs, 3).forEach(({ wall }, index) =>
  console.log(`| ${jobs[index].name} | ${wall.toFixed(1)} s | under 10 s |`)
);
