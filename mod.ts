/**
 * Lempo's library: bridges, captures and analysis. The protocol kit is `@lempo/cli/protocols`. Run
 * as the main module, this is the `lempo` command.
 *
 * @module
 */
import * as modules from "./cli/modules/load.ts";

export {
  type Captured,
  type Chunk,
  type Direction,
  isChunk,
  type LineEvent,
} from "./protocols/core/chunk.ts";

export { type Daemon, type DaemonDefinition, runDaemon } from "./bridges/daemon/daemon.ts";
export type { CommandHandler } from "./bridges/daemon/commands.ts";
export { type ChunkDetails, RingWriter } from "./bridges/daemon/ring.ts";
export { Bridge, type BridgeOptions } from "./bridges/process/bridge.ts";
export { createPort, openPort, type SerialPort } from "./bridges/serial/port.ts";
export type { LineSettings } from "./bridges/serial/settings.ts";

export { type Capture, type CaptureOptions, openCapture } from "./bridges/files/open.ts";
export { Recording, type RecordingOptions } from "./bridges/files/recording.ts";

export { createBridge } from "./cli/pipeline/background.ts";
export type { BridgeInfo, Tally } from "./bridges/host/info.ts";
export {
  type AttachOptions,
  findBridge,
  listBridges,
  type RunningBridge,
} from "./bridges/host/running.ts";

export {
  type BatchDecoder,
  createDecoder,
  type DecoderOptions,
} from "./protocols/decode/decoder.ts";
export { fieldsRow, frameFilter } from "./protocols/filter/mod.ts";

/** What `loadProtocols` gives. Disposal ends the process that runs the modules. */
export type LoadedProtocols =
  & Pick<modules.Protocols, "descriptions" | "decoder" | "encode">
  & AsyncDisposable;

/** Loads what `-p` takes: built-in names, files and URLs. A module runs in a process of its own. */
export const loadProtocols: (
  names: string[],
  options?: Omit<modules.LoadOptions, "watch">,
) => Promise<LoadedProtocols> = modules.loadProtocols;

export { inferProtocol } from "./protocols/analysis/infer/mod.ts";
export type { Inference, InferenceOptions } from "./protocols/analysis/infer/result.ts";
export {
  analyseChecksum,
  describeChecksum,
  repairChecksum,
} from "./protocols/analysis/checksum/mod.ts";
export type * from "./protocols/analysis/checksum/result.ts";

export {
  type FindOptions,
  findValues,
  type FoundValue,
} from "./protocols/analysis/meaning/find/mod.ts";
export {
  type Comparison,
  diffCaptures,
  type Difference,
  type DiffOptions,
} from "./protocols/analysis/meaning/diff/mod.ts";
export {
  type Counts,
  Statistics,
  type StatisticsSummary,
} from "./protocols/analysis/meaning/statistics.ts";
export type { FieldRange } from "./protocols/analysis/meaning/ranges.ts";
export { Framer } from "./protocols/analysis/meaning/framer.ts";
export { Series } from "./cli/output/plot/series.ts";
export { plotSvg } from "./cli/output/plot/svg.ts";

export { DebugLog, type DebugLogOptions } from "./cli/debug_log/debug_log.ts";
export { type StreamOptions, unwrapStream } from "./cli/pipeline/unwrap.ts";

if (import.meta.main) {
  const { main } = await import("./cli/program/main.ts");
  Deno.exit(await main(Deno.args));
}
