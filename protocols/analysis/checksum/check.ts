import { type ChecksumAlgorithm, checksumAlgorithm } from "../../checksums/algorithm.ts";
import type { ChecksumModel } from "../../checksums/model.ts";
import { coveredBytes, resolve, store, storedValue, type Value } from "./place.ts";
import type { ChecksumMatch, ChecksumPlace } from "./result.ts";

/** A checksum at its place, ready to be tried on frames. */
export class Check {
  readonly algorithm: ChecksumAlgorithm;

  constructor(model: ChecksumModel, readonly place: ChecksumPlace) {
    this.algorithm = checksumAlgorithm(model);
  }

  computed(frame: Uint8Array): Value | undefined {
    const covered = coveredBytes(frame, this.place, this.place);
    return covered && this.algorithm.compute(covered);
  }

  stored(frame: Uint8Array): Value | undefined {
    return storedValue(frame, this.place, this.place.order);
  }

  fits(frame: Uint8Array): boolean {
    const stored = this.stored(frame);
    return stored !== undefined && stored === this.computed(frame);
  }

  /** Makes the checksum right, and says whether the frame was long enough for that. */
  mend(frame: Uint8Array, lowerCase = false): boolean {
    const value = this.computed(frame);
    if (value === undefined) return false;
    store(frame, value, this.place, lowerCase);
    return true;
  }
}

/** Mends several checksums. One may cover another, so each gets a turn after all the others. */
export function mendAll(frame: Uint8Array, checks: Check[], lowerCase = false): boolean {
  return checks.every(() => checks.every((check) => check.mend(frame, lowerCase)));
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
  const repaired = Uint8Array.from(frame);
  const checks = matches.map((match) => new Check(match.model, match));
  if (mendAll(repaired, checks, lowerCase)) return repaired;
  throw new RangeError(
    "the frame is too short for this checksum; give it with one, right or wrong",
  );
}
