/** How much longer `lempo checksum` takes than `lempo --version`. Each answer is checked. */
import { checksumAlgorithm } from "../../protocols/checksums/algorithm.ts";
import { Dice, type Scheme, sealed } from "../protocols/analysis/checksum/drawn.ts";
import { run, scratchFolder } from "../support/process.ts";
import { interleaved, lempo } from "./measure.ts";

const dice = new Dice(1);

/** Frames of 64 bytes, with `tail` of them after the checksum. */
function framesOf(count: number, scheme: Scheme, tail = 0) {
  const head = 64 - tail - checksumAlgorithm(scheme.model).width / 8;
  return Array.from({ length: count }, () => sealed(scheme, dice.bytes(head), dice.bytes(tail)));
}

const unknown = (from: number, to?: number): Scheme => ({
  model: dice.crc(32),
  cover: (head) => head.slice(from, to),
});
const noise = (count: number, size: number) =>
  Array.from({ length: count }, () => dice.bytes(size));
const inside: Scheme = {
  model: dice.crc(32),
  cover: (head, own, tail) => [...head.slice(2), ...own, ...tail],
};
const modbus: Scheme = { model: "CRC-16/MODBUS", cover: (head) => head };

const cases: [name: string, frames: Uint8Array[], solvable: boolean, target?: number][] = [
  ["8 × 64 B, unknown CRC-32 from byte 3", framesOf(8, unknown(3)), true, 0.15],
  ["8 × 64 B, unknown CRC-32 of bytes 30 to 35", framesOf(8, unknown(30, 36)), true, 1],
  ["8 × 64 B, unknown CRC-32 before a trailer", framesOf(8, unknown(7, -3), 3), true, 1],
  ["8 × 64 B, unknown CRC-32 in mid-frame", framesOf(8, inside, 20), true, 1],
  ["8 × 64 B, nothing fits", noise(8, 64), false],
  ["10,000 × 64 B, CRC-16/MODBUS", framesOf(10_000, modbus), true, 5],
  ["10,000 × 64 B, unknown CRC-32 and range", framesOf(10_000, unknown(11, 47)), true, 5],
  ["10,000 × 64 B, nothing fits", noise(10_000, 64), false, 5],
  ["12 × 4096 B, nothing fits", noise(12, 4096), false],
];

using folder = scratchFolder();
console.log("Beyond `lempo --version`; medians of interleaved runs\n");
console.log("| Frames | Given as | Clock | CPU | Target |\n|---|---|---|---|---|");
for (const [name, frames, solvable, target] of cases) {
  const [hex, file] = [frames.map((frame) => frame.toHex()), `${folder.path}/frames.txt`];
  Deno.writeTextFileSync(file, `${hex.join("\n")}\n`);
  const { stdout, stderr, code } = await run([lempo, "checksum", "--json", "-f", file]);
  const { confident, matches } = JSON.parse(stdout || "{}");
  const isRight = solvable ? confident && matches[0].fits === frames.length : confident === false;
  if (!isRight) throw new Error(`${name}: wrong answer\n${stdout}${stderr}`);

  const isQuick = frames.length === 8 && solvable;
  const ways = Object.entries({ ...isQuick && { arguments: hex }, "a file": ["-f", file] });
  const jobs = ways.map(([, words]) => ({ command: [lempo, "checksum", ...words], status: code }));
  const [startUp, ...costs] = interleaved([[lempo, "--version"], ...jobs], isQuick ? 9 : 3);
  costs.forEach(({ wall, cpu }, index) => {
    const times = [wall - startUp.wall, cpu - startUp.cpu].map((time) => `${time.toFixed(2)} s`);
    console.log(`| ${[name, ways[index][0], ...times, target ? `${target} s` : ""].join(" | ")} |`);
  });
}
