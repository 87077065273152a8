/** Settles one guess: where its frames start, their checksums, and how a module can state it. */
import { analyseChecksum, type ChecksumMatch } from "../../checksum/mod.ts";
import type { Lane } from "../lanes.ts";
import { findLengthField } from "../length_field.ts";
import { sizesFollow } from "../sizes.ts";
import { best, column, coveredBy, prevailing, range, shareOf, totalSize } from "../../counting.ts";
import { type Alignment, alignmentsOf } from "./alignment.ts";
import { marksAround } from "./by_marks.ts";
import { cutBySize } from "./by_size.ts";
import { findChecksums, soundness } from "./checks.ts";
import {
  contentsOf,
  holdsByte,
  kitCutting,
  shifted,
  sizesIn,
  startMarkOf,
  touches,
} from "./cutting.ts";
import type { Guess } from "./ranking.ts";

/** A guess with its frames' start settled, and its checksums. `pieces` are the sound frames. */
export interface Choice extends Guess {
  checksums: ChecksumMatch[];
  /** A checksum covers its frames up to their end. */
  isChecked: boolean;
  /** How far from its cuts another start of the frames lies that is nearly as likely. */
  otherStart?: number;
}

/** The lanes of a capture, and the part of each that is learned from. */
export interface Split {
  lanes: readonly Lane[];
  learned: readonly Lane[];
}

/** A quick search for the checksums of some frames. Unless it is urgent, it may be left out. */
export type Search = (frames: Uint8Array[], isUrgent: boolean) => ChecksumMatch[];

/** How many starts a guess is tried at. */
const mostStarts = 8;
/** In bits: the lead that settles where frames start, with a checksum or a length, and without. */
const [settlingLead, settlingLeadAlone] = [4, 8];

/** Finds where the frames of a guess start, and a checksum that a quick search shows. */
export function judged(guess: Guess, { lanes, learned }: Split, glance: Search): Choice {
  const { cutting, pieces } = guess;
  if (!cutting.shifts) {
    // Frames with no escape in them are right whatever the escapes mean.
    const plain = pieces.filter((piece) => !holdsByte(piece, cutting.framing?.escape ?? -1));
    const searched = cutting.variants && plain.length >= 20 ? plain : pieces;
    return withChecksums(
      guess,
      glance(contentsOf(searched), guess.isProven || cutting.by !== "marks"),
      learned,
    );
  }
  const alignments = alignmentsOf(
    lanes.flatMap((lane) => cutting.cut(lane)),
    cutting.shifts,
    cutting.by === "length",
  );
  const tried = new Map<Alignment, ChecksumMatch[]>();
  const search = (alignment: Alignment) => {
    const frames = contentsOf(shifted(pieces, alignment.shift));
    const checksums = glance(
      frames,
      guess.isProven || [...tried.values()].some(({ length }) => length),
    );
    tried.set(alignment, checksums);
    return checksums.length > 0 && closes(checksums[0], frames);
  };
  // Of each group, the likeliest shift is tried. So is the second, since the search misses a
  // checksum before a long trailer.
  const found = alignments
    .filter(({ group }, index) =>
      alignments.slice(0, index).filter((each) => each.group === group).length < 2
    )
    .filter(({ followsCheck }, index) => followsCheck || index < 1)
    .slice(0, sizesIn(pieces) > 1 && !guess.isProven ? 3 : mostStarts).find(search);
  const rivals = found ? alignments.filter(({ group }) => group === found.group) : alignments;
  // At a wrong start, a checksum needs an odd constant or range to fit.
  const scoreOf = (alignment: Alignment) => {
    if (!found || alignment.score < found.score - 6 - settlingLead) return alignment.score;
    if (!tried.has(alignment)) search(alignment);
    const [main] = tried.get(alignment)!;
    return alignment.score -
      (!main ? isFitted(tried.get(found)![0]) ? 6 : 3 : isFitted(main) ? 6 : 0);
  };
  const scores = new Map(rivals.slice(0, 4).map((each) => [each, scoreOf(each)]));
  const [first, second] = best(scores.keys(), 2, (each) => scores.get(each)!);
  const lead = second ? scores.get(first)! - scores.get(second)! : Infinity;
  const isSettled = lead >= (found || guess.isProven ? settlingLead : settlingLeadAlone);
  // A capture seldom starts inside a magic. The bytes that it lacks may be the end of each frame.
  const opening = alignments.find(({ opensCapture, group, shift }) =>
    opensCapture && group === first.group && shift > first.shift
  );
  const other = isSettled ? opening : second;
  const frames = contentsOf(shifted(pieces, first.shift));
  const quick = tried.get(first) ?? [];
  const checksums = found && !quick.length ? findChecksums(frames, analyseChecksum) : quick;
  const magic = startMarkOf(frames, 2);
  // The mark that found these frames may be data, and the module will go by their magic.
  const cut = cutting.by !== "length" && sizesIn(pieces) === 1 && magic[0]
    ? (lane: Lane) => shifted(cutBySize(lane, magic, frames[0].length), 0)
    : (lane: Lane) => shifted(cutting.cut(lane), first.shift);
  return {
    ...withChecksums({ ...guess, cutting: { ...cutting, cut } }, checksums, learned),
    otherStart: other && other.shift - first.shift,
  };
}

/** Whether a checksum needs an unusual constant, or covers its own place. */
function isFitted({ model, self, at }: ChecksumMatch): boolean {
  if (self && at < 0) return true;
  return typeof model === "object" &&
    Object.entries(model).some(([key, value]) =>
      ["add", "offset", "init", "xorout"].includes(key) && value &&
      BigInt(value) !== (1n << BigInt(model.width)) - 1n
    );
}

/** Whether a checksum covers frames to their end, with only constant bytes after it. */
function closes({ at, size, to }: ChecksumMatch, frames: readonly Uint8Array[]): boolean {
  const length = prevailing(frames.map(({ length }) => length), 0.9);
  const fromEnd = (offset: number) => offset < 0 ? offset : offset - (length ?? Infinity);
  const rest = -Math.max(to === "end" ? 0 : fromEnd(to), fromEnd(at) + size);
  return rest <= 8 &&
    range(-rest, 0).every((back) => prevailing(column(frames, back), 0.8) !== undefined);
}

/** The guess, or that variant of it under which the checksums hold most often. */
export function withChecksums<T extends Guess>(
  guess: T,
  checksums: ChecksumMatch[],
  lanes: readonly Lane[],
): T & Choice {
  const isSound = soundness(checksums);
  const { variants = [] } = guess.cutting;
  const choices = [guess.cutting, ...checksums.length ? variants : []].map((cutting) => {
    const pieces = lanes.flatMap((lane) => cutting.cut(lane)).filter(({ content }) =>
      isSound(content)
    );
    const escape = cutting.variants && cutting.framing?.escape;
    // An escape that no sound frame has was an accident of the noise.
    const isIdle = escape !== undefined && !pieces.some((piece) => holdsByte(piece, escape));
    const share = coveredBy(pieces) * (isIdle ? 0.9 : 1) / totalSize(lanes);
    const isChecked = checksums.some((match) => closes(match, contentsOf(pieces)));
    return { ...guess, cutting, pieces, checksums, share, isChecked };
  });
  return best(choices, 1, ({ share }) => share)[0];
}

/** The choice in a form that a module can state, if it has one. */
export function writable(choice: Choice, lanes: readonly Lane[]): Choice | undefined {
  const { cutting, pieces, checksums } = choice;
  const frames = contentsOf(pieces);
  if (pieces.length < 2 || cutting.by === "length" && sizesIn(pieces) < 2) return;
  if (cutting.framing || cutting.silence || cutting.by === "length" || findLengthField(frames)) {
    return choice;
  }
  const framing = cutting.by === "magic" && marksAround(frames.slice(0, 300));
  if (framing) {
    const marked = withChecksums(
      {
        ...choice,
        cutting: { ...kitCutting(framing), by: "magic" as const, favour: cutting.favour },
      },
      checksums,
      lanes,
    );
    const chained = shareOf(
      marked.pieces,
      (piece, index) => touches(piece, marked.pieces[index + 1]),
    );
    if (marked.share >= 0.97 * choice.share && chained > 0.3) return marked;
  }
  return sizesFollow(pieces.map(({ lane, content }) => ({ dir: lane.dir, bytes: content })))
    ? choice
    : undefined;
}
