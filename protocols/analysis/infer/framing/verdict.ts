/** Picks a framing, and says what is still in doubt about it and which capture would decide. */
import { hexBytes } from "../code.ts";
import type { Lane } from "../lanes.ts";
import { findLengthField, tellsSizeOf } from "../length_field.ts";
import {
  constantAt,
  coveredBy,
  distinctFrames,
  isPrintable,
  range,
  shareOf,
  sum,
  tally,
  totalSize,
} from "../../counting.ts";
import { shapeOf } from "./by_marks.ts";
import { soundness } from "./checks.ts";
import { plainnessOf, rankFramings, splitOf, startAlike } from "./choose.ts";
import type { Choice, Split } from "./judging.ts";
import { contentsOf, holdsByte, magicIn, offsetsOf, type Piece, sizesIn } from "./cutting.ts";

/** The best framing. It is certain where there are no doubts. */
export interface Verdict extends Choice {
  /** In sentences. */
  doubts: string[];
  /** The next best that cut the bytes in another way. */
  rivals: Choice[];
  /** The frames in the part that was not learned from: how many were cut, and how many held. */
  unseen: { frames: number; sound: number };
}

const learnedShare = 0.75;
/** A capture of fewer frames than this may have too few in its first part. */
const fewFrames = 24;

export function chooseFraming(
  lanes: readonly Lane[],
  onProgress: (fraction: number) => void,
  isQuick = false,
): Verdict | undefined {
  const first = verdictOn(splitOf(lanes, learnedShare), onProgress, isQuick);
  const isShort = totalSize(lanes) < 4096 && (first?.pieces.length ?? 0) < fewFrames;
  const isTrusted = first && (first.isChecked || first.isProven) && first.share > 0.5;
  if (isTrusted || !isShort) return first;
  return verdictOn(splitOf(lanes, 1), () => onProgress(1), isQuick) ?? first;
}

function verdictOn(
  split: Split,
  onProgress: (fraction: number) => void,
  isQuick: boolean,
): Verdict | undefined {
  const [choice, ...others] = rankFramings(split, onProgress, isQuick);
  if (!choice) return;
  const rivals = others.filter((other, index) =>
    ![choice, ...others.slice(0, index)].some((earlier) => cutAlike(earlier, other))
  );
  const holds = testOf(choice);
  const cut = split.lanes.flatMap((lane) => choice.cutting.cut(lane));
  const sound = cut.filter(holds);
  const isUnseen = ({ lane, end }: Piece) =>
    end > split.learned[split.lanes.indexOf(lane)].bytes.length;
  const unseen = { frames: cut.filter(isUnseen).length, sound: sound.filter(isUnseen).length };
  const doubts = [
    proofDoubt(choice, sound, rivals),
    startDoubt(choice),
    escapeDoubt(choice, sound, others),
    restDoubt(choice, sound, split.lanes),
    unseenDoubt(sound, sound.filter(isUnseen), split),
  ];
  return { ...choice, rivals, unseen, doubts: doubts.filter((doubt) => doubt !== undefined) };
}

/** A test for a frame: it has the checksums, the first byte and the length of those learned from. */
function testOf({ pieces, checksums, isChecked }: Choice): (piece: Piece) => boolean {
  const frames = contentsOf(pieces);
  const isSound = soundness(checksums);
  if (isChecked) return ({ content }) => isSound(content);
  const [first, length] = [constantAt(frames, 0), findLengthField(frames)];
  return ({ content }) =>
    isSound(content) && (first ?? content[0]) === content[0] &&
    (!length || tellsSizeOf(length, content));
}

function cutAlike(a: Choice, b: Choice): boolean {
  const [first, second] = [a, b].map(({ pieces }) =>
    new Set(pieces.map(({ lane, start, end }) => `${lane.dir} ${start} ${end}`))
  );
  return first.intersection(second).size >= 0.9 * Math.min(first.size, second.size);
}

/** A way to cut, in a few words. */
export function describe({ cutting: { by, framing }, pieces }: Choice): string {
  if (framing) return `where ${framing.words}`;
  if (by === "pauses") return "cut at pauses or line ends";
  if (by === "checksum") return "cut where a CRC fits";
  const magic = magicIn(contentsOf(pieces), 2);
  const after = magic.length ? ` from each ${hexBytes(magic)}` : "";
  if (by === "length") return `cut by a length${after}`;
  return `cut ${sizesIn(pieces) > 1 ? "by type" : `to ${pieces[0].content.length} bytes`}${after}`;
}

function proofDoubt(choice: Choice, sound: Piece[], rivals: Choice[]): string | undefined {
  const { isChecked, isProven, share, cutting } = choice;
  const named = (some: Choice[]) =>
    some.map((rival) => `${rival.pieces.length} frames, ${describe(rival)}`).join("; or ");
  const close = rivals.filter((rival) =>
    rival.share >= 0.9 * share && (rival.isChecked || !isChecked && rival.isProven) &&
    (plainnessOf(rival) > plainnessOf(choice) - 0.015 || rival.share > share + 0.01) &&
    // A sum that fits every frame also fits several of them together.
    !(isChecked && rival.pieces.length < choice.pieces.length / 1.3)
  );
  if (close.length) {
    return `Another framing fits about as well: ${named(close.slice(0, 2))}. ` +
      "A capture with times, or with other kinds of message, would decide.";
  }
  if (isChecked) return;
  if (isProven) return cutting.framing && blockDoubt(contentsOf(sound));
  if (isRegular(choice, sound)) return;
  const others = rivals.filter(({ saving }) => saving > 0.7 * choice.saving).slice(0, 2);
  return "No checksum, length or escape proves these frames; they only make the bytes more regular." +
    (others.length ? ` So do ${named(others)}.` : "") +
    " A capture with times, or with frames of more sizes and values, would decide.";
}

/** Many frames of one size with a magic that stands only at their start need no more proof. */
function isRegular({ cutting, otherStart }: Choice, sound: Piece[]): boolean {
  const frames = contentsOf(sound);
  const magic = magicIn(frames, 2);
  const isPlaced = cutting.by === "pauses"
    ? startAlike(sound)
    : cutting.by === "magic" && !otherStart;
  if (!isPlaced || !magic[0] || sizesIn(sound) > 1 || frames.length < 20) return false;
  if (distinctFrames(frames).length < 4) return false;
  // A cycle of several frames also has one size.
  const inner = frames.flatMap((frame) => offsetsOf(frame, magic.slice(0, 1)).slice(1));
  return (tally(inner.filter((at) => at > 2))[0]?.[1] ?? 0) < 0.9 * frames.length;
}

/** Lines that always come in one order may be the parts of one message. */
function blockDoubt(lines: Uint8Array[]): string | undefined {
  if (!lines.slice(0, 20).some((line) => line.every(isPrintable))) return;
  const shapes = lines.map(shapeOf);
  const changes = range(1, shapes.length).filter((index) => shapes[index] !== shapes[index - 1]);
  const followers = Map.groupBy(changes, (index) => shapes[index - 1]);
  const expected = sum(followers.values(), (own) => tally(own.map((i) => shapes[i]))[0][1]);
  if (expected < 0.5 * shapes.length) return;
  return "The lines come in a fixed order, so a block of them may be one frame. " +
    "A capture with times would decide.";
}

function startDoubt({ otherStart, pieces }: Choice): string | undefined {
  if (otherStart === undefined) return;
  const { lane: { bytes }, start } = pieces[pieces.length >> 1];
  const [size, side] = [Math.abs(otherStart), otherStart < 0 ? "earlier" : "later"];
  const there = hexBytes(bytes.subarray(start + otherStart, start + otherStart + 2));
  return `The frames may as well start ${size} byte${size > 1 ? "s" : ""} ${side}, at ${there}. ` +
    "A capture with times, or one that starts and ends on a quiet line, would decide.";
}

/** A mark can stand in binary content, and only such a frame shows what the sender does then. */
function escapeDoubt(choice: Choice, sound: Piece[], others: Choice[]): string | undefined {
  const { framing } = choice.cutting;
  const isText = shareOf(sound, ({ content }) => shareOf([...content], isPrintable) > 0.8) > 0.9;
  if (isText || choice.isProven && framing) return;
  const escapeOf = ({ cutting }: Choice) => cutting.framing?.escape;
  const isUnused = (escape?: number) =>
    escape !== undefined && !sound.some((piece) => holdsByte(piece, escape));
  const stuffed = [choice, ...others].find((each) =>
    isUnused(escapeOf(each)) && each.cutting.favour >= 1 && cutAlike(each, choice)
  );
  if (!stuffed && !framing?.hasShortEnd) return;
  return "No frame holds its own end mark or an escape, so nothing shows whether such bytes are " +
    "escaped. A longer capture, with more varied values, would decide.";
}

/** Bytes outside the frames may be frames that the framing fails on. */
function restDoubt(
  { isChecked, cutting }: Choice,
  sound: Piece[],
  lanes: readonly Lane[],
): string | undefined {
  const magic = magicIn(sound.map(({ lane, start, end }) => lane.bytes.subarray(start, end)), 2);
  const rests = lanes.flatMap((lane) => {
    const own = sound.filter((piece) => piece.lane === lane);
    return own.slice(1).map(({ start }, index) => lane.bytes.subarray(own[index].end, start))
      .filter(({ length }) => length);
  });
  const [[, sameRests] = [0, 0]] = tally(
    rests.filter(({ length }) => length < 3).map((rest) => rest.toHex()),
  );
  if (sameRests > 0.6 * sound.length) {
    return "The same bytes lie between most frames, and may be a part of them. " +
      "A capture with times would decide.";
  }
  const missed = rests.filter((rest) =>
    magic.length && offsetsOf(rest.subarray(0, 2), magic)[0] === 0
  );
  // Damage seldom leaves the same size twice.
  const [[, repeats] = [0, 0]] = tally(
    missed.filter(({ length }) => !sound.some(({ start, end }) => end - start === length))
      .map(({ length }) => length),
  );
  if (missed.length > 1 + 0.05 * sound.length || repeats > 2 + sound.length / 500) {
    return `${missed.length} stretches start as frames do, and do not fit the framing. ` +
      "They are damaged, or of a kind that needs more examples; a longer capture would decide.";
  }
  const noise = rests.filter((rest) => shareOf([...rest], isPrintable) <= 0.9);
  if (!isChecked && cutting.by === "length" && noise.length > 1 + 0.04 * sound.length) {
    return `After ${noise.length} frames come bytes that start no frame, so the length may not ` +
      "count all of a frame. A capture with times would decide.";
  }
  const binary = sum(noise, ({ length }) => length);
  const share = coveredBy(sound) / totalSize(lanes);
  if (binary < 0.25 * totalSize(lanes) && share > 0.3) return;
  return `Only ${Math.round(100 * share)} % of the bytes lie in these frames, which may be parts ` +
    "of larger ones. A capture with times, or of one device alone, would decide.";
}

function unseenDoubt(
  sound: Piece[],
  unseen: Piece[],
  { lanes, learned }: Split,
): string | undefined {
  const distinct = distinctFrames(contentsOf(sound)).length;
  if (unseen.length < 2 || distinct < 4) {
    return "There are too few different frames to learn from some and check on the others. " +
      "Twenty or more would decide.";
  }
  const [before, after] = [totalSize(learned), totalSize(lanes) - totalSize(learned)];
  const usual = (coveredBy(sound) - coveredBy(unseen)) / before;
  // A frame may be cut off at the end of each lane.
  const cutOff = lanes.length * Math.max(...unseen.map(({ start, end }) => end - start));
  if (coveredBy(unseen) + cutOff >= 0.85 * usual * after) return;
  return `The framing explains ${
    Math.round(100 * usual)
  } % of the bytes that it was learned from, ` +
    `but only ${Math.round(100 * coveredBy(unseen) / after)} % of the others. ` +
    "A longer capture would decide.";
}
