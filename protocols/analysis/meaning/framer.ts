/** Cuts a stream that no protocol decodes by a framing that is inferred from its start. */
import type { Chunk, Decoder, Direction, Frame } from "../../core/frame.ts";
import type { BatchDecoder } from "../../decode/decoder.ts";
import { concatenate } from "../../core/bytes.ts";
import { StreamDecoder } from "../../stream/stream_decoder.ts";
import type { FoundFrames } from "../infer/frames.ts";
import { coveredBy, totalSize } from "../counting.ts";

type Cuts = Map<Direction | null, FoundFrames>;
/** Gives nothing if the frames that a protocol has made of the chunks are better. */
type Infer = (chunks: Chunk[], frames: Frame[]) => Promise<Cuts | undefined>;
type Placed = { order: number; frame: Frame };

/** The bytes in which a protocol and a framing are looked for, and those that are cut at a time. */
const [sampleBytes, windowBytes] = [24 << 10, 256 << 10];
/** Bytes at a window's end may be the start of a frame, up to this many. */
const longestFrame = 8192;

/** A protocol that decodes less of the bytes may have been detected in parts of another's frames. */
const leastDecoded = 0.9;

/** Infers one framing for any number of decoders, so that their frames can be compared. */
export class Framer {
  readonly #note: (message: string) => void;
  readonly #sample?: Chunk[];
  #cuts?: ReturnType<Infer>;

  /**
   * `note` hears how the frames are cut. The framing is inferred from the start of each of
   * `captures`, or without them, from the first bytes that a decoder gets.
   */
  constructor(note: (message: string) => void = () => {}, captures?: readonly Chunk[][]) {
    this.#note = note;
    this.#sample = captures?.flatMap((chunks) => startOf(chunks, sampleBytes / captures.length));
  }

  /**
   * Gives the frames of `decoder` if that recognises a protocol, unless an inferred framing surely
   * explains much more. Inferred frames have no layers, delimiters or escapes. It holds bytes back,
   * so it is not for a live view.
   */
  around(decoder: BatchDecoder): BatchDecoder {
    return new FramingDecoder(
      decoder,
      (chunks, frames) =>
        this.#cuts ??= inferCuts(this.#sample ?? startOf(chunks, sampleBytes), frames, this.#note),
    );
  }
}

function startOf(chunks: readonly Chunk[], size: number): Chunk[] {
  const start: Chunk[] = [];
  for (const chunk of chunks) {
    if (size <= 0) break;
    start.push({ ...chunk, bytes: chunk.bytes.subarray(0, size) });
    size -= chunk.bytes.length;
  }
  return start;
}

function decodedShare(frames: Frame[]): number {
  return totalSize(frames.filter(({ layers }) => layers.length)) / (totalSize(frames) || 1);
}

/** `frames` are what a decoder has made of the same traffic. */
async function inferCuts(
  sample: Chunk[],
  frames: Frame[],
  note: (message: string) => void,
): Promise<Cuts | undefined> {
  const { findFrames } = await import("../infer/frames.ts");
  // A quarter of the bytes take a fraction of the time, and mostly show the framing of all.
  const size = totalSize(sample);
  const [quick] = size > sampleBytes / 2 ? findFrames(startOf(sample, sampleBytes / 4)) : [];
  const isEnough = quick?.sure &&
    coveredBy(quick.cut(sample)) > 0.95 * size;
  const joint: FoundFrames | undefined = isEnough ? quick : findFrames(sample)[0];
  const pieces = joint?.cut(sample) ?? [];
  const decoded = decodedShare(frames);
  const isBetter = joint?.sure && coveredBy(pieces) >= Math.max(leastDecoded, decoded + 0.1) * size;
  if (decoded && !isBetter) return;
  const senders = Map.groupBy(sample, ({ dir }) => dir);
  const cuts: Cuts = new Map();
  for (const [dir, own] of senders) {
    const covered = coveredBy(pieces.filter((piece) => piece.dir === dir));
    const isServed = senders.size === 1 || covered > 0.7 * totalSize(own);
    const found = isServed ? joint : findFrames(own)[0];
    const bursts = frames.filter((frame) => frame.dir === dir);
    if (found && (found.sure || !areFrames(bursts, found, own))) cuts.set(dir, found);
  }
  const ways = new Set([...senders.keys()].map((dir) => {
    const found = cuts.get(dir);
    if (found) return `${found.how}${found.sure ? "" : " (not sure)"}`;
    return "taken as they came, by line or pause (not sure)";
  }));
  const reason = decoded ? "no known protocol fits all of it" : "no protocol is known";
  note(`${reason}, so frames are ${[...ways].join(", and ")}; -p gives one`);
  return cuts;
}

/** Lines or bursts that start alike are better than a guess, unless that only divides them. */
function areFrames(bursts: Frame[], guess: FoundFrames, chunks: Chunk[]): boolean {
  if (!chunks.some(({ time, boundary }) => boundary || time !== null)) return false;
  const starts = Map.groupBy(bursts, ({ bytes }) => bytes[0]);
  if (bursts.length < 2 || starts.size > Math.max(2, Math.min(16, bursts.length / 4))) return false;
  const wire = concatenate(chunks.map(({ bytes }) => bytes));
  const alike = guess.cut(chunks).filter(({ start }) => starts.has(wire[start]));
  const covered = coveredBy(alike);
  return covered < 0.9 * wire.length ||
    alike.length / covered < 0.9 * bursts.length / totalSize(bursts);
}

class FramingDecoder implements BatchDecoder {
  readonly portion: BatchDecoder["portion"];
  readonly #inner: BatchDecoder;
  readonly #infer: Infer;
  /** Set once the frames of the inner decoder are chosen. */
  #isDecoded = false;
  #cuts?: Cuts;
  #held: Chunk[] = [];
  #heldBytes = 0;
  /** What the inner decoder has made of the held chunks. */
  readonly #early: Frame[] = [];
  /** For a direction that has no framing. */
  readonly #bursts: Decoder = new StreamDecoder([]);

  constructor(inner: BatchDecoder, infer: Infer) {
    this.portion = inner.portion;
    this.#inner = inner;
    this.#infer = infer;
  }

  push(chunks: Chunk[]): Promise<Frame[]> {
    return this.#isDecoded ? this.#inner.push(chunks) : this.#hold(chunks);
  }

  idle(now: number): Promise<Frame[]> {
    return this.#isDecoded ? this.#inner.idle(now) : Promise.resolve([]);
  }

  async end(): Promise<Frame[]> {
    if (this.#isDecoded) return this.#inner.end();
    if (!this.#cuts) {
      this.#keep(await this.#inner.end());
      if (!this.#heldBytes || await this.#choose()) return this.#early;
    }
    return this.#cutHeld(true);
  }

  [Symbol.dispose](): void {
    this.#inner[Symbol.dispose]();
  }

  async #hold(chunks: Chunk[]): Promise<Frame[]> {
    for (const chunk of chunks) this.#held.push(chunk);
    this.#heldBytes += totalSize(chunks);
    if (!this.#cuts) {
      this.#keep(await this.#inner.push(chunks));
      if (this.#heldBytes < sampleBytes) return [];
      if (!decodedShare(this.#early)) this.#keep(await this.#inner.idle(Infinity));
      if (await this.#choose()) return this.#early.splice(0);
    }
    return this.#heldBytes < windowBytes ? [] : this.#cutHeld(false);
  }

  #keep(frames: Frame[]): void {
    for (const frame of frames) this.#early.push(frame);
  }

  /** Returns whether the frames of the inner decoder are chosen, and not inferred ones. */
  async #choose(): Promise<boolean> {
    const decoded = decodedShare(this.#early);
    if (decoded < leastDecoded) this.#cuts = await this.#infer(this.#held, this.#early);
    if (this.#cuts) return false;
    this.#held = [];
    return this.#isDecoded = true;
  }

  #cutHeld(isLast: boolean): Frame[] {
    const [cuts, chunks] = [this.#cuts!, this.#held];
    const placed: Placed[] = [];
    const left: { order: number; chunk: Chunk }[] = [];
    if (chunks.some(({ dir }) => !cuts.has(dir))) {
      const keep = (frames: Frame[], order: number) => {
        for (const frame of frames) if (!cuts.has(frame.dir)) placed.push({ order, frame });
      };
      // A burst comes out when the chunk after it has begun.
      chunks.forEach((chunk, order) => keep(this.#bursts.push(chunk), order - 0.5));
      if (isLast) keep(this.#bursts.end(), chunks.length);
    }
    const filled = chunks.filter(({ bytes }) => bytes.length);
    const pieces = new Map([...new Set(cuts.values())].map((found) => [found, found.cut(filled)]));
    for (const [dir, found] of cuts) {
      const lane = new HeldBytes(chunks, dir);
      const own = pieces.get(found)!.filter((piece) => piece.dir === dir);
      // The window's end may have cut the last one short.
      if (!isLast && own.at(-1)?.end === lane.bytes.length) own.pop();
      let done = 0;
      for (const { start, end, content } of own) {
        if (start > done) placed.push(lane.frame(done, lane.bytes.subarray(done, start), true));
        placed.push(lane.frame(start, content));
        done = end;
      }
      const kept = isLast ? lane.bytes.length : Math.max(done, lane.bytes.length - longestFrame);
      if (kept > done) placed.push(lane.frame(done, lane.bytes.subarray(done, kept), true));
      left.push(...lane.from(kept));
    }
    this.#held = left.sort((a, b) => a.order - b.order).map(({ chunk }) => chunk);
    this.#heldBytes = totalSize(this.#held);
    return placed.sort((a, b) => a.order - b.order).map(({ frame }) => frame);
  }
}

/** The bytes of one direction, and the chunks that they came in. Offsets are asked for in order. */
class HeldBytes {
  readonly bytes: Uint8Array;
  readonly #parts: { order: number; chunk: Chunk; start: number }[] = [];
  #index = 0;

  constructor(chunks: Chunk[], dir: Direction | null) {
    let start = 0;
    chunks.forEach((chunk, order) => {
      if (chunk.dir !== dir || !chunk.bytes.length) return;
      this.#parts.push({ order, chunk, start });
      start += chunk.bytes.length;
    });
    this.bytes = concatenate(this.#parts.map(({ chunk }) => chunk.bytes));
  }

  frame(start: number, bytes: Uint8Array, isNoise = false): Placed {
    while (this.#parts[this.#index + 1]?.start <= start) this.#index++;
    const { order, chunk: { time, dir } } = this.#parts[this.#index];
    return {
      order,
      frame: { time, dir, bytes, layers: [], errors: isNoise ? ["not a frame"] : [] },
    };
  }

  from(offset: number): { order: number; chunk: Chunk }[] {
    return this.#parts.filter(({ chunk, start }) => start + chunk.bytes.length > offset).map((
      { order, chunk, start },
    ) => ({
      order,
      chunk: { ...chunk, bytes: chunk.bytes.subarray(Math.max(offset - start, 0)) },
    }));
  }
}
