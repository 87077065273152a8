/** Sets a pipeline up: loads the protocols, opens the source, and ends both. */
import { TrafficLog } from "../../bridges/traffic_log.ts";
import type { SourcePlan } from "../../bridges/source.ts";
import type { Captured } from "../../protocols/core/chunk.ts";
import type { ProtocolDescription } from "../../protocols/core/frame.ts";
import { onEndSignal } from "../base/signals.ts";
import { OutputClosed, report } from "../base/stdio.ts";
import { loadProtocols } from "../modules/load.ts";
import { LogDoubt } from "./log_doubt.ts";
import type { RunOptions } from "./options.ts";
import { Pipeline, Selection, type Sink } from "./pipeline.ts";
import { withSilences } from "./silences.ts";
import { unwrapped } from "./unwrap.ts";

/** Gives a source's frames to a sink, until the source ends. Returns the exit status. */
export async function runPipeline(
  plan: SourcePlan,
  sink: Sink,
  options: RunOptions,
  notify: (message: string) => void = report,
): Promise<number> {
  const { trust, update, port } = options;
  const selection = new Selection(options);
  const prepare = async () => {
    await selection.prepare(protocols.descriptions);
    await sink.prepare?.(protocols.descriptions);
  };
  const onReload = plan.live ? () => prepare().catch((error) => notify(error.message)) : undefined;
  await using protocols = await loadProtocols(options.protocol, {
    registers: options.registers,
    trust,
    update,
    notify,
    onReload,
  });
  await prepare();
  const plain = protocols.decoder({
    spans: sink.spans,
    defersSummaries: sink.defersSummaries,
    ports: port,
  });
  using decoder = protocols.descriptions.length ? plain : sink.around?.(plain) ?? plain;

  const ending = Promise.withResolvers<void>();
  // A capture is printed with blocking writes, during which no listener could run.
  using _signals = plan.live ? onEndSignal(ending.resolve) : undefined;
  const logDoubt = new LogDoubt(notify);
  const doubt = (message: string) => logDoubt.raise(message);
  const source = await unwrapped(plan).open({ notify, doubt, daemon: protocols.daemon });
  const records = options.write !== undefined;
  const batches = source.batches();
  const ahead = records && plan.live ? readAhead(batches) : undefined;
  const leave = () => source.attachment ? source.attachment.keep() : source.stop();
  const finish = () => leave().then(() => ahead?.ended);
  ending.promise.then(finish).then(() => sink.interrupted?.());

  try {
    sink.start?.(source, ending.resolve);
    // A regular file is never silent. A recording needs `batches` to stay open after the pipeline.
    const isFile = source.reread !== undefined;
    const traffic = isFile && !records
      ? batches
      : withSilences(ahead?.batches ?? batches, plan.live);
    const pipeline = new Pipeline(decoder, sink, selection);
    for (const { layer } of protocols.descriptions) pipeline.missing.add(layer);
    const datagrams = protocols.descriptions.find(({ undelimited }) => undelimited);
    pipeline.onStream = datagrams &&
      (() =>
        notify(
          `only pauses end the frames of ${datagrams.name} in this stream: ${datagrams.undelimited}`,
        ));
    pipeline.onFrames = (frames) => logDoubt.see(frames);
    await pipeline.run(traffic);
    logDoubt.settle();
    if (plan.kind === "capture" && !sink.packet && selection.left > 0) {
      warnOfUnused(protocols.descriptions, pipeline.missing, options, notify);
    }
  } catch (error) {
    if (!records || !(error instanceof OutputClosed)) throw error;
    // The reader has left, but the file is still to hold the whole capture.
    if (!plan.live) { for await (const _ of batches); }
  } finally {
    await finish();
  }
  return source.status?.() ?? 0;
}

/** One module may hold several protocols, and then it is enough that one of them was found. */
function warnOfUnused(
  descriptions: ProtocolDescription[],
  missing: Set<string>,
  { protocol, registers }: RunOptions,
  notify: (message: string) => void,
): void {
  if (registers !== undefined) {
    descriptions = descriptions.slice(0, -1);
    if (missing.has("registers")) {
      notify(`${registers} applied to nothing: no Modbus request has one of its addresses`);
    }
  }
  const unused = descriptions.filter(({ layer }) => missing.has(layer)).map(({ name }) => name);
  const least = descriptions.length > protocol.length ? descriptions.length : 1;
  if (unused.length < least) return;
  notify(
    `-p ${unused.join(", ")} applied to nothing: no frame fits it without an error; ` +
      "try without -p, or with --port for a network capture",
  );
}

/**
 * Takes batches as fast as they come, so that a recording does not wait for the sink. A sink that
 * falls too far behind misses some, and is told how many.
 */
function readAhead(
  source: AsyncIterable<Captured[]>,
): { batches: AsyncIterable<Captured[]>; ended: Promise<void> } {
  const log = new TrafficLog();
  const read = async () => {
    for await (const batch of source) log.add(batch);
  };
  const ended = read().then(() => log.close(), (failure) => log.close(failure));
  return { batches: log.batches(), ended };
}
