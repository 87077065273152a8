/** Finds a sender's frames and their checksum together: the right cut is the one that has a checksum. */
import { concatenate } from "../core/bytes.ts";
import type { Chunk } from "../core/chunk.ts";
import { Check } from "./checksum/check.ts";
import {
  analyseChecksum,
  type ChecksumAnalysis,
  checksumLimits,
  glanceAtChecksum,
} from "./checksum/mod.ts";
import { distinctFrames, totalSize } from "./counting.ts";
import { possibleStuffings } from "./checksum/stuffing.ts";
import { innerStartMark } from "./checksum/variation.ts";
import { beforeMarks, commonestPair, type Cutting, inBlocks } from "./cuttings.ts";
import type { Sender } from "./senders.ts";

/** What was found in one sender's frames. */
export interface Finding extends Cutting {
  name: Sender["name"];
  analysis: ChecksumAnalysis;
  /** How many frames were beyond the analyser's limits. */
  leftOut: number;
}

type Result = Omit<Finding, "name">;
type Analyse = (frames: Uint8Array[]) => ChecksumAnalysis;

/** A full search may take seconds, so only the likeliest cuts get one. */
const mostSearches = 4;
const glancedFrames = 100;

/** `analyse` is `analyseChecksum`, or a wrapper of it that shows the progress. */
export async function findChecksum(
  sender: Sender,
  analyse: Analyse = analyseChecksum,
): Promise<Finding> {
  const [first] = sender.cuttings;
  const result = first && !first.how
    ? await inGivenFrames(sender, analyse)
    : await inStream(sender, analyse);
  if (result) return { name: sender.name, ...result };
  throw new Error(
    `found no frames of up to ${checksumLimits.frameSize} bytes in this stream; ` +
      "give a few of them as hex, one per line",
  );
}

/** Lines that were given as frames may be pieces of a stream, or hold several frames each. */
async function inGivenFrames(sender: Sender, analyse: Analyse): Promise<Result> {
  const { cuttings: [given], chunks, conversation } = sender;
  const { frames } = given;
  const stream = concatenate(frames);
  const telegrams = firstGood(inBlocks(chunks?.[0].bytes ?? stream));
  if (telegrams) return searched(telegrams, analyse);
  // Given frames are the user's choice, so those beyond the limits are refused and not left out.
  const asGiven = () => orUnstuffed({ ...given, analysis: analyse(frames), leftOut: 0 }, analyse);
  const isTooLong = frames.some(({ length }) => length > checksumLimits.frameSize);
  const whole = isTooLong ? undefined : asGiven();
  if (whole && isGood(whole)) return whole;

  const mark = innerStartMark(frames);
  const atMarks = mark && firstGood([beforeMarks(stream, mark)]);
  let recut = atMarks && searched(atMarks, analyse);
  if (!recut && (conversation || !chunks && (mark || mayBeStream(frames, stream)))) {
    const { sendersIn } = await import("./senders.ts");
    const all = await sendersIn(
      conversation ?? [{ time: null, dir: null, bytes: stream }],
      () => {},
    );
    const own = all.find(({ name }) => name === sender.name) ?? all[0];
    const cuttings = own.cuttings.filter((cutting) => !isSameCut(cutting, given));
    recut = await inStream({ ...own, cuttings }, analyse, conversation ? 2 : 1);
  }
  // Something fits one of many cuts by chance, so a cut that is not sure needs a reason of its own.
  const arePieces = stream.length < 3 * frames.length && !whole?.analysis.confident;
  const toBeat = whole && !arePieces ? Math.max(1, merit(whole)) : 0;
  return recut && merit(recut) > toBeat && (arePieces || recut.analysis.confident)
    ? recut
    : whole ?? asGiven();
}

/** Whether lines start in many ways although their bytes repeat, or are too few or too short. */
function mayBeStream(lines: Uint8Array[], stream: Uint8Array): boolean {
  if (stream.length < 3 * lines.length) return true;
  const starts = Map.groupBy(lines, ([first]) => first);
  const alike = Math.max(...Array.from(starts.values(), ({ length }) => length));
  if (lines.length > 2 && alike >= 0.75 * lines.length) return false;
  const mark = commonestPair(stream);
  const { frames } = beforeMarks(stream, mark);
  if (frames.length < 4) return false;
  // In frames, the same bytes keep their offset.
  const offsets = lines.map((line) =>
    line.findIndex((byte, i) => byte === mark[0] && line[i + 1] === mark[1])
  );
  return lines.length <= 2 ||
    new Set(offsets).size > 1 && frames.length > 8 * stream.length / 65536 + 3;
}

async function inStream(
  { cuttings, chunks = [] }: Sender,
  analyse: Analyse,
  searches = mostSearches,
): Promise<Result | undefined> {
  // A CRC that fits each frame may also fit them all as one, so such a cut is the last to be tried.
  const isSingle = ({ frames }: Cutting) => Number(frames.length === 1);
  let good = firstGood(cuttings.toSorted((a, b) => isSingle(a) - isSingle(b)));
  // The commonest pair may lie in mid-frame, and a mark may start only some of the frames.
  const isProven = good && !good.isGuess && !isSingle(good) && !holdsSeveral(good.glanced);
  const inferred = isProven ? [] : await inferredCuttings(chunks);
  const rival = firstGood(good ? inferred.filter(isSure) : inferred);
  if (rival && (!good || merit(rival.glanced) >= merit(good.glanced))) good = rival;

  let best: Result | undefined;
  const likeliest = [
    ...good ? [good] : [],
    ...inferred.filter(isSure),
    ...cuttings.filter(isSure).slice(0, 1),
    ...inferred.slice(0, 1),
    ...cuttings,
  ];
  const distinct = likeliest.filter((cutting, i) =>
    withinLimits(cutting.frames).length &&
    // Something fits any one frame, so a long stream is taken whole only if that is its only cut.
    (cutting === good || cutting.frames.length > 1 || cutting.frames[0].length <= 300 ||
      likeliest.every(({ frames }) => frames.length <= 1)) &&
    !likeliest.slice(0, i).some((other) => isSameCut(cutting, other))
  );
  // Where inference is sure of a cut, the others need no search.
  const count = Math.min(searches, inferred.some(isSure) ? 1 : inferred.length ? 2 : Infinity);
  for (const cutting of distinct.slice(0, count)) {
    const result = searched(cutting, analyse);
    if (!best || merit(result) > merit(best)) best = result;
    if (isGood(best)) break;
  }
  return best;
}

function isSure({ isGuess }: Cutting): boolean {
  return !isGuess;
}

/** Whether the checksum also fits the first bytes of most frames. An XOR fits frames in a row too. */
function holdsSeveral({ frames, analysis: { matches: [best] } }: Result): boolean {
  const check = new Check(best.model, best);
  for (let length = 4; best.at < 0 && length <= 64; length++) {
    const heads = frames.filter((frame) => frame.length >= 2 * length).map((frame) =>
      frame.subarray(0, length)
    );
    const fitting = distinctFrames(heads).filter((head) => check.fits(head));
    if (fitting.length >= Math.max(4, frames.length / 2)) return true;
  }
  return false;
}

/** Inference is large, so it is loaded only when no simple cut works. */
async function inferredCuttings(chunks: Chunk[]): Promise<Cutting[]> {
  // It learns from what repeats, which takes more bytes than this.
  if (totalSize(chunks) < 48) return [];
  const { findFrames } = await import("./infer/frames.ts");
  return findFrames(chunks, { isQuick: true }).map(({ how, frames, sure, wrap, unwrap }) => ({
    how,
    frames,
    isGuess: !sure,
    repairOnWire: wrap && unwrap && ((wire, repair) => {
      const content = unwrap(wire);
      // Some framings take any bytes for a frame. Only a whole one comes back the same.
      if (typeof content !== "string" && wrap(content.bytes).toHex() === wire.toHex()) {
        return wrap(repair(content.bytes));
      }
      throw new RangeError(`this is not a whole frame (${how}); give it as it is on the wire`);
    }),
  }));
}

function isSameCut({ frames }: Cutting, { frames: others }: Cutting): boolean {
  return frames.length === others.length &&
    frames.every(({ length }, i) => length === others[i].length);
}

function withinLimits(frames: Uint8Array[]): Uint8Array[] {
  return frames.filter(({ length }) => length && length <= checksumLimits.frameSize)
    .slice(0, checksumLimits.frames);
}

/** The first cut in which a quick look finds a checksum that is sure. */
function firstGood(cuttings: Cutting[]): (Cutting & { glanced: Result }) | undefined {
  for (const cutting of cuttings) {
    const frames = withinLimits(cutting.frames).slice(0, glancedFrames);
    if (!frames.length || frames.length < Math.min(cutting.frames.length, glancedFrames) / 2) {
      continue;
    }
    const analysis = glanceAtChecksum(frames);
    const glanced = orUnstuffed({ frames, analysis, leftOut: 0 }, glanceAtChecksum);
    if (isGood(glanced)) return { ...cutting, glanced };
  }
}

function searched(cutting: Cutting, analyse: Analyse): Result {
  const frames = withinLimits(cutting.frames);
  const leftOut = cutting.frames.length - frames.length;
  return orUnstuffed({ ...cutting, frames, analysis: analyse(frames), leftOut }, analyse);
}

/** The result for the same frames without their stuffing, if more of them fit then. */
function orUnstuffed(result: Result, analyse: Analyse): Result {
  const { how, frames: stuffed, analysis: { matches: [best], confident } } = result;
  if (confident && !best.misfits.length) return result;
  const onWire = result.repairOnWire ?? ((wire, repair) => repair(wire));
  const check = best && new Check(best.model, best);
  for (const { words, stuff, unstuff } of possibleStuffings(stuffed).slice(0, 3)) {
    const frames = stuffed.map(unstuff);
    const mendsSome = check && frames.filter((it) => !check.fits(it)).length < best.misfits.length;
    const helps = mendsSome ||
      !confident && glanceAtChecksum(frames.slice(0, glancedFrames)).confident;
    if (!helps) continue;
    const unstuffed: Result = {
      ...result,
      how: `${how ? `${how}, ` : ""}with ${words}`,
      frames,
      analysis: analyse(frames),
      repairOnWire: (wire, repair) => onWire(wire, (frame) => stuff(repair(unstuff(frame)))),
    };
    const fitsFewer = best && unstuffed.analysis.matches[0]?.misfits.length > best.misfits.length &&
      best.evidence > unstuffed.analysis.matches[0].evidence / 2;
    if (merit(unstuffed) > merit(result) && !fitsFewer) return unstuffed;
  }
  return result;
}

/** The share of frames that fit, plus one if the answer is sure. */
function merit({ frames, analysis: { matches: [best], confident } }: Result): number {
  return best ? Number(confident) + 1 - best.misfits.length / frames.length : 0;
}

/** Whether no other cut needs a try. */
function isGood(result: Result): boolean {
  const { frames, analysis: { confident, matches: [best] } } = result;
  // One frame is seldom enough to be sure, but no other cut would do better.
  if (frames.length === 1 && best?.evidence >= 6) return true;
  // The end of a capture may cut one frame off.
  return merit(result) >= 1.9 || confident && best.misfits.length === 1;
}
