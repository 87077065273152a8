import { basename } from "node:path";
import {
  type Comparison,
  diffCaptures,
  type Difference,
} from "../../../protocols/analysis/meaning/diff/mod.ts";
import { Framer } from "../../../protocols/analysis/meaning/framer.ts";
import type { Chunk } from "../../../protocols/core/chunk.ts";
import { printable } from "../../../protocols/core/printable.ts";
import { command, UsageError } from "../../base/command.ts";
import { print, report } from "../../base/stdio.ts";
import { jsonLine } from "../../output/json.ts";
import { Progress } from "../../output/progress.ts";
import { bytesText } from "../../output/table.ts";
import { readChunks } from "../../pipeline/capture.ts";
import { analysisOptions, framesOf, maxSearched, planOf, trafficOf } from "./traffic.ts";

export default command({
  details:
    "Record once with a thing off, and once with it on. It shows the bytes and bits that are " +
    "steady in each capture and differ between them, and the messages that only one has. " +
    "Counters, clocks, drifting measurements and checksums are set aside. The exit status is 1 if it finds nothing.",
  arguments: [{ name: "FIRST", complete: "file" }, { name: "SECOND", complete: "file" }],
  options: { ...analysisOptions, json: { help: "Print one JSON object per finding, best first." } },
  examples: {
    "Which byte does the button change?": "lempo diff off.log on.log",
    "With the names of a protocol": "lempo diff idle.pcapng running.pcapng -p modbus-rtu",
  },
  async run({ args: files, options }) {
    if (files.every((file) => file === "-")) throw new UsageError("only one capture can be stdin");
    using progress = new Progress();
    const notifier = (file: string) => (message: string) => progress.report(`${file}: ${message}`);
    const captures = [];
    for (const file of files) {
      const traffic = await trafficOf(file, options);
      const chunks = await readChunks(traffic.plan, 2 * maxSearched.bytes, notifier(file));
      captures.push({ file, chunks, options: traffic.options });
    }
    // Both must be cut in the same way.
    const framer = new Framer(progress.report, captures.map(({ chunks }) => chunks));
    const frames = [];
    for (const { file, chunks, options } of captures) {
      const plan = planOf(file, () => ReadableStream.from<Chunk[]>([chunks]));
      frames.push(
        await framesOf({ plan, options }, progress, framer).catch((error) => {
          if (error instanceof UsageError) throw error;
          throw new Error(`${file}: ${error.message}`, { cause: error });
        }),
      );
    }
    const comparison = diffCaptures(frames[0], frames[1], {
      onProgress: (fraction) => progress.show("Comparing", fraction),
    });
    progress.clear();

    const { differences } = comparison;
    const short = files.map((file) => basename(file));
    const names = short[0] === short[1] ? files : short;
    const text = options.json
      ? differences.map(jsonLine)
      : differences.flatMap((each) => inWords(each, names)).map((line) => `${printable(line)}\n`);
    print(text.join(""));
    reportSetAside(comparison);
    if (differences.length) return;
    report(
      "found nothing: no byte is steady in each capture and differs between them, " +
        "and both have the same messages",
    );
    return 1;
  },
});

function inWords(difference: Difference, names: string[]): string[] {
  const { type, message, at, size, bits, name, values, frames, doubts } = difference;
  const count = (side: number) => `${frames[side]} ${frames[side] === 1 ? "frame" : "frames"}`;
  const notSure = doubts.map((doubt) => `  Not sure. ${doubt}`);
  if (type === "message") {
    const side = values[0] === null ? 1 : 0;
    const hex = values[side]!.slice(0, 64).replace(/..(?!$)/g, "$& ") + (size > 32 ? " …" : "");
    return [`Only in ${names[side]}: ${message}`, `  ${hex}  (${count(side)})`, ...notSure];
  }
  const part = bits && bits.length <= 3
    ? `, ${bits.length > 1 ? "bits" : "bit"} ${bits.join(", ").replace(/, (?=.$)/, " and ")},`
    : "";
  const width = Math.max(...names.map(({ length }) => length));
  return [
    `B${bytesText(at, size).slice(1)}${part} of ${message}${name ? ` (${name})` : ""}`,
    ...[0, 1].map((side) => `  ${names[side].padEnd(width)}  ${values[side]}  (${count(side)})`),
    ...notSure,
  ];
}

function reportSetAside({ setAside }: Comparison): void {
  const lines = [...Map.groupBy(setAside, ({ message }) => message)].map(([message, own]) =>
    `${message}: ${
      own.sort((a, b) => a.at - b.at).map(({ at, size, reason }) =>
        `${bytesText(at, size)} (${reason})`
      ).join(", ")
    }`
  );
  if (lines.length) report(["set aside, although they differ too:", ...lines].join("\n"));
}
