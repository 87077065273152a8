/** The checksum analyser: from frames alone to the algorithm, its place and its range. */
import { crcCatalogue } from "../../checksums/crc_catalogue.ts";
import { type Candidate, leastEvidence, weigh } from "./evidence.ts";
import { namedAs } from "./known.ts";
import { nameOf } from "./notation.ts";
import type { ChecksumAnalysis, ChecksumAnalysisOptions, ChecksumMatch } from "./result.ts";
import { reach } from "./search/places.ts";
import { distinctFrames, spread } from "../counting.ts";
import { Search, type SearchResult } from "./search/search.ts";
import { doubtsAbout } from "./verdict/doubts.ts";
import { fold } from "./verdict/folding.ts";

export type {
  ChecksumInput,
  ChecksumModel,
  ChecksumParameters,
  ChecksumUnit,
  CrcModel,
  FletcherModel,
  ShiftModel,
  SumModel,
} from "../../checksums/model.ts";
export type { ChecksumExtra, ExtraById } from "../../checksums/extra.ts";
export type * from "./result.ts";
export { repairChecksum } from "./check.ts";
export { checksumSource } from "./notation.ts";
export { describeChecksum } from "./words.ts";

/** The most that `analyseChecksum` takes: frames, bytes in one frame, and bytes in all. */
export const checksumLimits: Readonly<Record<"frames" | "frameSize" | "totalSize", number>> = {
  frames: 100_000,
  frameSize: 4096,
  totalSize: 16 << 20,
};

/**
 * Finds the checksum in some whole frames of one sender. Up to half of them may be bad. It throws a
 * `RangeError` at once when there are none, or more than {@link checksumLimits} allows.
 *
 * ```ts
 * const frames = ["010300000002c40b", "01030400e60011dbc8"].map((hex) => Uint8Array.fromHex(hex));
 * analyseChecksum(frames).matches[0].name; // "CRC-16/MODBUS"
 * ```
 */
export function analyseChecksum(
  frames: readonly Uint8Array[],
  { onProgress = () => {} }: ChecksumAnalysisOptions = {},
): ChecksumAnalysis {
  return analyse(frames, (search) => search.all((share) => onProgress(0.8 * share)), onProgress);
}

/** Like `analyseChecksum`, but it tries only the likeliest places. For choosing among many cuts. */
export function glanceAtChecksum(frames: readonly Uint8Array[]): ChecksumAnalysis {
  return analyse(frames, (search) => search.glance(), () => {});
}

function analyse(
  frames: readonly Uint8Array[],
  run: (search: Search) => SearchResult,
  onProgress: (fraction: number) => void,
): ChecksumAnalysis {
  refuseExcess(frames);
  const distinct = distinctFrames(frames);
  if (!distinct.length) throw new RangeError("there are no frames to analyse");
  const sample = searchSample(distinct);
  // A sample may hold more than its share of bad frames.
  const share = sample.length < distinct.length ? 0.4 : 0.5;
  const needed = Math.max(Math.ceil(sample.length * share), Math.min(sample.length, 2));
  const searched = run(new Search(sample, needed));

  let [ranked, weighedOn] = [rank(searched.candidates, sample), sample];
  // Each round weighs fewer answers on more frames, so that a byte which seldom changes counts too.
  for (const [round, [frameCount, kept]] of [[100, 600], [1000, 100], [Infinity, 12]].entries()) {
    if (weighedOn.length === distinct.length) break;
    weighedOn = spread(distinct, frameCount);
    const reweighed = leading(ranked, kept).map((candidate, i, { length }) => {
      onProgress(0.8 + 0.06 * (round + i / length));
      return weigh(candidate, weighedOn);
    });
    ranked = rank(reweighed, weighedOn);
  }

  const folded = fold(ranked, distinct);
  const analysis = {
    matches: folded.listed.map((candidate) => matchOf(candidate, frames)),
    further: folded.further.map((candidate) => matchOf(candidate, frames)),
    confident: folded.listed.length > 0 && !folded.objection && !folded.contender,
    doubts: doubtsAbout(folded, distinct.length),
    tried: whatWasTried(searched),
  };
  onProgress(1);
  return analysis;
}

function refuseExcess(frames: readonly Uint8Array[]): void {
  const { frames: most, frameSize, totalSize } = checksumLimits;
  if (frames.length > most) {
    throw new RangeError(`there are more than ${most} frames; a few dozen are enough`);
  }
  const long = frames.findIndex(({ length }) => length > frameSize);
  if (long >= 0) {
    throw new RangeError(
      `frame ${long + 1} has ${frames[long].length} bytes, and the most is ${frameSize}`,
    );
  }
  if (frames.reduce((sum, { length }) => sum + length, 0) > totalSize) {
    throw new RangeError(`the frames hold over ${totalSize >> 20} MiB; a few dozen are enough`);
  }
}

const sampleSize = 10;

/**
 * The few frames that the search runs on. Long ones are slow and tell no more. It takes a second
 * length where it can, since only that separates the init of a CRC from its xorout.
 */
function searchSample(frames: Uint8Array[]): Uint8Array[] {
  if (frames.length <= sampleSize + 2) return frames;
  const lengths = frames.map(({ length }) => length).sort((a, b) => a - b);
  const longest = Math.max(128, lengths[Math.max(sampleSize, lengths.length >> 1)]);
  const sample = spread(frames.filter(({ length }) => length <= longest), sampleSize);
  const unlike = frames.filter((frame) => sample.every(({ length }) => length !== frame.length));
  const alike = sample.filter(({ length }) => length === sample[0].length).length;
  const varied = new Set(sample.map(({ length }) => length)).size > 3 || alike < 2;
  return varied ? sample : [...sample, ...spread(unlike, 2)];
}

function rank(candidates: Candidate[], { length }: Uint8Array[]): Candidate[] {
  const share = length > 4 ? 0.4 : 0.5;
  return candidates.filter(({ fitting, evidence }) =>
    fitting.length >= length * share && evidence >= leastEvidence(length, length - fitting.length)
  ).sort((a, b) => b.evidence - a.evidence);
}

/** The best few. Each offset gets a share, so that a further checksum stays among them. */
function leading(ranked: Candidate[], count: number): Candidate[] {
  const bySlot = Map.groupBy(ranked, ({ place }) => `${place.at} ${place.size}`);
  return [...bySlot.values()].flatMap((group, i) => group.slice(0, i ? count / 6 : count / 2))
    .slice(0, 2 * count);
}

function matchOf(candidate: Candidate, frames: readonly Uint8Array[]): ChecksumMatch {
  const { parameters, place, check, evidence } = candidate;
  const name = nameOf(parameters, place.order);
  return {
    name,
    model: namedAs(parameters) && !parameters.input ? name : parameters,
    ...place,
    misfits: [...frames.keys()].filter((index) => !check.fits(frames[index])),
    evidence: Math.round(evidence * 10) / 10,
  };
}

function whatWasTried({ places, solved, cutShort }: SearchResult): string[] {
  return [
    "Sums and XORs of bytes, words and nibbles, also negated, inverted or with a constant.",
    `Fletcher, Adler, the Internet checksum and the ${crcCatalogue.length} CRCs of the catalogue.`,
    "Unknown CRCs of 8, 16, 24, 32 and 64 bits, as far as the number of frames allows.",
    "In likely places: rotations and shifts, parts of CRCs, and CRCs over bytes that are not sent.",
    `${places} places and ranges, after up to ${reach.header} bytes or before up to ` +
    `${reach.trailer}, in both byte orders, as binary, ASCII digits and BCD.`,
    ...cutShort
      ? [`The frames are long, so rarer places were left out; unknown CRCs got ${solved}.`]
      : [],
  ];
}
