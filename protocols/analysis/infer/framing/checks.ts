/** Asks the checksum analyser about some frames, and decides whether to believe it. */
import { idOf } from "../../../checksums/extra.ts";
import { Check } from "../../checksum/check.ts";
import { type ChecksumAnalysis, checksumLimits, type ChecksumMatch } from "../../checksum/mod.ts";
import { distinctFrames, range, sampleOf, shareOf, spread, sum } from "../../counting.ts";
import { extraById } from "../../checksum/place.ts";

const [mostFrames, leastEvidence] = [100, 24];

/** The checksums of these frames, the main one first. */
export function findChecksums(
  frames: readonly Uint8Array[],
  analyse: (frames: Uint8Array[]) => ChecksumAnalysis,
): ChecksumMatch[] {
  const usable = frames.filter(({ length }) => length <= checksumLimits.frameSize);
  const sample = spread(distinctFrames(usable), mostFrames);
  if (sample.length < 2) return [];
  const longest = sizeSearched(sample);
  // Some longer frames settle the range, which frames of one size leave open.
  const longer = sample.filter(({ length }) => length > longest && length <= 4 * longest + 256);
  const short = sample.filter(({ length }) => length <= longest).concat(sampleOf(longer, 4));
  const { matches: [best], further, confident } = analyse(short);
  const main = best && withoutNeedlessExtra(best, short);
  if (!main || main.unpadded || !confident && main.evidence < leastEvidence) return [];
  // Bytes that hardly change prove nothing, however well a checksum fits them.
  const varies = (match: ChecksumMatch) => {
    const check = new Check(match.model, match);
    const values = short.filter((frame) => check.fits(frame)).map((frame) => check.stored(frame));
    return new Set(values).size >= Math.min(4, short.length);
  };
  if (!varies(main)) return [];
  const isSound = soundness([main]);
  // Damage is random. If all frames of one size fail, the answer is incomplete.
  const missed = [...Map.groupBy(sample, ({ length }) => length).values()]
    .filter((alike) => alike.length >= 4 && shareOf(alike, isSound) < 0.2);
  if (sum(missed, ({ length }) => length) > 0.1 * sample.length) return [];
  const sound = sample.filter(isSound);
  const others = further.filter((match) =>
    match.evidence >= 2 * leastEvidence && sound.length >= 16 && varies(match) &&
    shareOf(sound, soundness([match])) >= 0.98
  );
  return [main, ...others];
}

/** Where frames repeat, a constant for each type can stand in for the last byte that is covered. */
function withoutNeedlessExtra(match: ChecksumMatch, frames: Uint8Array[]): ChecksumMatch {
  if (!match.extra) return match;
  const plain = { ...match, to: match.at, extra: undefined };
  return shareOf(frames, soundness([plain])) > 0.9 ? plain : match;
}

/** The size up to which frames are searched. Short ones are searched much faster, and tell as much. */
export function sizeSearched(frames: readonly Uint8Array[]): number {
  const sizes = frames.map(({ length }) => length).sort((a, b) => a - b);
  const middle = sizes[Math.min(Math.max(20, sizes.length >> 2), sizes.length - 1)];
  return Math.max(32, Math.min(middle, Math.max(128, sizes[5] ?? Infinity)));
}

/** A test for frames whose checksums all hold. */
export function soundness(matches: readonly ChecksumMatch[]): (frame: Uint8Array) => boolean {
  const checks = matches.map((match) => new Check(match.model, match));
  // Where each type has a constant of its own, a frame of a new type cannot be checked.
  return (frame) =>
    checks.every((check) =>
      check.fits(frame) || check.place.extra && check.computed(frame) === undefined
    );
}

/** The checksum with a constant for each type among these frames, if it takes such constants. */
export function withAllTypes(match: ChecksumMatch, frames: readonly Uint8Array[]): ChecksumMatch {
  const extra = extraById(match);
  if (!extra) return match;
  const byId = { ...extra.byId };
  for (const [id, own] of Map.groupBy(frames, (frame) => idOf(frame, extra))) {
    const fits = (byte: number) => {
      const check = new Check(match.model, { ...match, extra: [byte] });
      return shareOf(own.slice(0, 5), (frame) => check.fits(frame)) > 0.5;
    };
    const byte = byId[id] ?? range(0, 256).find(fits);
    if (byte !== undefined) byId[id] = byte;
  }
  return { ...match, extra: { ...extra, byId } };
}
