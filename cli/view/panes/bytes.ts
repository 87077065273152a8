/** A frame's bytes as hex and as text, in their faces and with their marks. */
import { spacedHex } from "../../../protocols/core/hex.ts";
import type { Frame } from "../../../protocols/core/frame.ts";
import { bold, byteFaces, dim, faceStyles, inverse, red, underline } from "../../output/faces.ts";
import { dottedText } from "../../output/summary.ts";
import type { Query } from "../query.ts";
import { fit, type Line, run } from "../screen/line.ts";

/** Which bytes are marked. */
export interface Marks {
  /** Those that differ from this frame's. */
  predecessor?: Frame;
  query?: Query;
  /** Those of the selected field. */
  highlighted?: { start: number; end: number };
}

/** The style of the byte at an offset. */
export type ByteStyles = (offset: number) => string;

// Each mark has an attribute, so that it shows without colour too.
export const foundStyle = `${bold};${underline}`;
const changedStyle = `${bold};${inverse};${red}`;

export function byteStyles(frame: Frame, { predecessor, query, highlighted }: Marks): ByteStyles {
  const faces = byteFaces(frame);
  const found = query?.offsetsIn(frame.bytes);
  return (at) => {
    const face = faces[at] && faceStyles[faces[at]] || "";
    const changed = predecessor && predecessor.bytes[at] !== frame.bytes[at];
    if (highlighted && at >= highlighted.start && at < highlighted.end) {
      return changed ? changedStyle : inverse;
    }
    if (changed) return highlighted ? `${foundStyle};${red}` : changedStyle;
    return found?.has(at) ? `${foundStyle}${face && ";"}${face}` : face;
  };
}

/** A run of bytes in one style includes the spaces between them. */
export function hexLine(bytes: Uint8Array, styles: ByteStyles, start: number, end: number): Line {
  return styleRuns(styles, start, Math.min(end, bytes.length)).flatMap(([from, to, style]) => [
    run(from > start ? " " : ""),
    run(spacedHex(bytes.subarray(from, to)), style),
  ]);
}

/** How wide a dump with so many bytes in a row is. */
export function dumpWidth(perRow: number): number {
  return 4 * perRow + 7;
}

/** The row of a hex dump that starts at an offset. */
export function dumpLine(bytes: Uint8Array, styles: ByteStyles, start: number, size: number): Line {
  if (start >= bytes.length) return [];
  const end = Math.min(start + size, bytes.length);
  return [
    ...fit([run(start.toString(16).padStart(4, "0"), dim)], 6),
    ...fit(hexLine(bytes, styles, start, end), 3 * size + 1),
    ...styleRuns(styles, start, end)
      .map(([from, to, style]) => run(dottedText(bytes.subarray(from, to)), style)),
  ];
}

function styleRuns(styles: ByteStyles, start: number, end: number): [number, number, string][] {
  const found: [number, number, string][] = [];
  for (let at = start; at < end; at++) {
    const [style, last] = [styles(at), found.at(-1)];
    if (last?.[2] === style) last[1]++;
    else found.push([at, at + 1, style]);
  }
  return found;
}
