/** Frames between marks. They are cut by the kit's own framings, as the module will cut them. */
import { delimited, type Framing, trailed } from "../../../kit/frames/framing.ts";
import { cobs, doubled, escaped, type Escaping, hdlc, slip } from "../../../kit/frames/stuffing.ts";
import { call, type Entry, hexByte, hexBytes, object, quoted } from "../code.ts";
import type { Lane } from "../lanes.ts";
import {
  best,
  constantAt,
  distinctFrames,
  isPrintable,
  isSign,
  prevailing,
  range,
  shareOf,
  sum,
  tally,
  totalSize,
} from "../../counting.ts";
import { type Background } from "../costs.ts";
import { type Anchor, bytesBeside, regularityOf } from "./anchors.ts";
import {
  contentsOf,
  type Cutting,
  kitCutting,
  type KitFraming,
  offsetsOf,
  type Piece,
  sizesIn,
  startMarkOf,
  usualEnds,
} from "./cutting.ts";
import { escapedLengthCuttings } from "./escaped_length.ts";
import { type Escape, escapings, possibleEscapes } from "./escapes.ts";

const [STX, ETX, DLE, SLIP_END, HDLC_FLAG] = [0x02, 0x03, 0x10, 0xc0, 0x7e];

/** An escape, and the two bytes that usually follow it. */
interface Stuffing {
  escape: number;
  codes: number[];
  /** Any other byte that may follow it. */
  allows?(byte: number): boolean;
}

const slipCodes: Stuffing = { escape: 0xdb, codes: [0xdc, 0xdd] };
/** Control codes may be hidden too, with or without their top bit. */
const hdlcCodes: Stuffing = {
  escape: 0x7d,
  codes: [0x5e, 0x5d],
  allows: (byte) => (byte & 0x60) === 0x20 || byte >> 2 === 0x17,
};

/** `singles` are the marks of one byte. */
export function markCuttings(
  lanes: readonly Lane[],
  singles: readonly Anchor[],
  background: Background,
): Cutting[] {
  const lasts = lanes.flatMap(({ bytes, breaks }) => [...breaks].map((at) => bytes[at - 1]));
  const savingBy = (anchor: Anchor) =>
    sum([1, 2, 3], (distance) => background.saving(bytesBeside(anchor, distance))) +
    Math.max(0, regularityOf(anchor));
  // In lines of text, every comma would pass for a mark.
  const isText = areLines(lanes);
  const ends = new Set(
    isText ? [0x03, 0x0a, 0x0d] : [
      ...[0, 0x03, 0x0a, 0x0d, SLIP_END, HDLC_FLAG],
      ...tally(lasts).slice(0, 2).map(([byte]) => byte),
      ...best(singles, 6, savingBy).map(({ mark }) => mark[0]),
    ],
  );
  const escapes = possibleEscapes(lanes);
  return [
    ...singles.filter(({ mark }) => ends.has(mark[0]))
      .flatMap((anchor) => [...standardCuttings(anchor), ...endingWith(anchor, escapes)]),
    ...isText ? blockCuttings(lanes) : [],
    ...doubledCuttings(lanes),
    ...escapedLengthCuttings(lanes, escapes),
  ];
}

export function areLines(lanes: readonly Lane[]): boolean {
  const share = (test: (byte: number) => boolean) =>
    sum(lanes, ({ bytes }) => bytes.filter(test).length) / totalSize(lanes);
  return share(isPrintable) > 0.98 && share((byte) => byte === 0x0a || byte === 0x0d) > 1 / 200;
}

function endingWith(anchor: Anchor, escapes: readonly Escape[]): Cutting[] {
  const [end] = anchor.mark;
  const beside = (distance: number) => bytesBeside(anchor, distance);
  const first = prevailing(beside(1), 0.45);
  // The line feed after a return is no start mark.
  if (end === 0x0d && first === 0x0a) return [];
  const before = prevailing(beside(-1), 0.6);
  const isLine = end === 0x0a && before === 0x0d;
  const isPair = before !== end && before === prevailing(beside(-1), 0.9) && before !== undefined;
  const ends = isLine || isPair ? [before, end] : [end];
  const isText = shareOf([-4, -3, 2, 3, 4].flatMap(beside), isPrintable) > 0.75;
  const favour = usualEnds.has(end) ? 1 : 0.8;
  // A sign, a digit or a letter at the start of a line is its content.
  const hasStart = first !== undefined && first !== end &&
    !(isText && /[\w +-]/.test(String.fromCharCode(first)));
  const starts = hasStart ? [first, undefined] : [undefined];

  const cuttings = starts.flatMap((start) => {
    const bonus = start === undefined ? 0 : 0.02;
    // A protocol with escapes has no need for a mark of two bytes.
    const stuffed = escapings(ends.length > 1 ? [] : escapes, end, start)
      .filter(({ xor }) => xor !== undefined || !isText)
      .map((each) => escapedCutting(each, (each.xor === undefined ? 0.75 : 1) + bonus));
    // Sooner or later, binary content holds the mark.
    const plain = kitCutting(
      delimitedFraming(start, ends),
      favour + bonus - (isText ? 0 : 0.2),
      isText && usualEnds.has(end) ? areRecords : undefined,
    );
    return stuffed.length
      ? [{ ...stuffed[0], variants: [...stuffed.slice(1), plain] }, plain]
      : plain;
  });
  for (const trail of usualEnds.has(end) ? [1, 2, 4] : []) {
    const start = prevailing(beside(trail + 1), 0.8);
    if (start === undefined || start === end || prevailing(beside(trail), 0.8)) continue;
    cuttings.push(kitCutting(trailedFraming([start], [end], trail), isText ? 1 : 0.8));
  }
  return cuttings;
}

/** A line of text with its numbers taken out. */
export function shapeOf(line: Uint8Array): string {
  return String.fromCharCode(...line.subarray(0, 200)).replace(/[ +-]*[\dA-F.]*\d[\dA-F.]*/g, "0");
}

/** Whether lines repeat a few shapes, as a device's do. Those of prose do not. */
function areRecords(pieces: readonly Piece[]): boolean {
  const lines = contentsOf(pieces);
  if (shareOf(lines, (line) => line.every(isPrintable)) < 0.9) return false;
  const shapes = tally(lines.map(shapeOf));
  return sum(shapes, ([, count]) => count > 2 ? count : 0) >= 0.9 * lines.length;
}

/** Blocks of lines, in which a sign starts only the first line and another only the last, as in DSMR. */
function blockCuttings(lanes: readonly Lane[]): Cutting[] {
  const lines = lanes.flatMap(({ bytes }) => {
    const starts = [0, ...offsetsOf(bytes, [0x0a]).map((at) => at + 1)];
    return starts.slice(1).map((end, index) => bytes.subarray(starts[index], end));
  });
  const bySign = Map.groupBy(lines.keys(), (index) => lines[index][0]);
  const isRareSign = (byte: number) =>
    isSign(byte) &&
    bySign.get(byte)!.length <= lines.length / 4;
  return [...bySign].flatMap(([end, lasts]) => {
    const size = prevailing(lasts.map((index) => lines[index].length), 0.9);
    const start = prevailing(lasts.flatMap((index) => lines[index + 1]?.[0] ?? []), 0.9);
    if (!size || !start || start === end || ![start, end].every(isRareSign)) return [];
    if (Math.abs(bySign.get(start)!.length - lasts.length) > 1 + lasts.length / 20) return [];
    return kitCutting(trailedFraming([start], [0x0a, end], size - 1), 1.1, () => true);
  });
}

/** SLIP, HDLC or COBS, if the mark is theirs. */
function standardCuttings(anchor: Anchor): Cutting[] {
  const [end] = anchor.mark;
  if (end === 0) {
    const framing = { value: cobs(), code: call("cobs"), words: "COBS, with 00 after each frame" };
    // Each frame's counts must lead exactly to its end.
    const proves = (pieces: readonly Piece[]) =>
      distinctFrames(contentsOf(pieces)).length >= 10 &&
      pieces.length >= 0.9 * anchor.gaps.filter((gap) => gap > 1).length;
    return [kitCutting(framing, 1, proves)];
  }
  const stuffed = (value: Framing, name: string, words: string, stuffing: Stuffing) => {
    const { escape, codes, allows } = stuffing;
    const followers = anchor.places
      .flatMap(({ lane: { bytes } }) => [...bytes.filter((_, at) => bytes[at - 1] === escape)]);
    const share = shareOf(followers, (byte) => codes.includes(byte) || allows?.(byte));
    // Where the escape is followed by anything, the frames are not stuffed.
    if (followers.length > 1 && share <= 0.7) return [];
    const isUsed = share >= 0.9 && followers.filter((byte) => codes.includes(byte)).length > 1;
    return [kitCutting({ value, code: call(name), words, escape }, 1, () => isUsed)];
  };
  if (end === SLIP_END) {
    return stuffed(slip(), "slip", "SLIP: c0 ends a frame, and db escapes", slipCodes);
  }
  if (end !== HDLC_FLAG) return [];
  return stuffed(hdlc(), "hdlc", "HDLC: 7e around each frame, and 7d escapes", hdlcCodes);
}

/** DLE and content, in which DLE is doubled, up to DLE ETX; perhaps with a checksum after that. */
function doubledCuttings(lanes: readonly Lane[]): Cutting[] {
  const ends = lanes.flatMap(({ bytes }) =>
    offsetsOf(bytes, [DLE, ETX]).map((at) => bytes.subarray(at + 2, at + 8))
  );
  const trail = [0, 1, 2].find((trail) => shareOf(ends, (next) => next[trail] === DLE) > 0.7);
  if (ends.length < 3 || trail === undefined) return [];
  const start = prevailing(ends.map((next) => next[trail + 1]), 0.7) === STX ? STX : undefined;
  const entries = [...byteEntries({ escape: DLE, start, end: ETX }), ...trailEntries(trail)];
  const framing = {
    value: doubled({ escape: DLE, start, end: ETX, trail }),
    code: call("doubled", object(entries)),
    words: `10${start ? " 02" : ""} starts a frame, 10 is doubled inside it, and 10 03 ends it` +
      (trail ? `, and ${trail} more` : ""),
    escape: DLE,
  };
  // In frames of one size, these marks could be constants among the data.
  const proves = (pieces: readonly Piece[]) =>
    pieces.length >= 6 && sizesIn(pieces) > 1 ||
    pieces.some(({ content }) => content.includes(DLE));
  return [kitCutting(framing, 1.1, proves)];
}

/**
 * The marks of frames that start with a magic, and have some constant bytes near their end that
 * stand nowhere else in them. Such marks also cut frames of sizes that were not seen.
 */
export function marksAround(frames: readonly Uint8Array[]): KitFraming | undefined {
  const shortest = frames.reduce((least, { length }) => Math.min(least, length), Infinity);
  const runFrom = (at: number, step: number, most: number) => {
    const run = range(0, Math.min(most, shortest >> 1)).map((i) =>
      constantAt(frames, at + step * i)
    );
    return run.slice(0, [...run, 0].findIndex((byte) => !byte)) as number[];
  };
  const isText = shareOf([...frames[0]], isPrintable) > 0.9;
  const start = runFrom(0, 1, isText ? 2 : 4);
  const endsWith = (end: number[], trail: number) =>
    frames.every((frame) =>
      offsetsOf(frame, end).find((at) => at >= start.length) === frame.length - trail - end.length
    );
  if (!start.length) return;
  const again = range(0, 7).find((trail) => start.length > 3 && endsWith(start, trail));
  if (again !== undefined) return trailedFraming(startMarkOf(frames, 4), start, again);
  // In binary frames of one size, any other end may be data that did not change.
  if (!isText && frames.every(({ length }) => length === shortest)) return;
  for (const trail of range(0, 7)) {
    if (trail && constantAt(frames, -trail) !== undefined) continue;
    const run = runFrom(-trail - 1, -1, 9).reverse();
    // Before a mark in binary, more constant bytes may be data.
    const sizes = isText ? [run.length] : range(2, run.length + 1);
    const end = sizes.map((size) => run.slice(run.length - size))
      .find((end) => end.length && endsWith(end, trail));
    if (end) return trailedFraming(start, end, trail);
  }
}

function trailedFraming(start: number[], end: number[], trail: number): KitFraming {
  const entries = Object.entries({ start, end })
    .map(([key, mark]) => ({ key, value: markCode(mark) }));
  const after = trail ? `${trail} byte${trail > 1 ? "s" : ""} after` : "with";
  return {
    value: trailed({ start, end, trail }),
    code: call("trailed", object([...entries, ...trailEntries(trail)])),
    words: `${hexBytes(start)} starts a frame, and it ends ${after} ${hexBytes(end)}`,
    keepsMarks: true,
    hasShortEnd: end.length < 2,
  };
}

function trailEntries(trail: number): Entry[] {
  return trail ? [{ key: "trail", value: `${trail}` }] : [];
}

function byteEntries(given: Record<string, number | undefined>): Entry[] {
  return Object.entries(given)
    .flatMap(([key, byte]) => byte === undefined ? [] : { key, value: hexByte(byte) });
}

function delimitedFraming(start: number | undefined, end: number[]): KitFraming {
  const marks = start === undefined ? { end } : { start: [start], end };
  const entries = Object.entries(marks).map(([key, mark]) => ({ key, value: markCode(mark) }));
  const opening = start === undefined ? "" : `${hexBytes([start])} starts a frame, and `;
  return {
    value: delimited(marks),
    code: call("delimited", object(entries)),
    words: `${opening}${hexBytes(end)} ends ${opening ? "it" : "a frame"}`,
    hasShortEnd: end.length < 2,
  };
}

function markCode(mark: number[]): string {
  return mark.every(isPrintable) ? quoted(mark) : `[${mark.map(hexByte).join(", ")}]`;
}

function escapedCutting(escaping: Escaping, favour: number): Cutting {
  const { start, end, escape, standIns, xor } = escaping;
  const pairs = Object.entries(standIns).map(([byte, code]) => [Number(byte), code]);
  const table = object(pairs.map(([byte, code]) => ({ key: hexByte(byte), value: hexByte(code) })));
  const entries = [
    ...byteEntries({ start, end, escape }),
    { key: "standIns", value: table },
    ...byteEntries({ xor: xor || undefined }),
  ];
  const meanings = pairs.map(([byte, code]) =>
    `${hexBytes([escape, code])} is ${hexBytes([byte])}`
  );
  const opening = start === undefined ? "" : `${hexBytes([start])} starts a frame, `;
  return kitCutting({
    value: escaped({ ...escaping, xor: xor || undefined }),
    code: call("escaped", object(entries)),
    words: `${opening}${hexBytes([end])} ends a frame; inside it, ${meanings.join(", ")}`,
    escape,
  }, favour);
}
