/** What `lempo checksum` prints. */
import {
  type ChecksumMatch,
  checksumSource,
  describeChecksum,
  repairChecksum,
} from "../../protocols/analysis/checksum/mod.ts";
import { parametersOf, revengNotation } from "../../protocols/analysis/checksum/notation.ts";
import { resolve } from "../../protocols/analysis/checksum/place.ts";
import { headline } from "../../protocols/analysis/checksum/words.ts";
import { hexNumber } from "../../protocols/checksums/model.ts";
import { printable } from "../output/printable.ts";
import { report } from "../output/stdio.ts";
import type { Finding } from "./analyse.ts";

export function inWords({ name, how, frames, analysis }: Finding): string {
  const count = frames.length === 1 ? "1 frame" : `${frames.length} frames`;
  const title = name || how ? [`${name ? `${name}: ` : ""}${count}${how ? `, ${how}` : ""}`] : [];
  return [...title, ...describeChecksum(analysis, frames)].join("\n") + "\n";
}

/** One line. Frames count from 1, as they do in words. */
export function asJson({ name, frames, analysis }: Finding): string {
  const entry = (match: ChecksumMatch) => ({
    ...match,
    model: undefined,
    parameters: parametersAsJson(match),
    fits: frames.length - match.misfits.length,
    misfits: match.misfits.map((index) => index + 1),
    summary: headline(match, frames),
    reveng: revengNotation(match.model) ?? null,
    module: checksumSource(match),
  });
  const { confident, matches, further, doubts, tried } = analysis;
  const found = { matches: matches.map(entry), further: further.map(entry) };
  return JSON.stringify({ dir: name, frames: frames.length, confident, ...found, doubts, tried }) +
    "\n";
}

/** Bit patterns are hex strings, since JSON's numbers do not hold 64 bits. */
function parametersAsJson({ model }: ChecksumMatch): Record<string, unknown> {
  const parameters = parametersOf(model);
  const entries = Object.entries(parameters).map(([key, value]) => {
    const isBits = ["poly", "init", "xorout", "add", "offset"].includes(key);
    return [key, isBits ? hexNumber(value, parameters.width) : value];
  });
  return { kind: "crc", ...Object.fromEntries(entries) };
}

/** The frames, made right by a finding's best answer. Why it may be wrong goes to stderr. */
export function repaired(broken: Uint8Array[], finding: Finding, asText: boolean): string {
  const { name, frames, analysis: { matches: [best], further, confident, doubts } } = finding;
  const fixed = broken.map((frame) => repairChecksum(frame, [best, ...further], frames));
  const shown = (bytes: Uint8Array) => asText ? escaped(bytes) : bytes.toHex();
  const names = [best, ...further].map(({ name }) => name).join(" and ");
  const caveat = confident ? "" : ", which is not sure";
  const changes = broken.map((frame, index) => {
    const at = resolve(best.at, frame.length);
    const [before, after] = [frame, fixed[index]].map((bytes) =>
      shown(bytes.subarray(at, at + best.size))
    );
    return `at byte ${at}, ${before} ${before === after ? "was right" : `became ${after}`}`;
  });
  report(
    [`fixed with ${names}${name ? ` (${name})` : ""}${caveat}`, ...changes, ...doubts].join("\n"),
  );
  return fixed.map((frame) => `${shown(frame)}\n`).join("");
}

/** As `--text` reads it. */
function escaped(frame: Uint8Array): string {
  return Array.from(frame, (byte) => {
    if (byte === 0x5c) return "\\\\";
    return byte < 0x80 ? printable(String.fromCharCode(byte)) : `\\x${byte.toString(16)}`;
  }).join("");
}
