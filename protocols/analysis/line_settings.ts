/** Finds the rate and the format of an unknown serial line, by listening with the usual ones. */
import { concatenate } from "../core/bytes.ts";
import type { Chunk } from "../core/chunk.ts";
import { Detection } from "../decode/detect.ts";

/** What has come in with one setting. */
export interface Sample {
  chunks: Chunk[];
  /** Framing and parity errors, if the driver counts them. */
  errors?: number;
}

/** Listens with a setting such as `9600 8E1` until `enough`, or until nothing more comes. */
export type Listen = (line: string, enough: (sample: Sample) => boolean) => Promise<Sample>;

export interface LineFit {
  /** Such as `9600 8E1`. */
  line: string;
  sure: boolean;
  /** What speaks for it, and what is unknown. */
  reason: string;
}

/**
 * Fastest first. Listening too fast gives errors at once, but listening at half the rate may give
 * none, because the stop bit of every second character is then where one is expected.
 */
// deno-fmt-ignore
export const usualRates = [
  2000000, 1500000, 1000000, 921600, 460800, 250000, 230400, 115200, 74880, 57600, 38400, 19200,
  9600, 4800, 2400, 1200, 600, 300,
];
/** Formats with seven data bits have the length of 8N1, and show in the top bit. */
const formats = ["8N1", "8E1", "8O1"];
const sampleBytes = 128;
/** One error may be noise, or come from joining in the middle of a character. */
const maxErrors = 1;
/** The bytes that a single low pulse makes, which is all that is seen at far too high a rate. */
const pulses = new Set([0x00, 0x80, 0xc0, 0xe0, 0xf0, 0xf8, 0xfc, 0xfe, 0xff]);

/** Returns nothing if no usual setting fits. */
export async function findLineSettings(listen: Listen): Promise<LineFit | undefined> {
  // Some drivers have counters that never move, so no errors only count once errors were seen.
  let countsErrors = false;
  let errorFree: LineFit | undefined;
  let unsure: LineFit | undefined;
  /** The fastest rate that gave more than pulses. The true rate is at least an eighth of it. */
  let fastestVaried = 0;
  for (const rate of usualRates) {
    for (const format of formats) {
      const sample = await listen(`${rate} ${format}`, (sample) => isEnough(sample, countsErrors));
      const bytes = bytesOf(sample);
      const failed = (sample.errors ?? 0) > maxErrors;
      countsErrors ||= failed;
      if (countsErrors && errorFree) return errorFree;
      if (variety(bytes) > 1) fastestVaried ||= rate;
      const line = `${rate} ${format === "8N1" && sevenBitFormat(bytes) || format}`;
      const content = contentOf(sample, line.includes(" 7"));
      if (!failed && sample.errors !== undefined && (content || looksLikeData(bytes))) {
        const sure = Boolean(content) || 8 * rate >= fastestVaried;
        const doubt = sure ? "" : ", but the line seems to be faster, at an unusual rate";
        errorFree ??= { line, sure, reason: `${bytes.length} bytes came with no error${doubt}` };
        if (countsErrors) return content ? errorFree : await fasterTwin(listen, line) ?? errorFree;
      }
      if (content) {
        const doubt = failed
          ? "with errors in each format"
          : "the driver shows no errors, so parity is not known";
        unsure ??= { line, sure: false, reason: `${content} came, but ${doubt}` };
        if (sample.errors === undefined) return unsure;
      }
      if (!failed || !variety(bytes)) break;
    }
    // If the next slower rate gave no errors either, the driver does not count them.
    if (unsure && (countsErrors || !unsure.line.startsWith(`${rate} `))) return unsure;
  }
  return unsure;
}

/** Eleven bits at a rate that is a tenth faster take as long as 8N1, and give no errors in it. */
async function fasterTwin(listen: Listen, line: string): Promise<LineFit | undefined> {
  for (const format of line.endsWith("8N1") ? formats.slice(1) : []) {
    const twin = `${Math.round(1.1 * parseInt(line))} ${format}`;
    const sample = await listen(twin, (sample) => isEnough(sample, true));
    if (sample.errors! > maxErrors || !looksLikeData(bytesOf(sample))) continue;
    const reason = `it gives no errors, nor does ${line}; the rate is unusual, and not exact`;
    return { line: twin, sure: false, reason };
  }
}

/** At far too low a rate, each burst becomes one character with no error and its top bits set. */
function looksLikeData(bytes: Uint8Array): boolean {
  const withLowTopBit = bytes.filter((byte) => byte < 0x80).length;
  return bytes.length >= sampleBytes && variety(bytes) >= 4 && 8 * withLowTopBit >= bytes.length;
}

function isEnough(sample: Sample, countsErrors: boolean): boolean {
  const { length } = bytesOf(sample);
  if (length >= sampleBytes) return true;
  if ((sample.errors ?? 0) > maxErrors) return length >= 8;
  return !countsErrors && length >= 32 && !variety(bytesOf(sample));
}

function bytesOf({ chunks }: Sample): Uint8Array {
  return concatenate(chunks.map(({ bytes }) => bytes));
}

/** How many different bytes there are that a single pulse can't make. */
function variety(bytes: Uint8Array): number {
  return new Set(bytes).difference(pulses).size;
}

/** The format in which the top bit of all these bytes is a parity bit or a second stop bit. */
function sevenBitFormat(bytes: Uint8Array): string | undefined {
  const values = [...new Set(bytes)];
  if (!values.some((byte) => byte & 0x80)) return;
  if (values.length < 16 && !isText(bytes.map((byte) => byte & 0x7f))) return;
  const isOdd = (byte: number) => byte.toString(2).replaceAll("0", "").length % 2 === 1;
  // The first bytes may be from before the receiver found the start of a character.
  const nearlyAll = (test: (byte: number) => boolean) => bytes.subarray(2).every(test);
  if (nearlyAll((byte) => !isOdd(byte))) return "7E1";
  if (nearlyAll(isOdd)) return "7O1";
  if (nearlyAll((byte) => byte >= 0x80) && isText(bytes.map((byte) => byte & 0x7f))) return "7N2";
}

const detection = await Detection.preloaded();

/** Names what the bytes are, if chance would not make them. */
function contentOf(sample: Sample, sevenBits: boolean): string | undefined {
  const chunks = sample.chunks.map((chunk) =>
    sevenBits ? { ...chunk, bytes: chunk.bytes.map((byte) => byte & 0x7f) } : chunk
  );
  const decoder = detection.decoder();
  const frames = [...chunks.flatMap((chunk) => decoder.push(chunk)), ...decoder.end()];
  const good = frames.filter(({ layers, errors }) => layers.length && !errors.length);
  const bytes = bytesOf({ chunks });
  // A rate that is nearly right lets a frame through now and then.
  if (2 * good.reduce((sum, frame) => sum + frame.bytes.length, 0) > bytes.length) {
    return `good frames of ${good[0].layers[0].protocol}`;
  }
  if (bytes.length >= sampleBytes && isText(bytes)) return "readable text";
}

function isText(bytes: Uint8Array): boolean {
  const others = bytes.filter((byte) =>
    (byte < 0x20 || byte > 0x7e) && ![9, 10, 13, 27].includes(byte)
  );
  const hasGaps = bytes.some((byte) => byte <= 0x20);
  return hasGaps && variety(bytes) >= 6 && others.length <= 0.03 * bytes.length;
}
