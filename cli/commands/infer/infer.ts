/** The work of `lempo infer`: read, infer, try the module out, and only then write it. */
import { basename, extname, join } from "node:path";
import { pathWord } from "../../../bridges/process/shell_line.ts";
import { inferProtocol, withDoubt } from "../../../protocols/analysis/infer/mod.ts";
import type { Chunk } from "../../../protocols/core/frame.ts";
import { print, printAside, report } from "../../base/stdio.ts";
import { Progress } from "../../output/progress.ts";
import { type Trial, trialDoubt, tryModule } from "./trial.ts";
import { inferenceText, trialText, verdictText } from "./words.ts";
import {
  capturePlan,
  type CaptureValues,
  chooseStream,
  readChunks,
} from "../../pipeline/capture.ts";
import { refuseExisting, writeOutput } from "../../output/file.ts";

const maxBytes = 64 << 20;

interface InferOptions extends CaptureValues {
  /** The module's path. Without it, the module is printed. */
  output?: string;
  force: boolean;
  json: boolean;
  port?: number;
}

/** Returns the exit status. */
export async function infer(path: string, options: InferOptions): Promise<number> {
  const { output, force, format, json } = options;
  if (output) refuseExisting(output, force);
  const all = await readChunks(capturePlan(path, options), maxBytes, report);
  const { chunks, port } = await chooseStream(all, options.port, report);
  using progress = new Progress();
  const found = inferProtocol(chunks, {
    name: output && basename(output, extname(output)),
    onProgress: (fraction) => progress.show("Inferring", fraction),
  });
  const trial = found && await tried(found.source, chunks, progress);
  progress.clear();
  if (!found || !trial?.frames) {
    if (json) {
      print(`${JSON.stringify({ confident: false, doubts: [], findings: [], messages: [] })}\n`);
    }
    report(
      "found nothing: no magic, length, delimiter, period, pause or checksum divides these bytes " +
        "into frames\nthey may be too few, encrypted, or read at the wrong baud rate",
    );
    return 1;
  }

  const doubt = trialDoubt(found, trial);
  const inference = doubt ? withDoubt(found, doubt) : found;
  if (output) writeOutput(output, inference.source, force);
  else if (!json) print(inference.source);
  if (inference.sampled) report("the capture is long, so the findings are from samples of it");
  const { source, ...findings } = inference;
  if (json) print(`${JSON.stringify({ ...findings, trial, source })}\n`);
  else (output ? print : printAside)(inferenceText(inference) + trialText(trial));
  if (output) {
    const words = [path === "-" ? "FILE" : pathWord(path), "-p", pathWord(output)];
    if (port) words.push("--port", `${port}`);
    if (format) words.push("--format", format);
    const read = `lempo read ${words.join(" ")}`;
    report(`wrote ${output}; try: ${read}`);
    if (!port && trial.stray > trial.total / 10) {
      report(`the rest may be another protocol: ${read} --where error --json | lempo infer`);
    }
  }
  if (!json) (output ? print : printAside)(verdictText(inference));
  return 0;
}

async function tried(source: string, chunks: Chunk[], progress: Progress): Promise<Trial> {
  const folder = await Deno.makeTempDir({ prefix: "lempo-infer-" });
  try {
    const path = join(folder, "inferred.ts");
    await Deno.writeTextFile(path, source);
    return await tryModule(
      path,
      chunks,
      (fraction) => progress.show("Trying the module", fraction),
    );
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
}
