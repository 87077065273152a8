/** Frames between marks. They are cut by the kit's own framings, as the module will cut them. */
import { delimited, type Framing } from "../../../kit/frames/framing.ts";
import { cobs, escaped, type Escaping, hdlc, slip } from "../../../kit/frames/stuffing.ts";
import type { Lane } from "../lanes.ts";
import { best, isPrintable, looksRandom, prevailing, shareOf, tally } from "../statistics.ts";
import { call, type Code, hexByte, hexBytes, object, quoted } from "../writing/code.ts";
import type { Anchor } from "./anchors.ts";
import { type Cutting, longestFrame, type Piece, usualEnds } from "./cutting.ts";
import { doubledCuttings, trailedCutting } from "./own_framings.ts";
import { escapedLengthCuttings } from "./escaped_length.ts";
import { type Escape, escapings, possibleEscapes } from "./escapes.ts";

const [SLIP_END, HDLC_FLAG] = [0xc0, 0x7e];

interface Stuffing {
  escape: number;
  isCode(byte: number): boolean;
}

const slipCodes: Stuffing = { escape: 0xdb, isCode: (byte) => byte === 0xdc || byte === 0xdd };
/** Control codes may be hidden too, with or without their top bit. */
const hdlcCodes: Stuffing = {
  escape: 0x7d,
  isCode: (byte) => (byte & 0x60) === 0x20 || byte >> 2 === 0x17,
};

export function markCuttings(lanes: readonly Lane[], anchors: readonly Anchor[]): Cutting[] {
  const singles = anchors.filter(({ mark }) => mark.length === 1);
  const lasts = lanes.flatMap(({ bytes, breaks }) =>
    [...breaks, bytes.length].map((at) => bytes[at - 1])
  );
  // In lines of text, every comma would pass for a mark.
  const ends = new Set(
    areLines(lanes) ? [0x03, 0x0a, 0x0d] : [
      ...[0, 0x03, 0x0a, 0x0d, SLIP_END, HDLC_FLAG],
      ...tally(lasts).slice(0, 2).map(([byte]) => byte),
      ...best(singles, 6, ({ saving }) => saving).map(({ mark }) => mark[0]),
    ],
  );
  const escapes = possibleEscapes(lanes);
  const cuttings = singles.filter(({ mark }) => ends.has(mark[0]))
    .flatMap((anchor) => endingWith(anchor, escapes));
  const own = [...doubledCuttings(lanes), ...escapedLengthCuttings(lanes, escapes)];
  return [...cuttings, ...own.map(({ framing, ...rest }) => of(framing, rest))];
}

export function areLines(lanes: readonly Lane[]): boolean {
  const bytes = lanes.flatMap(({ bytes }) => [...bytes]);
  return shareOf(bytes, isPrintable) > 0.98 &&
    shareOf(bytes, (byte) => byte === 0x0a || byte === 0x0d) > 1 / 200;
}

function endingWith({ mark: [end], places }: Anchor, escapes: readonly Escape[]): Cutting[] {
  const beside = (shift: number) =>
    places.flatMap(({ lane, offsets }) => offsets.flatMap((at) => lane.bytes[at + shift] ?? []));
  const first = prevailing(beside(1), 0.45);
  // The line feed after a return is no start mark.
  if (end === 0x0d && first === 0x0a) return [];
  const starts = first === undefined || first === end ? [undefined] : [first, undefined];
  const before = prevailing(beside(-1), 0.6);
  const isLine = end === 0x0a && before === 0x0d;
  const isPair = before !== end && before === prevailing(beside(-1), 0.9) && before !== undefined;
  const ends = isLine || isPair ? [before, end] : [end];
  // A byte that opens the capture and does not close it is a magic.
  const isMagic = places.some(({ lane: { opens, bytes } }) =>
    opens && bytes.subarray(0, 2).includes(end) && bytes.at(-1) !== end
  );
  const favour = usualEnds.has(end) ? 1 : isMagic || isPair ? 0.7 : 0.9;

  const isText = shareOf([-4, -3, 2, 3, 4].flatMap(beside), isPrintable) > 0.75;

  // An odd mark in binary must close the capture, or follow something like a checksum.
  const isCredible = usualEnds.has(end) || isText || looksRandom(beside(-ends.length)) ||
    places.some(({ lane: { closes, bytes } }) => closes && end && bytes.at(-1) === end);

  const cuttings = starts.flatMap((start) => {
    const bonus = start === undefined ? 0 : 0.02;
    // Escapes are there to make one byte enough for a mark.
    const stuffed = escapings(ends.length > 1 ? [] : escapes, end, start).filter(({ xor }) =>
      xor !== undefined || isCredible && !isText
    )
      .map((each) => escapedCutting(each, favour + bonus));
    // Sooner or later, binary content holds the mark.
    const plain = delimitedCutting(start, ends, favour + bonus - (isText ? 0 : 0.12));
    const plains = isCredible ? [plain] : [];
    return stuffed.length
      ? [{ ...stuffed[0], rivals: [...stuffed.slice(1), plain] }, ...plains]
      : plains;
  });
  for (const trail of usualEnds.has(end) ? [1, 2, 4] : []) {
    const start = prevailing(beside(trail + 1), 0.8);
    if (start === undefined || start === end || prevailing(beside(trail), 0.8)) continue;
    const { framing, ...rest } = trailedCutting(start, end, trail);
    cuttings.push(of(framing, { ...rest, favour }));
  }
  const lanes = places.map(({ lane }) => lane);
  const closes = lanes.some(({ closes, bytes }) => closes && bytes.at(-1) === end);
  const named = (framing: Framing, name: string, words: string, stuffing?: Stuffing) => {
    const codes = stuffing ? followersOf(stuffing.escape, lanes) : [];
    // Where the escape is followed by anything, the frames are not stuffed.
    if (stuffing && codes.length > 1 && shareOf(codes, stuffing.isCode) <= 0.7) return;
    // With no escape to show for it, a mark that does not close the capture may be a mere constant.
    const isIdle = stuffing && !closes && !codes.some(stuffing.isCode);
    const favour = isIdle ? 0.9 : isMagic ? 0.95 : 1.12;
    const escape = stuffing?.escape;
    cuttings.push(of(framing, { code: call(name), words, favour, escape, isStandard: true }));
  };
  if (end === 0) named(cobs(), "cobs", "COBS, with 00 after each frame");
  if (end === SLIP_END) named(slip(), "slip", "SLIP: c0 ends a frame, and db escapes", slipCodes);
  if (end === HDLC_FLAG) {
    named(hdlc(), "hdlc", "HDLC: 7e around each frame, and 7d escapes", hdlcCodes);
  }
  return cuttings;
}

function followersOf(escape: number, lanes: readonly Lane[]): number[] {
  return lanes.flatMap(({ bytes }) => [...bytes.filter((_, at) => bytes[at - 1] === escape)]);
}

function delimitedCutting(start: number | undefined, end: number[], favour: number): Cutting {
  const marks = start === undefined ? { end } : { start: [start], end };
  const spelled = (mark: number[]) =>
    mark.every(isPrintable) ? quoted(mark) : `[${mark.map(hexByte).join(", ")}]`;
  const entries = Object.entries(marks).map(([key, mark]) => ({ key, value: spelled(mark) }));
  const opening = start === undefined ? "" : `${hexBytes([start])} starts a frame, and `;
  return of(delimited(marks), {
    code: call("delimited", object(entries)),
    words: `${opening}${hexBytes(end)} ends ${opening ? "it" : "a frame"}`,
    favour,
  });
}

function escapedCutting(escaping: Escaping, favour: number): Cutting {
  const { start, end, escape, standIns, xor } = escaping;
  const pairs = Object.entries(standIns).map(([byte, code]) => [Number(byte), code]);
  const table = object(pairs.map(([byte, code]) => ({ key: hexByte(byte), value: hexByte(code) })));
  const numbers = (given: Record<string, number | undefined>) =>
    Object.entries(given).flatMap(([key, byte]) =>
      byte === undefined ? [] : { key, value: hexByte(byte) }
    );
  const entries = [
    ...numbers({ start, end, escape }),
    { key: "standIns", value: table },
    ...numbers({ xor: xor || undefined }),
  ];
  const meanings = pairs.map(([byte, code]) =>
    `${hexBytes([escape, code])} is ${hexBytes([byte])}`
  );
  const opening = start === undefined ? "" : `${hexBytes([start])} starts a frame, `;
  return of(escaped({ ...escaping, xor: xor || undefined }), {
    code: call("escaped", object(entries)),
    words: `${opening}${hexBytes([end])} ends a frame; inside it, ${meanings.join(", ")}`,
    favour: favour + (xor === undefined ? -0.06 : 0.15),
    escape,
  });
}

interface About {
  code: Code;
  words: string;
  favour: number;
  escape?: number;
  keepsMarks?: boolean;
  isStandard?: boolean;
}

function of(framing: Framing, { code, words, ...rest }: About): Cutting {
  return { by: "marks", framing: { code, words }, ...rest, cut: (lane) => cut(lane, framing) };
}

function cut(lane: Lane, { measure, unwrap, marked }: Framing): Piece[] {
  const pieces = [];
  for (let start = 0; start < lane.bytes.length;) {
    const size = measure(lane.bytes.subarray(start, start + longestFrame), true);
    if (!size || start + size > lane.bytes.length) {
      start += marked ? 1 : longestFrame;
      continue;
    }
    const frame = lane.bytes.subarray(start, start + size);
    const inner = unwrap?.(frame) ?? { bytes: frame };
    if (typeof inner !== "string" && inner.bytes.length && (start || lane.opens)) {
      pieces.push({ lane, start, end: start + size, content: inner.bytes });
    }
    start += size;
  }
  return pieces;
}
