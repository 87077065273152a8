/** The `frame` and the `framing` of a module. */
import type { ChecksumExtra } from "../../../checksums/extra.ts";
import { modelSource } from "../../../checksums/model.ts";
import type { ChecksumMatch } from "../../checksum/mod.ts";
import { integerType } from "../fields/numbers.ts";
import { spelled } from "../fields/text.ts";
import type { LengthField } from "../length_field.ts";
import { bytesOf, longestOf } from "../layout/samples.ts";
import type { Side } from "../layout/side.ts";
import { constantAt, isPrintable, range } from "../../counting.ts";
import {
  call,
  type Code,
  declared,
  type Entry,
  hexByte,
  hexBytes,
  object,
  quoted,
} from "../code.ts";
import { storageOptions } from "../../checksum/notation.ts";

/** A part of the head has an offset from the start, and one of the tail a negative one. */
interface Part extends Entry {
  at: number;
  size: number;
}

export function framingCode({ choice, envelope: { ending } }: Side): Code | undefined {
  if (ending.by === "size") return call("fixedSize", `${ending.size}`);
  if (ending.by === "silence") return call("silence", `${ending.milliseconds}`);
  return choice.cutting.framing?.code;
}

/** `sequenceAt` is the offset of the counter that replies repeat. */
export function frameCode(side: Side, sequenceAt: number | undefined): Code {
  const { length, checksums } = side.envelope;
  const named = (index: number) => index ? `check${index + 1}` : "check";
  const checks = checksums.map((match, index): Part => (
    { key: named(index), at: match.at, size: match.size, value: "" }
  ));
  const head = [...headParts(side, sequenceAt), ...checks.filter(({ at }) => at >= 0)].sort(
    byPlace,
  );
  const tail = tailParts(side, checks.filter(({ at }) => at < 0));
  const body = { key: "body", at: side.envelope.head, size: 0, value: call("body") };
  checks.forEach((part, index) =>
    part.value = checksumCode(checksums[index], [...head, body], tail)
  );
  const counter = head.find(({ key }) => key === "length");
  if (length && counter) counter.value = lengthCode(length, side, head, tail);
  const withOtherHalf = (part: Part): Entry[] => {
    const spelling = checksums[checks.indexOf(part)]?.spelling;
    if (spelling === "low-nibble") {
      return [part, { key: `${part.key}High`, value: "u8.bits(4, 7)" }];
    }
    if (spelling === "high-nibble") {
      return [part, { key: `${part.key}Low`, value: "u8.bits(0, 3)" }];
    }
    return [part];
  };
  return object([...head, body, ...tail].flatMap(withOtherHalf), true);
}

function byPlace(a: Part, b: Part): number {
  return a.at - b.at;
}

function markCode(mark: number[], isText: boolean): Code {
  return isText && mark.every(isPrintable)
    ? call("literal", quoted(mark))
    : call("magic", `"${hexBytes(mark, "")}"`);
}

function headParts({ envelope, fields, samples }: Side, sequenceAt: number | undefined): Part[] {
  const { magic, length, selector, wording, head, tail } = envelope;
  const parts = fields.map(({ name, at, size = 0, code, note }): Part => (
    { key: at === sequenceAt ? "sequence" : name, at, size, value: code, note }
  ));
  if (magic.length) {
    parts.push({ key: "start", at: 0, size: magic.length, value: markCode(magic, !!wording) });
  }
  if (length) {
    const { at, size, order, bits } = length;
    parts.push({ key: "length", at, size, value: "" });
    const flags = `${integerType(size, order)}.bits(${bits}, ${8 * size - 1})`;
    if (bits < 8 * size) parts.push({ key: "flags", at, size: 0, value: flags });
  }
  if (selector) {
    const value = call("selector", integerType(selector.size, selector.order));
    parts.push({ key: "type", ...selector, value });
  }
  if (wording?.isNamed) {
    const mark = tail ? constantAt(bytesOf(samples), -tail) : undefined;
    const stops = [
      ...new Set(wording.separator + (mark === undefined ? "" : String.fromCharCode(mark))),
    ].join("");
    const word = call("text", object([{ key: "before", value: spelled(stops) }]));
    parts.push({ key: "type", at: head, size: 0, value: call("selector", word) });
  }
  return parts;
}

function tailParts(
  { envelope: { tail, wording, endValues }, samples }: Side,
  checks: Part[],
): Part[] {
  if (endValues) {
    const value = `u8.only(${endValues.map(hexByte).join(", ")})`;
    return [{ key: "end", at: -1, size: 1, value }];
  }
  const frames = bytesOf(samples);
  const parts = [];
  for (let at = -tail; at < 0; at += parts.at(-1)!.size) {
    const check = checks.find((part) => part.at === at);
    const isMark = constantAt(frames, at) !== undefined;
    const end = range(at + 1, 1).find((next) =>
      !next || checks.some((part) => part.at === next) ||
      isMark === (constantAt(frames, next) === undefined)
    )!;
    const mark = range(at, end).map((each) => constantAt(frames, each)!);
    const place = { at, size: end - at };
    const note = checks.length ? "" : "looks random: a checksum?";
    parts.push(
      check ??
        (isMark
          ? { ...place, key: end ? `mark${-at}` : "end", value: markCode(mark, !!wording) }
          : { ...place, key: `trailer${-at}`, value: call("bytes", `${place.size}`), note }),
    );
  }
  return parts;
}

function options(
  given: Record<string, string | number | boolean | undefined>,
  more: Entry[] = [],
): Code[] {
  const entries = Object.entries(given)
    .flatMap(([key, value]) => value === undefined ? [] : { key, value: JSON.stringify(value) });
  return entries.length + more.length ? [object([...entries, ...more])] : [];
}

function lengthType({ size, order, bits, unit, radix, blocksAfter }: LengthField): Code {
  if (blocksAfter) {
    const source = `// The length leaves out the CRC after each block of 16 bytes. These stay in the
// body, and are not checked.
const blockLength = u8.map(
  (count) => count + 2 * Math.ceil((count - ${blocksAfter}) / 16),
  (size) => size - 2 * Math.ceil((size - ${blocksAfter}) / 18),
);`;
    return declared("blockLength", source, ["u8"]);
  }
  if (radix) return call(radix === 10 ? "decimal" : "hexadecimal", `${size}`);
  const part = bits < 8 * size ? `.bits(0, ${bits - 1})` : "";
  return integerType(size, order) + part + (unit ? `.scale(${unit})` : "");
}

function lengthCode(length: LengthField, side: Side, head: Part[], tail: Part[]): Code {
  const { size, bits, add, unit = 1, radix } = length;
  const { envelope, samples } = side;
  const type = lengthType(length);
  // With a bound, a damaged length does not take many later frames for its own.
  const bound = 2 ** Math.ceil(Math.log2(Math.max(4 * longestOf(samples), 1024)));
  const max = bound < (radix ? radix ** size : unit * 2 ** bits) ? bound : undefined;
  const ends = [{ key: undefined, at: -envelope.tail, size: 0 }, ...tail];
  const starts = [{ key: undefined, at: envelope.head }, ...head.toReversed()];
  for (const to of ends) {
    const from = starts.find(({ at, key }) => key !== "flags" && at - (to.at + to.size) === add);
    if (!from) continue;
    const counted = add === 0 ? { of: "frame" } : { from: from.key, to: to.key };
    return call("length", type, ...options({ ...counted, max }));
  }
  return call("length", type, ...options({ add: envelope.head + envelope.tail - add, max }));
}

function checksumCode(match: ChecksumMatch, head: Part[], tail: Part[]): Code {
  const { model, at, from, to, extra } = match;
  const lastOf = (end: number) =>
    tail[0]?.at === end
      ? "body"
      : [...head, ...tail].find((part) => part.size && part.at + part.size === end)?.key ?? end;
  const parameters = [...modelSource(model).matchAll(/(\w+): ([^, ]+)/g)]
    .map(([, key, value]) => ({ key, value }));
  const given = options({
    from: from ? head.find((part) => part.at === from)?.key ?? from : undefined,
    to: to === at ? undefined : to === "end" ? to : lastOf(to),
    ...storageOptions(match),
  }, extra ? [{ key: "extra", value: extraCode(extra) }] : []);
  return call("checksum", parameters.length ? object(parameters) : modelSource(model), ...given);
}

function extraCode(extra: ChecksumExtra): Code {
  if (Array.isArray(extra)) return `[${extra.map(hexByte).join(", ")}]`;
  const entries = (given: object) =>
    Object.entries(given).map(([key, value]) => ({ key, value: `${value}` }));
  const { byId, ...place } = extra;
  return object([...entries(place), { key: "byId", value: object(entries(byId)) }]);
}
