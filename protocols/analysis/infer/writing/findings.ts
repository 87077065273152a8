/** What was found, in words, each with the reason to believe it. */
import type { ChecksumMatch } from "../../checksum/mod.ts";
import { integerType } from "../fields/numbers.ts";
import { spelled } from "../fields/text.ts";
import { soundness } from "../framing/checks.ts";
import { standsAt } from "../framing/cutting.ts";
import { lengthAt } from "../length_field.ts";
import type { Kind } from "../layout/kinds.ts";
import { bytesOf } from "../layout/samples.ts";
import type { Side } from "../layout/side.ts";
import type { Finding, InferredField, InferredMessage } from "../result.ts";
import { sum } from "../../counting.ts";
import { hexBytes, inline } from "../code.ts";
import { sequenceOf } from "./module.ts";
import type { Field } from "../fields/field.ts";

export function findingsOf(side: Side): Finding[] {
  const { envelope: { magic, length, checksums, selector, wording, tail }, samples, kinds } = side;
  const frames = bytesOf(samples);
  const holds = (test: (frame: Uint8Array) => boolean) =>
    `${frames.filter(test).length} of ${frames.length} frames`;
  const findings: Finding[] = [];
  const add = (topic: Finding["topic"], claim: string, evidence: string) =>
    findings.push({ topic, claim, evidence });

  const { unseen } = side.choice;
  const checked = unseen.frames
    ? `; it holds for ${unseen.sound} of ${unseen.frames} that it was not learned from`
    : "";
  add("framing", framingWords(side), `${side.cut} frames of ${sizesOf(frames)}${checked}`);
  if (magic.length) {
    add("magic", hexBytes(magic), `starts ${holds((frame) => standsAt(frame, 0, magic))}`);
  }
  if (length) {
    const { at, size, order, bits, unit, radix, blocksAfter } = length;
    const part = bits < 8 * size ? `the low ${bits} bits of ` : "";
    const rule = length.add < 0 ? `less ${-length.add}` : `plus ${length.add}`;
    const agree = holds((frame) => lengthAt(frame, at, length) + length.add === frame.length);
    const sizes = new Set(frames.map(({ length }) => length)).size;
    const digits = `${size} ${radix === 10 ? "decimal" : "hex"} digits`;
    const type = radix ? digits : part + integerType(size, order);
    const claim = `${type} at byte ${at}; the size is ${
      unit ? `${unit} times ` : ""
    }its value ${rule}${blocksAfter ? ", and 2 for each block of 16 bytes" : ""}`;
    add(
      "length",
      claim,
      sizes > 1
        ? `right in ${agree}, of ${sizes} different sizes`
        : "a guess, as all frames have one size",
    );
  }
  for (const match of checksums) {
    const fit = frames.filter(soundness([match])).length;
    const bits = `${Math.round(match.evidence)} bits above chance`;
    add("checksum", checksumWords(match), `fits ${fit} of ${side.cut} frames, ${bits}`);
  }
  if (!checksums.length) {
    const hint = tail && !wording ? "; the end of each frame is kept apart from its body" : "";
    add("checksum", "none found", `no family of the analyser fits${hint}`);
  }
  const ids = new Set(kinds.map(({ id }) => id)).size;
  const oneSize = kinds.filter(({ samples }) =>
    samples.every(({ bytes }) => bytes.length === samples[0].bytes.length)
  );
  const evidence = `${ids} values; ${oneSize.length} of ${kinds.length} kinds have a single size`;
  if (selector) {
    add("type", `${integerType(selector.size, selector.order)} at byte ${selector.at}`, evidence);
  } else if (wording?.isNamed) {
    add("type", `the word before the first ${spelled(wording.separator)}`, `${ids} words`);
  } else add("type", "none found", "no byte tells anything about the rest of its frame");
  const sequenceAt = sequenceOf(side);
  for (const field of side.fields.filter(({ note }) => note)) {
    const repeated = field.at === sequenceAt ? ", and each reply repeats it" : "";
    add("head", `${field.nature} ${inline(field.code)} at byte ${field.at}`, field.note + repeated);
  }
  const wide = kinds.flatMap(({ fields }) => fields)
    .filter(({ nature, size = 0 }) => size > 1 && ["number", "counter", "float"].includes(nature));
  if (wide.length) {
    const claim = side.order === "le" ? "little-endian" : "big-endian";
    add("order", claim, `fields that then keep to a range or move in small steps: ${wide.length}`);
  }
  return findings;
}

function framingWords({ choice, envelope: { ending, magic } }: Side): string {
  if (ending.by === "size") return `every frame has ${ending.size} bytes`;
  if (ending.by === "silence") {
    return `a frame ends at ${ending.milliseconds} ms of silence, a turn, or the end of a log's line`;
  }
  if (ending.by === "marks") return choice.cutting.framing!.words;
  const opening = magic.length ? "a magic, and " : "";
  return opening + (ending.by === "length" ? "a length" : "a size that each kind of message tells");
}

function checksumWords(
  { name, at, from, to, order, size, spelling, extra }: ChecksumMatch,
): string {
  const place = (offset: number) => offset < 0 ? `${-offset} from the end` : `byte ${offset}`;
  const form = spelling ?? (size > 1 ? `${order === "le" ? "little" : "big"}-endian` : "");
  const end = to === at ? "it" : to === "end" ? "the end" : place(to);
  return `${name}${form && `, ${form}`}, at ${place(at)}, over byte ${from} up to ${end}` +
    (extra
      ? `, and ${
        Array.isArray(extra) && extra.length > 1 ? "bytes that are" : "a byte that is"
      } not sent`
      : "");
}

function sizesOf(frames: Uint8Array[]): string {
  const sizes = [...new Set(frames.map(({ length }) => length))];
  const [least, most] = [Math.min(...sizes), Math.max(...sizes)];
  return least === most ? `${least} byte${least === 1 ? "" : "s"}` : `${least} to ${most} bytes`;
}

export function messagesOf(kinds: readonly Kind[], names: Map<Kind, string>): InferredMessage[] {
  const described = ({ name, nature, code, note }: Field): InferredField => (
    { name, nature, type: inline(code).replace(/struct\(.*\}\)/, "struct(…)"), evidence: note }
  );
  return kinds.map((kind) => ({
    name: names.get(kind)!,
    dir: kind.dir,
    frames: kind.samples.length,
    sizes: sizesOf(bytesOf(kind.samples)),
    answers: [...kind.answers.keys()].map((request) => names.get(request)!),
    answered: sum(kind.answers.values(), (count) => count),
    fields: kind.fields.map(described),
  }));
}
