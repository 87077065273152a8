/** Small helpers for the tests of the kit and the built-in protocols. */
import { dataFolder } from "../support/peers.ts";

export const hex = (digits) => Uint8Array.fromHex(digits.replace(/\s/g, ""));
export const ascii = (text) => Uint8Array.from(text, (character) => character.charCodeAt(0));
export const joined = (parts) => Uint8Array.from(parts.flatMap((part) => [...part]));
export const sample = (path) => Deno.readFileSync(`${dataFolder}/${path}`);

/** A frame in short: its message or else its hex, then its errors. */
export function brief({ layers, bytes, errors }) {
  return [layers[0]?.message ?? bytes.toHex(), ...errors].join(" ! ");
}

/** Feeds `[milliseconds, dir, bytes]` rows to a decoder, and returns all its frames. */
export function play(decoder, rows) {
  const frames = rows.flatMap(([time, dir, bytes]) =>
    decoder.push({ time: time === null ? null : time * 1000, dir, bytes })
  );
  return frames.concat(decoder.end());
}

/** Cuts bytes into pieces of these sizes, over and over. */
export function cut(bytes, sizes) {
  const pieces = [];
  for (let at = 0; at < bytes.length;) {
    pieces.push(bytes.subarray(at, at += sizes[pieces.length % sizes.length]));
  }
  return pieces;
}

/** The same random bytes for the same seed. */
export function noise(size, seed) {
  let state = Math.imul(seed + 1, 0x9e3779b9);
  return Uint8Array.from({ length: size }, () => {
    state = state + 0x6d2b79f5 | 0;
    const mixed = Math.imul(state ^ state >>> 15, state | 1);
    return Math.imul(mixed ^ mixed >>> 13, 0x85ebca6b) >>> 24;
  });
}

/** How often each key occurs. */
export function tally(keys) {
  const counts = {};
  for (const key of keys) counts[key] = (counts[key] ?? 0) + 1;
  return counts;
}
