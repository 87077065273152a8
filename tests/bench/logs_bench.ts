/** Reads logs of two sizes. Time is linear if four times the bytes take about four times as long. */
import { openCapture } from "../../bridges/files/open.ts";
import { median } from "./measure.ts";

const units = {
  "a hex list": "> 01 03 00 00 00 02 c4 0b\n< 01 83 02 c0 f1\n",
  "a logger's lines": "[10:11:12][D][uart:114]: >>> 01:03:00:00:00:02:C4:0B\nwaiting for 5 ms\n",
  "one line of [01]": "[01]",
  "one line of quotes": "b'",
  "one open array": "1,\n",
};

const sizes = [50_000, 200_000];
const runs = 5;

async function timeToRead(unit, size) {
  const log = new Blob(["TX: 01 02 03\n[\n", unit.repeat(size / unit.length)]);
  const start = performance.now();
  await using capture = await openCapture(log.stream(), { format: "hex" });
  await Array.fromAsync(capture.batches());
  return performance.now() - start;
}

console.log(`Medians of ${runs} interleaved runs`);
for (const [name, unit] of Object.entries(units)) {
  const times = sizes.map(() => []);
  for (let run = 0; run < runs; run++) {
    for (const [at, size] of sizes.entries()) times[at].push(await timeToRead(unit, size));
  }
  const medians = times.map((own) => Math.round(median(own)));
  const results = sizes.map((size, at) => `${size / 1000} kB in ${medians[at]} ms`);
  console.log(`${name.padEnd(20)} ${results.join(", ")}`);
}
