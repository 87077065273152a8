/** What changes from frame to frame. Only that can tell one answer from another. */
import type { Candidate } from "../evidence.ts";
import { resolve } from "../place.ts";

/** Whether all frames have the byte that `frame` has at this offset, from the start or the end. */
export function isSteady(frames: Uint8Array[], frame: Uint8Array, offset: number): boolean {
  return frames.every((other) => other[offset] === frame[offset]) ||
    frames.every((other) => other.at(offset - frame.length) === frame[offset]);
}

/** Whether an answer only says that one byte follows another, as two counters do. */
export function isThin({ fitted, fitting, parameters, place }: Candidate): boolean {
  if (parameters.kind !== "sum" && parameters.kind !== "xor") return false;
  const frame = fitting.reduce((a, b) => b.length > a.length ? b : a);
  const [at, end] = [resolve(place.at, frame.length), resolve(place.to, frame.length)];
  if (!fitted && end - place.from + place.size >= frame.length / 2) return false;
  let changing = 0;
  for (let offset = place.from; offset < end && changing < 2; offset++) {
    const own = offset >= at && offset < at + place.size;
    if (!own && !isSteady(fitting, frame, offset)) changing++;
  }
  return changing < 2;
}
