import {
  type ChecksumAlgorithm,
  checksumAlgorithm,
} from "../../../protocols/checksums/algorithm.ts";
import { hexNumber } from "../../../protocols/checksums/model.ts";
import { namedChecksums } from "../../../protocols/checksums/names.ts";
import {
  analyseChecksum,
  type ChecksumAnalysis,
  checksumLimits,
} from "../../../protocols/analysis/checksum/mod.ts";
import { findChecksum, type Finding } from "../../../protocols/analysis/finding.ts";
import type { Sender } from "../../../protocols/analysis/senders.ts";
import { asJson, inWords, repaired } from "../../output/checksum.ts";
import { print, printAside, report } from "../../base/stdio.ts";
import { command, UsageError } from "../../base/command.ts";
import { captureOptions } from "../../pipeline/capture.ts";
import { argumentFrame, argumentFrames, noteFileNames, readSenders, readText } from "./input.ts";

const checksumOptions = {
  file: {
    help: "Read frames or a capture from FILE; - is stdin",
    short: "f",
    value: "FILE",
    complete: "file",
  },
  text: { help: "Frames are text, with escapes such as \\r and \\x02" },
  ...captureOptions,
  dir: {
    help: "Only this sender of a capture, such as tx or rx",
    value: "NAME",
    complete: ["tx", "rx"],
  },
  fix: { help: "Print this frame with its checksum made right", value: "HEX", repeat: true },
  algorithm: {
    help: "Only compute this checksum, over all the bytes given",
    short: "a",
    value: "NAME",
    parse: algorithmNamed,
    complete: namedChecksums.map(({ name }) => name),
  },
  list: { help: "List the algorithms that have names" },
  json: { help: "Print JSON, a line for each sender" },
} as const;

export default command({
  details:
    "Give a few whole frames, one per argument or per line of a file or stdin, or give any " +
    "capture. It finds the algorithm, its place and the bytes that it covers, and solves unknown CRCs.",
  arguments: [{ name: "HEX", optional: true, variadic: true }],
  options: checksumOptions,
  examples: {
    "Identify a checksum": "lempo checksum 010300000002c40b 01030400e60011dbc8",
    "Do it for text": "lempo checksum --text '$PUBX,40,GSV,0,0,0,0*59'",
    "Make a frame of your own right": "lempo checksum -f frames.txt --fix 0106000100030000",
    "Only compute": "lempo checksum --algorithm CRC-16/MODBUS 010300000002",
  },
  async run({ args, options }) {
    const { file, text, dir, algorithm, json } = options;
    if (options.list) {
      return print(
        namedChecksums.map(({ name, aliases }) => `${[name, ...aliases].join("  ")}\n`).join(""),
      );
    }
    if (args.length && file) throw new UsageError("give frames as arguments or with -f, not both");
    if (options.fix.length && (algorithm || json)) {
      throw new UsageError(
        `--fix prints only the frame, so it does not go with --${json ? "json" : "algorithm"}`,
      );
    }
    const broken = options.fix.map((word) => argumentFrame(word, text, "--fix"));
    const path = file ?? (args.length && args.join() !== "-" ? undefined : "-");
    if (path === undefined) noteFileNames(args, text, report);
    if (path === "-" && text && Deno.stdin.isTerminal()) {
      report("paste frames, one per line, and end with Ctrl-D");
    }
    const all = path === undefined
      ? [{ name: null, cuttings: [{ frames: argumentFrames(args, text) }] }]
      : text
      ? [await readText(path)]
      : await readSenders(path, options, report);
    const senders = chosen(all, dir);

    if (algorithm) return compute(algorithm, senders, json);
    if (broken.length) return await fix(broken, senders, text);
    let status = 1;
    for (const [index, sender] of senders.entries()) {
      const finding = await analyseSender(sender);
      print(json ? asJson(finding) : (index ? "\n" : "") + inWords(finding));
      if (finding.analysis.matches.length) status = 0;
    }
    return status;
  },
});

function algorithmNamed(name: string): ChecksumAlgorithm {
  try {
    return checksumAlgorithm(name);
  } catch (error) {
    throw new Error(`${(error as Error).message}\nlempo checksum --list shows all names`);
  }
}

function chosen(all: Sender[], dir: string | undefined): Sender[] {
  const senders = all.filter(({ cuttings }) => cuttings[0]?.frames.length)
    .sort((a, b) => Number(b.name === "tx") - Number(a.name === "tx"));
  if (!senders.length) {
    throw new Error("there are no frames in the input; give one per line, in hex");
  }
  const wanted = senders.filter(({ name }) => !dir || name === dir);
  if (wanted.length) return wanted;
  const names = senders.flatMap(({ name }) => name ?? []).join(", ");
  throw new Error(
    `nothing was sent as "${dir}"; ${names ? `there is: ${names}` : "the input has no directions"}`,
  );
}

function compute(
  { name, width, compute }: ChecksumAlgorithm,
  senders: Sender[],
  json: boolean,
): void {
  const lines = senders.flatMap(({ cuttings }) => cuttings[0].frames).map((frame) => {
    const value = hexNumber(compute(frame), width).slice(2);
    return `${json ? JSON.stringify({ name, hex: frame.toHex(), value }) : value}\n`;
  });
  print(lines.join(""));
}

/** The first sender with an answer decides, and that is the program's side if there is one. */
async function fix(
  broken: Uint8Array[],
  senders: Sender[],
  asText: boolean,
): Promise<number | void> {
  for (const sender of senders) {
    const finding = await analyseSender(sender);
    if (finding.analysis.matches.length) return print(repaired(broken, finding, asText));
    printAside(inWords(finding));
  }
  return 1;
}

async function analyseSender(sender: Sender): Promise<Finding> {
  const finding = await findChecksum(sender, withProgress);
  const { leftOut, frames } = finding;
  if (leftOut) {
    report(
      `left out ${leftOut} of ${leftOut + frames.length} frames: the limits are ` +
        `${checksumLimits.frames} frames of ${checksumLimits.frameSize} bytes`,
    );
  }
  return finding;
}

function withProgress(frames: Uint8Array[]): ChecksumAnalysis {
  if (!Deno.stderr.isTerminal()) return analyseChecksum(frames);
  let next = performance.now() + (frames.length >= 1000 ? 0 : 200);
  let shown = "";
  try {
    return analyseChecksum(frames, {
      onProgress(fraction) {
        if (performance.now() < next) return;
        next = performance.now() + 100;
        shown = `Searching ${frames.length} frames: ${Math.floor(100 * fraction)}%`;
        printAside(`\r${shown}`);
      },
    });
  } finally {
    if (shown) printAside(`\r${" ".repeat(shown.length)}\r`);
  }
}
