/** Frames that only their CRC shows, as in Modbus RTU saved without its timing. */
import { type ChecksumAlgorithm, checksumAlgorithm } from "../../../checksums/algorithm.ts";
import { isCrc } from "../../../checksums/model.ts";
import { namedChecksums } from "../../../checksums/names.ts";
import type { Lane } from "../lanes.ts";
import { best } from "../../counting.ts";
import { type Cutting, type Piece, pieceOf } from "./cutting.ts";
import { type Order, unsignedAt } from "../length_field.ts";

const longest = 260;
/** The search tries this many first bytes, for frames of up to this size. */
const [startsTried, longestTried] = [48, 64];

/** The known CRCs of 16 or 32 bits under which four frames follow one another. */
export function checksumCuttings(lanes: readonly Lane[]): Cutting[] {
  const [{ bytes }] = best(lanes, 1, ({ bytes }) => bytes.length);
  const algorithms = namedChecksums
    .filter(({ parameters }) => isCrc(parameters) && [16, 32].includes(parameters.width))
    .map(({ name }) => checksumAlgorithm(name));
  return algorithms.flatMap((algorithm) =>
    (["le", "be"] as const).flatMap((order): Cutting[] => {
      const endOf = ender(algorithm, order);
      for (let start = 0; start < startsTried; start++) {
        let end = endOf(bytes, start, longestTried);
        for (let more = 0; end && more < 3; more++) end = endOf(bytes, end, longest);
        if (end) return [{ by: "checksum", favour: 1, cut: (lane) => cut(lane, endOf) }];
      }
      return [];
    })
  ).slice(0, 2);
}

/** Where the shortest frame from `start` ends, or 0. */
type Ender = (bytes: Uint8Array, start: number, most: number) => number;

function ender({ width, compute }: ChecksumAlgorithm, order: Order): Ender {
  const size = width / 8;
  return (bytes, start, most) => {
    const last = Math.min(bytes.length, start + most) - size;
    for (let at = start + 2; at <= last; at++) {
      const stored = unsignedAt(bytes, at, size, order);
      // Many CRCs of zeros are zero.
      if (stored && stored === compute(bytes, start, at)) return at + size;
    }
    return 0;
  };
}

function cut(lane: Lane, endOf: Ender): Piece[] {
  const { bytes } = lane;
  const pieces = [];
  // Each byte of noise costs a search, so a long stretch of it ends the lane.
  for (let start = 0, lost = 0; start < bytes.length && lost < 4 * longest;) {
    const end = endOf(bytes, start, longest);
    const isSure = end > 0 && (!lost || end === bytes.length || endOf(bytes, end, longest) > 0);
    if (isSure) pieces.push(pieceOf(lane, start, end));
    [start, lost] = isSure ? [end, 0] : [start + 1, lost + 1];
  }
  return pieces;
}
