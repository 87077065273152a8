import type { Captured } from "../../protocols/core/chunk.ts";
import type { LogReader } from "../logs/format.ts";
import { logPattern } from "../logs/pattern.ts";
import { logFormats } from "../logs/signatures.ts";
import { Input, openPieces } from "./input.ts";
import type { RecordReader } from "./record_reader.ts";

/** The formats that `openCapture` reads. */
export const captureFormats: readonly string[] = [
  "pcap",
  "pcapng",
  "btsnoop",
  ...logFormats,
  "raw",
];

/** How to read a capture. */
export interface CaptureOptions {
  /** One of `captureFormats`. Without it, the first bytes decide. */
  format?: string;
  /**
   * Reads a text log by this regular expression, whose groups are `hex` (or `dec` or `text`), `dir`
   * and `time`.
   */
  pattern?: string;
  /** Hears, in one line, how a text log is read, unless `format` has said so. */
  note?(message: string): void;
  /** Hears what is wrong with the input but does not stop the reading, such as a cut-off end. */
  warn?(message: string): void;
  /** Hears, in place of `warn`, that text which is taken for the traffic itself may be a log. */
  doubt?(message: string): void;
}

/** A capture being read. Disposal closes its input, and ends `batches`. */
export interface Capture extends AsyncDisposable {
  /** One of `captureFormats`. */
  format: string;
  /** Whether it comes through a pipe, where more may be a long time coming. */
  live: boolean;
  /** What it holds, in order, once. At damage it throws, after all that came before. */
  batches(): AsyncIterable<Captured[]>;
}

/** A format's reader. It adds to a batch, so that nothing is lost when it throws. */
interface Reader {
  push(piece: Uint8Array, batch: Captured[]): void | Promise<void>;
  /** Whether it holds something back until more comes, or until `idle`. */
  holding?(): boolean | undefined;
  idle?(batch: Captured[]): void;
  end(batch: Captured[]): void;
}

/** The packet formats, with their first bytes in hex. A reader is loaded when a file needs it. */
const packetFormats: Record<string, { magics: string[]; load(): Promise<new () => RecordReader> }> =
  {
    pcap: {
      magics: ["a1b2c3d4", "d4c3b2a1", "a1b23c4d", "4d3cb2a1", "a1b2cd34", "34cdb2a1"],
      load: async () => (await import("./pcap_reader.ts")).PcapReader,
    },
    pcapng: {
      magics: ["0a0d0d0a"],
      load: async () => (await import("./pcapng_reader.ts")).PcapngReader,
    },
    btsnoop: {
      magics: ["6274736e6f6f7000"],
      load: async () => (await import("./btsnoop_reader.ts")).BtsnoopReader,
    },
  };

const logs = () => import("../logs/mod.ts");

const gzipMagic = Uint8Array.fromHex("1f8b08");

/** For how many milliseconds the lines of a live log wait for those that help to read them. */
const lineWait = 300;
/** What Lempo wrote itself needs no word on how it is read. */
const ownFormats = ["bridge", "lempo", "json"];

/** Opens a pcap or pcapng file, a text log or raw bytes, gzipped or not. `-` is stdin. */
export async function openCapture(
  source: string | ReadableStream<Uint8Array>,
  { format, pattern: patternSource, warn = () => {}, note = () => {}, doubt = warn }:
    CaptureOptions = {},
): Promise<Capture> {
  if (format !== undefined && !captureFormats.includes(format)) {
    throw new Error(`there is no format "${format}"; choose from ${captureFormats.join(", ")}`);
  }
  const pattern = patternSource === undefined ? undefined : logPattern(patternSource);
  if (pattern && (format ?? "hex") !== "hex") {
    throw new Error(`a pattern reads lines of text, so it cannot go with the format ${format}`);
  }
  const pieces = await openPieces(source);
  const { live } = pieces;
  let closed = false;
  const close = (): Promise<void> => {
    closed = true;
    return pieces.close();
  };
  // Both gzip and the file inside it notice the same cut.
  let cutOff = false;
  const warnCutOff = (): void => {
    if (!cutOff && !closed) warn("the capture is cut off; all that came before the cut was read");
    cutOff = true;
  };
  try {
    let input = new Input(pieces.next);
    if (format !== "raw" && await input.startsWith(gzipMagic)) {
      const { gunzip } = await import("./gunzip.ts");
      const unpacked = gunzip(input, warnCutOff);
      input = new Input(async () => (await unpacked.next()).value);
    }
    const isDetected = !format && !pattern;
    if (pattern || format === "hex") await fillHead(input, live);
    format ??= pattern ? "hex" : await detectFormat(input, live);
    if (isDetected && logFormats.includes(format) && !["hex", ...ownFormats].includes(format)) {
      note(`read as a log in the ${format} format; --format or --pattern reads it another way`);
    }
    let reader = plainReader;
    if (format in packetFormats) reader = await packetReader(format, warnCutOff);
    else if (format !== "raw") {
      const told = isDetected || pattern ? note : () => {};
      const { logReader } = await logs();
      reader = textReader(
        await logReader(format, {
          head: input.head,
          isWhole: input.ended,
          pattern,
          warn,
          note: told,
        }),
      );
    } else if (isDetected) reader = textReader((await logs()).rawReader(input.head, note, doubt));
    return {
      format,
      live,
      batches: () => batches(input, reader, live),
      [Symbol.asyncDispose]: close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}

async function detectFormat(input: Input, live: boolean): Promise<string> {
  for (const [name, { magics }] of Object.entries(packetFormats)) {
    for (const magic of magics) if (await input.startsWith(Uint8Array.fromHex(magic))) return name;
  }
  const [{ refuseContainer }, { detectLog }] = await Promise.all([
    import("./containers.ts"),
    logs(),
  ]);
  await refuseContainer(input);
  let left = live ? lineWait : Infinity;
  while (input.head.length) {
    const format = await detectLog(input.head, input.ended ? "ended" : left ? "open" : "quiet");
    if (format !== "more") return format ?? "raw";
    if (input.ended) break;
    if (live && left) left = await input.lookFurtherWithin(left);
    else await input.lookFurther();
  }
  return "raw";
}

/** Reads enough of a log to see how it was saved. */
async function fillHead(input: Input, live: boolean): Promise<void> {
  const { maxHead } = await logs();
  for (let left = lineWait; left && !input.ended && input.head.length < maxHead;) {
    if (live) left = await input.lookFurtherWithin(left);
    else await input.lookFurther();
  }
}

async function packetReader(format: string, onCutOff: () => void): Promise<Reader> {
  const records = new (await packetFormats[format].load())();
  return {
    push: (piece, batch) => records.push(piece, batch),
    end: () => records.unfinished && onCutOff(),
  };
}

const plainReader: Reader = {
  push: (bytes, batch) => void batch.push({ time: null, dir: null, bytes }),
  end() {},
};

function textReader(log: LogReader): Reader {
  const add = (all: Captured[], batch: Captured[]) => all.forEach((one) => batch.push(one));
  return {
    push: async (piece, batch) => add(await log.push(piece), batch),
    holding: () => log.holding,
    idle: (batch) => add(log.idle?.() ?? [], batch),
    end: (batch) => add(log.end(), batch),
  };
}

async function* batches(input: Input, reader: Reader, live: boolean): AsyncGenerator<Captured[]> {
  // Only the time spent waiting for input counts, so a slow consumer changes nothing.
  let left = lineWait;
  while (true) {
    const waits = live && !input.head.length && !input.ended && reader.holding?.();
    if (waits && (left = await input.lookFurtherWithin(left))) continue;
    const piece = waits ? undefined : await input.read();
    const batch: Captured[] = [];
    try {
      if (waits) reader.idle?.(batch);
      else if (piece) await reader.push(piece, batch);
      else reader.end(batch);
    } finally {
      if (batch.length) yield batch;
    }
    if (waits || batch.length) left = lineWait;
    if (!waits && !piece) return;
  }
}
