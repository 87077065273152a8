import { type ChecksumAlgorithm, checksumAlgorithm } from "../../checksums/algorithm.ts";
import { idOf, withExtra } from "../../checksums/extra.ts";
import type { ChecksumModel } from "../../checksums/model.ts";
import {
  coveredBytes,
  digitCount,
  extraById,
  padded,
  resolve,
  storedValue,
  type Value,
  withValue,
} from "./place.ts";
import type { ChecksumMatch, ChecksumPlace } from "./result.ts";

/** A checksum at its place, ready to be tried on frames. */
export class Check {
  readonly algorithm: ChecksumAlgorithm;

  constructor(model: ChecksumModel, readonly place: ChecksumPlace) {
    this.algorithm = checksumAlgorithm(model);
  }

  computed(frame: Uint8Array): Value | undefined {
    const { place } = this;
    let covered = coveredBytes(frame, place, place);
    if (covered && place.extra) covered = withExtra(covered, place.extra, frame);
    return covered && this.algorithm.compute(covered);
  }

  stored(frame: Uint8Array): Value | undefined {
    return storedValue(frame, this.place, this.place.order);
  }

  fits(frame: Uint8Array): boolean {
    const stored = this.stored(frame);
    return stored !== undefined && stored === this.computed(frame);
  }

  /** A copy of the frame with the checksum made right, unless it has no room for one. */
  repaired(frame: Uint8Array, lowerCase = false): Uint8Array | undefined {
    const { place } = this;
    if (place.unpadded && !digitCount(frame, place)) return;
    // The mark before a short number is not a part of it.
    if (place.spelling === "decimal") frame = padded(frame, place);
    const value = this.computed(frame);
    return value === undefined ? undefined : withValue(frame, value, place, lowerCase);
  }
}

/** Repairs several checksums. One may cover another, so each gets a turn after all the others. */
export function repairAll(
  frame: Uint8Array,
  checks: Check[],
  lowerCase = false,
): Uint8Array | undefined {
  let result: Uint8Array | undefined = frame;
  for (const check of checks.flatMap(() => checks)) result &&= check.repaired(result, lowerCase);
  return result;
}

/**
 * A copy of a frame with its checksums made right. The frame must have bytes in their places.
 * Hex digits are written in capitals, unless those of the `samples` are not.
 */
export function repairChecksum(
  frame: Uint8Array,
  matches: readonly ChecksumMatch[],
  samples: readonly Uint8Array[] = [],
): Uint8Array {
  const lowerCase = matches.some(({ at, size, spelling }) =>
    spelling === "hex" && samples.some((sample) => {
      const start = resolve(at, sample.length);
      const digits = String.fromCharCode(...sample.subarray(start, start + size));
      return /^\d*[a-f][\da-f]*$/.test(digits);
    })
  );
  const checks = matches.map((match) => new Check(match.model, match));
  const repaired = repairAll(Uint8Array.from(frame), checks, lowerCase);
  if (repaired) return repaired;
  for (const extra of matches.map(extraById)) {
    if (!extra) continue;
    const id = idOf(frame, extra);
    if (Number.isNaN(id) || id in extra.byId) continue;
    throw new RangeError(
      `the checksum covers a byte that is not sent, and it is unknown for the id ${id} ` +
        `at byte ${extra.at}; add a good frame of that message`,
    );
  }
  throw new RangeError(
    "the frame is too short for this checksum, or lacks it; give it with one, right or wrong",
  );
}
