/** The simple ways to cut a stream by its content: at line ends, in blocks of lines, and at marks. */
import { concatenate } from "../core/bytes.ts";
import { isSign } from "./counting.ts";

/** One way to cut a sender's bytes into frames. */
export interface Cutting {
  /** Ends the words "12 frames, ". Absent where the frames were given as such. */
  how?: string;
  frames: Uint8Array[];
  /** Only statistics speak for it. */
  isGuess?: boolean;
  /** Repairs a frame as it is on the wire, where that is not the form that `frames` have. */
  repairOnWire?(wire: Uint8Array, repair: (frame: Uint8Array) => Uint8Array): Uint8Array;
}

function cutAt(
  stream: Uint8Array,
  startsFrame: (offset: number, start: number) => boolean,
): Uint8Array[] {
  const frames = [];
  for (let start = 0, end = 1; end <= stream.length; end++) {
    if (end < stream.length && !startsFrame(end, start)) continue;
    frames.push(stream.subarray(start, end));
    start = end;
  }
  return frames;
}

function isText(stream: Uint8Array): boolean {
  const head = stream.subarray(0, 4096);
  return head.filter((byte) => byte >= 0x20 && byte < 0x7f).length > head.length * 0.7;
}

function linesOf(stream: Uint8Array): Uint8Array[] {
  const end = stream.subarray(0, 4096).includes(0x0a) ? 0x0a : 0x0d;
  return isText(stream) ? cutAt(stream, (offset) => stream[offset - 1] === end) : [];
}

export function atLineEnds(stream: Uint8Array): Cutting {
  const lines = linesOf(stream);
  return { how: "cut at line ends", frames: lines.length > 1 ? lines : [] };
}

const isLineEnd = (byte: number) => byte === 0x0a || byte === 0x0d;

function withEnd(line: Uint8Array, end: Uint8Array): Uint8Array {
  return concatenate([line.subarray(0, line.findLastIndex((byte) => !isLineEnd(byte)) + 1), end]);
}

/**
 * Telegrams of many lines, such as DSMR's, which start with a sign that few lines start with. Pasting
 * often turns CR LF into LF, so both are tried.
 */
export function inBlocks(stream: Uint8Array): Cutting[] {
  const lines = linesOf(stream);
  const signs = new Set(lines.map(([first]) => first));
  // A capture may begin inside a telegram, so the first sign need not be the right one.
  return [...signs].filter(isSign).slice(0, 3).flatMap((sign) => {
    const starts = [...lines.keys()].filter((index) => lines[index][0] === sign);
    const blocks = starts.map((start, i) => {
      const block = lines.slice(start, starts[i + 1]);
      return block.slice(0, block.findLastIndex((line) => !line.every(isLineEnd)) + 1);
    });
    if (blocks.flat().length < 3 * blocks.length) return [];
    return Object.entries({ "CR LF": "0d0a", "LF": "0a" }).map(([name, hex]): Cutting => {
      const end = Uint8Array.fromHex(hex);
      const joined = (block: Uint8Array[]) => concatenate(block.map((line) => withEnd(line, end)));
      return {
        how: `each from a line that starts with "${
          String.fromCharCode(sign)
        }", with ${name} after every line`,
        frames: blocks.map(joined),
        repairOnWire: (wire, repair) => repair(joined(linesOf(wire))),
      };
    });
  });
}

/** The pair of bytes that is likeliest to be a start mark. Filling bytes are commoner still. */
export function commonestPair(stream: Uint8Array): Uint8Array {
  const counts = new Uint32Array(1 << 16);
  const isFilling = (byte: number) => byte === 0 || byte === 0xff;
  let best = 0;
  for (let i = 1; i < stream.length; i++) {
    if (isFilling(stream[i - 1]) || isFilling(stream[i])) continue;
    const pair = stream[i - 1] << 8 | stream[i];
    if (++counts[pair] > counts[best]) best = pair;
  }
  return Uint8Array.of(best >> 8, best);
}

/** The fewest bytes of a frame. A mark within them is the rest of a longer mark, as in `aa aa aa`. */
const shortestFrame = 3;

/** It has no frames where the mark is no commoner than chance would make it. */
export function beforeMarks(stream: Uint8Array, mark: Uint8Array): Cutting {
  const isMark = (bytes: Uint8Array, at: number) =>
    bytes[at] === mark[0] && bytes[at + mark.length - 1] === mark.at(-1);
  const cut = (bytes: Uint8Array) =>
    cutAt(
      bytes,
      (at, start) => isMark(bytes, at) && (at - start >= shortestFrame || !isMark(bytes, start)),
    );
  const frames = cut(stream).filter((frame) => isMark(frame, 0));
  // The end of a capture may have cut the last frame off.
  const isLastOdd =
    frames.findIndex(({ length }) => length === frames.at(-1)!.length) === frames.length - 1;
  if (frames.length > 20 && isLastOdd) frames.pop();
  const byChance = stream.length / 256 ** mark.length;
  return {
    how: `cut before each ${mark.toHex()}`,
    frames: frames.length > Math.max(1, 4 * byChance) ? frames : [],
    repairOnWire(wire, repair) {
      if (!isMark(wire, 0)) {
        throw new RangeError(
          `the frames that were analysed start with ${mark.toHex()}, and this one does not`,
        );
      }
      // What was given to repair may hold several frames too. Data may hold a mark by chance.
      const pieces = cut(wire);
      const lengths = new Set(frames.map(({ length }) => length));
      const areFrames = !lengths.has(wire.length) &&
        pieces.every(({ length }) => lengths.has(length));
      return areFrames ? concatenate(pieces.map(repair)) : repair(wire);
    },
  };
}
