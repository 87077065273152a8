/** The one way from a file to traffic, for every command that takes one. */
import { captureFormats, openCapture } from "../../bridges/files/open.ts";
import { logPattern } from "../../bridges/logs/pattern.ts";
import type { SourcePlan } from "../../bridges/source.ts";
import { type Captured, type Chunk, isChunk } from "../../protocols/core/chunk.ts";
import { oneOf, type Options, type OptionValues, UsageError } from "../base/command.ts";
import { LogDoubt } from "./log_doubt.ts";
import { streamOption, unwrapped } from "./unwrap.ts";

/** How a file is read. */
export const captureOptions = {
  format: {
    value: "NAME",
    parse: oneOf(captureFormats),
    complete: captureFormats,
    help: `What the input is, where that is not detected: ${captureFormats.join(", ")}.`,
  },
  stream: streamOption,
  pattern: {
    value: "REGEX",
    parse: (source: string) => (logPattern(source), source),
    help: "Read a log by the groups hex, dir and time, as in '(?<dir>TX|RX): (?<hex>[0-9a-f ]+)'.",
  },
} as const satisfies Options;

export type CaptureValues = Partial<OptionValues<typeof captureOptions>>;

type Notify = (message: string) => void;

export class EmptyCapture extends Error {
  override message = "there are no bytes in this capture";
}

/** About what a chunk costs in memory besides its bytes. */
const chunkOverhead = 64;

/** Reads a capture, a log or raw bytes from a path, from stdin for `-`, or from a stream. */
export function capturePlan(
  input: string | ReadableStream<Uint8Array>,
  { format, pattern, stream }: CaptureValues,
): SourcePlan {
  return {
    kind: "capture",
    live: false,
    stream,
    async open({ notify, doubt }) {
      if (input === "-" && Deno.stdin.isTerminal()) {
        notify("reading the terminal: paste a log or hex, and end with Ctrl-D");
      }
      const ownDoubt = new LogDoubt(notify);
      const capture = await openCapture(input, {
        format,
        pattern,
        warn: notify,
        note: notify,
        doubt: doubt ?? ((message) => ownDoubt.raise(message)),
      });
      let isStopped = false;
      return {
        from: "none",
        to: typeof input === "string" && input !== "-" ? input : "stdin",
        async *batches() {
          let isEmpty = true;
          const batches = doubt ? capture.batches() : ownDoubt.recognise(capture.batches());
          for await (const batch of batches) {
            isEmpty = false;
            yield batch;
          }
          if (isEmpty && !isStopped) throw new EmptyCapture();
        },
        reread: capture.live || input === "-" ? undefined : () => reread(input, capture.format),
        async stop() {
          isStopped = true;
          await capture[Symbol.asyncDispose]();
        },
      };
    },
  };
}

async function* reread(
  input: string | ReadableStream<Uint8Array>,
  format: string,
): AsyncGenerator<Captured[]> {
  await using capture = await openCapture(input, { format });
  try {
    yield* capture.batches();
  } catch {
    // The first reading reports the damage when it gets there.
  }
}

/** A capture's chunks in memory, up to about `maxBytes` of it. */
export async function readChunks(
  plan: SourcePlan,
  maxBytes: number,
  notify: Notify,
): Promise<Chunk[]> {
  const source = await unwrapped(plan).open({ notify });
  const warnings = new Set<string>();
  const chunks: Chunk[] = [];
  /** For each direction, the last chunk with bytes. */
  const latest: Record<string, Chunk> = {};
  let size = 0;
  try {
    for await (const batch of source.batches()) {
      for (const chunk of batch) {
        if (!isChunk(chunk)) {
          if (chunk.event === "warning" && !warnings.has(chunk.value)) {
            warnings.add(chunk.value);
            notify(chunk.value);
          }
          continue;
        }
        if ((size += chunk.bytes.length + chunkOverhead) > maxBytes) {
          notify("the capture is very long, so only its start is read");
          return chunks;
        }
        if (chunk.bytes.length) chunks.push(latest[`${chunk.dir}`] = chunk);
        else if (chunk.boundary && latest[`${chunk.dir}`]) latest[`${chunk.dir}`].boundary = true;
      }
    }
  } finally {
    await source.stop();
  }
  return chunks;
}

/** The byte stream in some chunks. Of packets, it is that of a port: the given one, or the busiest. */
export async function chooseStream(
  chunks: Chunk[],
  port: number | undefined,
  notify: Notify,
): Promise<{ chunks: Chunk[]; port?: number }> {
  if (!chunks.length) throw new EmptyCapture();
  const serial = chunks.filter(({ linkType }) => linkType === undefined);
  if (serial.length === chunks.length && port !== undefined) {
    throw new UsageError("--port is for network captures, and this one holds no packets");
  }
  if (serial.length && port === undefined) return { chunks: serial };

  const { portStreams } = await import("../../protocols/network/streams.ts");
  const streams = portStreams(chunks, port);
  const chosen = streams.find((stream) => port === undefined || stream.port === port);
  const ports = new Set(streams.map(({ port }) => port).filter((each) => each !== chosen?.port));
  const others = [...ports].slice(0, 5).join(", ");
  if (!chosen) {
    const what = port === undefined ? "TCP or UDP" : `port ${port}`;
    throw new Error(`no data went over ${what}${others && `; the busiest ports are ${others}`}`);
  }
  if (port === undefined && others) {
    notify(`looking at port ${chosen.port}, the busiest; --port picks another, such as ${others}`);
  }
  return chosen;
}
