/** A frame in words, for the list. */
import type { Frame, Layer } from "../../../protocols/frame.ts";
import { latencyText } from "../../output/clock.ts";
import { faceStyles } from "../../output/faces.ts";
import { dottedText, fieldsText, layerTitle } from "../../output/summary.ts";
import { bold, dim, type Line, run } from "../screen/line.ts";
import { foundStyle } from "./bytes.ts";

export interface SummaryOptions {
  /** More columns than these are never seen. */
  width: number;
  /** Whether the status line leaves it open which protocol this is. */
  namesProtocol: boolean;
  /** Finds what a search has found, as its one group. */
  pattern?: RegExp;
}

type Part = [text: string, style?: string];

export function summaryLine(frame: Frame, { width, namesProtocol, pattern }: SummaryOptions): Line {
  const { injected, errors, layers, latency, bytes } = frame;
  // What is wrong comes first, since the end is cut off.
  const parts: Part[] = errors.map((error) => [`! ${error}`, faceStyles.error]);
  if (injected) parts.unshift(["(injected)", faceStyles.annotation]);
  for (const layer of layers) parts.push(...layerParts(layer, namesProtocol || layers.length > 1));
  if (!layers.length) parts.push([asText(bytes.subarray(0, 4 * width))]);
  if (latency !== undefined) parts.push([latencyText(latency), dim]);
  return parts.filter(([text]) => text).flatMap(([text, style], index) => {
    text = text.slice(0, 2 * width);
    const pieces = pattern ? text.split(pattern) : [text];
    return [
      run(index ? " " : ""),
      ...pieces.map((piece, at) => run(piece, style, at % 2 === 1 && foundStyle)),
    ];
  });
}

function layerParts(layer: Layer, namesProtocol: boolean): Part[] {
  if (layer.summary !== undefined) return [[layer.summary]];
  const title = namesProtocol ? layerTitle(layer) : layer.message;
  return [[title, bold], [fieldsText(layer.fields).slice(1)]];
}

/** Text keeps its escape codes and line ends, spelled out. Anything else has dots. */
function asText(bytes: Uint8Array): string {
  const text = new TextDecoder().decode(bytes);
  // A multi-byte character may be cut at the end.
  const isText = !/\ufffd.|^\ufffd/s.test(text) &&
    bytes.filter((byte) => byte < 32 && ![9, 10, 13, 27].includes(byte)).length * 8 <= bytes.length;
  return isText ? text : dottedText(bytes);
}
