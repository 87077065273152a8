/** A frame's summary, for the list. */
import type { Fields, Frame, Layer, Value } from "../../../protocols/core/frame.ts";
import { latencyText } from "../../output/clock.ts";
import { bold, dim, faceStyles, networkStyle } from "../../output/faces.ts";
import { payloadPreview } from "../../output/preview.ts";
import { dottedText, layerTitle, valueText } from "../../output/summary.ts";
import { withoutConnection } from "../history/kinds.ts";
import { type Line, run, widthOf } from "../screen/line.ts";
import { foundStyle } from "./bytes.ts";

export interface SummaryOptions {
  /** More columns than these are never seen. */
  width: number;
  /** Whether to name the protocol, which is needed when there are several. */
  namesProtocol: boolean;
  /** The search's pattern, with one group. */
  pattern?: RegExp;
  /** Where room is short: how many fields to leave out, and how long a message's name may be. */
  brief?: { shared: number; titleWidth: number };
}

const minTitleWidth = 12;
const blank = { time: null, dir: null, bytes: new Uint8Array(), errors: [] };

type Part = [text: string, style?: string];

export function summaryLine(frame: Frame, options: SummaryOptions): Line {
  const { width, pattern } = options;
  const { injected, errors, layers, latency, bytes } = frame;
  // What is wrong comes first, since the end is cut off.
  const parts: Part[] = errors.map((error) => [`! ${error}`, faceStyles.error]);
  if (injected) parts.unshift(["(injected)", faceStyles.annotation]);
  for (const layer of layers) {
    parts.push(...layerParts(layer, layers.length > 1 ? { namesProtocol: true } : options));
  }
  parts.push([payloadPreview(layers.at(-1)).slice(1)]);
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

/**
 * A summary that is too wide loses the least useful parts first: the latency, the leading fields
 * that all of these frames share, such as a unit's address or a sequence number, and then the end
 * of the message's name. With `keepsValues`, at most the first field goes.
 */
export function shortener(
  frames: Frame[],
  options: SummaryOptions,
): (frame: Frame, line: Line, width: number, keepsValues?: boolean) => Line {
  const lists = frames.map(withoutConnection).filter(({ layers }) => layers.length === 1)
    .map(({ layers }) => Object.entries(layers[0].fields));
  const isShared = (at: number) =>
    lists.length > 1 &&
    lists.every((fields) =>
      at < fields.length - 1 && fields[at][0] === lists[0][at][0] &&
      (/^(sequence|transaction)$/.test(fields[at][0]) || fields[at][1] === lists[0][at][1])
    );
  let shared = 0;
  while (isShared(shared)) shared++;
  return function shortened(frame, line, width, keepsValues): Line {
    if (!frame.layers.length || widthOf(line) <= width) return line;
    const message = withoutConnection(frame);
    if (message !== frame) {
      const name = [...summaryLine({ ...blank, layers: [frame.layers[1]] }, options), run(" ")];
      return [
        ...name,
        ...shortened(message, summaryLine(message, options), width - widthOf(name), keepsValues),
      ];
    }
    if (frame.layers.length > 1) {
      line = summaryLine(withoutTransport(frame), options);
      const named = asRegisters(frame);
      if (!named || widthOf(line) <= width) return line;
      return summaryLine(named, { ...options, namesProtocol: false });
    }
    const shorter = (brief?: SummaryOptions["brief"]) =>
      summaryLine({ ...frame, latency: undefined }, { ...options, brief });
    if (widthOf(line = shorter()) <= width) return line;
    const without = (shared: number) => {
      const whole = shorter({ shared, titleWidth: Infinity });
      const excess = widthOf(whole) - width;
      if (excess <= 0) return whole;
      const title = titleOf(frame.layers[0], options).length - (shared ? 0 : 1);
      return shorter({ shared, titleWidth: Math.max(minTitleWidth, title - excess) });
    };
    line = without(Math.min(shared, 1));
    return keepsValues || shared < 2 || widthOf(line) <= width ? line : without(shared);
  };
}

/** Named registers say more than the Modbus before them, of which only the unit stays. */
function asRegisters(frame: Frame): Frame | undefined {
  const unit = frame.layers.find(({ protocol }) => protocol === "modbus")?.fields.unit;
  const layers = frame.layers.filter(({ protocol }) => protocol === "registers")
    .map((layer) => ({ ...layer, fields: { unit, ...layer.fields } }));
  return layers.length ? { ...frame, layers, latency: undefined } : undefined;
}

/** A packet that carries a message keeps its addresses and the message. */
function withoutTransport(frame: Frame): Frame {
  const inner = frame.layers.at(-1)!;
  if (["tcp", "udp", "data"].includes(inner.protocol)) return frame;
  const layers = frame.layers.filter(({ protocol }) => protocol !== "tcp" && protocol !== "udp");
  return { ...frame, layers };
}

function titleOf(layer: Layer, { namesProtocol }: Partial<SummaryOptions>): string {
  return namesProtocol ? layerTitle(layer) : layer.message;
}

function layerParts(layer: Layer, options: Partial<SummaryOptions>): Part[] {
  if (layer.summary !== undefined) return [[layer.summary, networkStyle(layer)]];
  const { shared = 0, titleWidth = Infinity } = options.brief ?? {};
  const title = titleOf(layer, options);
  const fields = shared
    ? Object.fromEntries(Object.entries(layer.fields).slice(shared))
    : layer.fields;
  const isCut = shared || title.length > titleWidth;
  return [[`${title.slice(0, titleWidth)}${isCut ? "…" : ""}`, bold], [
    withUnits(fields, unitsOf(layer)),
  ]];
}

/** The units of a layer's numbers, by their paths with `[]` for any place in a list. */
function unitsOf({ spans = [] }: Layer): Map<string, string> {
  return new Map(
    spans.flatMap(({ name, unit }) => unit ? [[name.replace(/\[\d+\]/g, "[]"), unit]] : []),
  );
}

function withUnits(fields: Fields, units: Map<string, string>, parent = ""): string {
  return Object.entries(fields).filter(([, value]) => value !== undefined && value !== null)
    .map(([name, value]) => `${name}=${withUnit(value!, units, parent + name)}`).join(" ");
}

/** A list of numbers has its unit once. */
function withUnit(value: Value, units: Map<string, string>, path: string): string {
  if (!units.size) return valueText(value);
  const isNumber = (each: Value) => typeof each === "number" || typeof each === "bigint";
  if (isNumber(value) || Array.isArray(value) && value.some(isNumber)) {
    const unit = units.get(path) ?? units.get(`${path}[]`);
    return valueText(value) + (unit === undefined ? "" : unit === "°" ? unit : ` ${unit}`);
  }
  if (Array.isArray(value)) return `[${value.map((each) => withUnit(each, units, `${path}[]`))}]`;
  if (typeof value !== "object" || !value || value instanceof Uint8Array) return valueText(value);
  return `{${withUnits(value, units, `${path}.`)}}`;
}

/** Text keeps its escape codes and line ends, spelled out. Anything else has dots. */
function asText(bytes: Uint8Array): string {
  const text = new TextDecoder().decode(bytes);
  // A multi-byte character may be cut at the end.
  const isText = !/\ufffd.|^\ufffd/s.test(text) &&
    bytes.filter((byte) => byte < 32 && ![9, 10, 13, 27].includes(byte)).length * 8 <= bytes.length;
  return isText ? text : dottedText(bytes);
}
