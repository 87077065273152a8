/** How the commands that analyse traffic get their frames. */
import { follow } from "../../../bridges/host/running.ts";
import type { SourcePlan } from "../../../bridges/source.ts";
import { Framer } from "../../../protocols/analysis/meaning/framer.ts";
import type { Captured } from "../../../protocols/core/chunk.ts";
import type { Frame } from "../../../protocols/core/frame.ts";
import type { Options, OptionValues } from "../../base/command.ts";
import type { Progress } from "../../output/progress.ts";
import { captureOptions, capturePlan } from "../../pipeline/capture.ts";
import { displayOptions, protocolOptions } from "../../pipeline/options.ts";
import type { Sink } from "../../pipeline/pipeline.ts";
import { runPipeline } from "../../pipeline/run.ts";
import { chooseBridge, looksLikeId, withDecodingOf } from "../manage/running_bridge.ts";
import { exists } from "../../output/file.ts";

export const analysisOptions = {
  ...protocolOptions,
  protocol: { ...protocolOptions.protocol, help: "The decoder. Default: detected, else inferred." },
  where: { ...displayOptions.where, help: "Look only at matching frames: 'frame[3] == 0x90'." },
  port: displayOptions.port,
  ...captureOptions,
} as const satisfies Options;

export type AnalysisValues = OptionValues<typeof analysisOptions>;

/** A source, and how it is decoded. */
export interface Traffic {
  plan: SourcePlan;
  options: AnalysisValues;
}

/** A file, stdin, or the history of a running bridge. Nothing is stdin, or on a terminal the bridge. */
export async function trafficOf(
  word: string | undefined,
  options: AnalysisValues,
): Promise<Traffic> {
  const isBridge = word === undefined
    ? Deno.stdin.isTerminal()
    : !exists(word) && looksLikeId(word);
  if (!isBridge) return { plan: capturePlan(word ?? "-", options), options };
  const bridge = await chooseBridge(word);
  options = withDecodingOf(await bridge.info(), options);
  const history = () => follow(bridge.id, {}, "history");
  return { plan: planOf(bridge.id, history, options.stream), options };
}

/** Traffic that is there already, as a source. */
export function planOf(
  name: string,
  batches: () => AsyncIterable<Captured[]>,
  stream?: string,
): SourcePlan {
  const source = { from: "none", to: name, batches, stop: () => Promise.resolve() };
  return { kind: "capture", live: false, stream, open: () => Promise.resolve(source) };
}

/** Gives a sink the frames of the given protocol, a detected one, or an inferred framing. */
export async function analyse(
  { plan, options }: Traffic,
  sink: Sink,
  progress: Progress,
  framer: Framer = new Framer(progress.report),
): Promise<void> {
  let count = 0;
  const warnings = new Set<string>();
  progress.say("Reading");
  await runPipeline(
    plan,
    {
      spans: sink.spans,
      around: (decoder) => framer.around(decoder),
      prepare: sink.prepare?.bind(sink),
      start: sink.start?.bind(sink),
      frame(frame) {
        if (++count % 5000 === 0) progress.say(`Reading: ${count} frames`);
        sink.frame(frame);
      },
      event({ event, value }) {
        if (event === "warning" && !warnings.has(value)) {
          warnings.add(value);
          progress.report(value);
        }
        if (event.endsWith("dropped")) {
          progress.report(
            `the capture lacks ${value} dropped chunks or packets`,
          );
        }
      },
    },
    options,
    progress.report,
  );
  progress.clear();
  if (count) return;
  throw new Error(options.where === undefined ? "there are no frames" : "no frame matches --where");
}

/** What a search holds in memory. */
export const maxSearched = { frames: 100_000, bytes: 8 << 20 };

/** The frames of some traffic, with their spans. Of a very long capture, its start. */
export async function framesOf(
  traffic: Traffic,
  progress: Progress,
  framer?: Framer,
): Promise<Frame[]> {
  const frames: Frame[] = [];
  let [bytes, stop] = [0, () => {}];
  const isFull = () => frames.length >= maxSearched.frames || bytes >= maxSearched.bytes;
  await analyse(
    traffic,
    {
      spans: true,
      start: (_, stopSource) => stop = stopSource,
      frame(frame) {
        if (isFull()) return;
        frames.push(frame);
        bytes += frame.bytes.length;
        if (!isFull()) return;
        progress.report(
          `the capture is long, so only ${frames.length} frames are looked at; --where picks others`,
        );
        stop();
      },
    },
    progress,
    framer,
  );
  const damaged = frames.filter(({ errors }) => errors.length).length;
  if (damaged === frames.length) throw new Error("every frame has an error; lempo read shows why");
  if (damaged > frames.length / 20) {
    progress.report(`${damaged} of ${frames.length} frames have errors, and are left out`);
  }
  return frames;
}
