/** A frame's parts around its body: where they lie, and how lengths and checksums follow. */
import { type ChecksumExtra, withExtra } from "../../checksums/extra.ts";
import { hexDigit } from "../../checksums/inputs.ts";
import { decimalDigits, digitsBefore, nibbleShift } from "../../checksums/spelling.ts";
import type { Fields } from "../../core/frame.ts";
import { didYouMean } from "../../core/nearest.ts";
import { type Capture, generate, type Place } from "../fields/codec.ts";
import { resolver } from "../fields/extent.ts";
import type { Context } from "../fields/field.ts";
import { type Member, Members } from "../fields/members.ts";
import type { Reader } from "../fields/reader.ts";
import { toHexDigits } from "../fields/recoded.ts";
import type { Writer } from "../fields/writer.ts";
import { joinPath, reject } from "../schema/check.ts";
import type { FieldKind, NamedNode } from "../schema/nodes.ts";
import { fromLiteral, functionOf } from "../schema/values.ts";
import { type BodyCoding, checksumFunction, type ComputeChecksum } from "./parts.ts";

/** Parts are counted over head, body and tail. Edge `n` is where part `n` starts. */
interface Length {
  name: string;
  /** The edge where counting starts. */
  from: number;
  /** How many of the bytes counted lie after the body, or if negative, before it. */
  after: number;
  add: number;
  max: number;
}

interface Checksum {
  name: string;
  compute: ComputeChecksum;
  self: "zero" | "skip";
  /** For a checksum in half a byte, the bits below it. */
  nibble: number | undefined;
  extra: ChecksumExtra | undefined;
  placeholder: number | undefined;
  /** Whether encoding computes it. */
  when: ((writer: Writer) => unknown) | undefined;
  part: number;
  /** The edge at which each end of the range is anchored, and the bytes to add to it. */
  start: [number, number];
  end: [number, number];
}

/** What runs for every frame, as generated code. Measured: looking parts up by name took twice as long. */
interface Generated {
  /** The selector's value, once it is read. */
  id(reader: Reader): unknown;
  /** Where the length in a head that was just read puts the body's end, or -1 if it is absurd. */
  bodyEnd(reader: Reader): number;
  /** Whether the checksums of the frame that was just read can be computed, and are right. */
  isSound(reader: Reader): boolean;
  /** What each checksum should be, in the frame that was just read or written. */
  expected: ((bytes: Uint8Array, context: Context) => number | bigint | undefined)[];
}

/** The values of several selectors as one key. */
export function jointId(values: readonly unknown[]): string {
  return values.join("\0");
}

export class Layout {
  readonly head: Members;
  readonly tail: Members;
  readonly selectors: Member[];
  /** The first of them. */
  readonly selector: Member | undefined;
  /** The selector follows the body. */
  readonly selectorTrails: boolean;
  readonly length: Length | undefined;
  readonly checksums: Checksum[] = [];
  readonly coding: BodyCoding;
  /** No part after the body is a field of the message. */
  readonly bareTail: boolean;
  readonly #names: string[];
  /** A checksum after the body that has as many digits as it needs, and the bytes around it there. */
  #unpadded: { digits: number; isHex: boolean; before: number; after: number } | undefined;
  #generated: Generated | undefined;

  constructor(parts: NamedNode[], place: Place) {
    const { path } = place;
    const at = ({ name }: NamedNode) => place.at(joinPath(path, name), this.#names);
    this.#names = parts.map(({ name }) => name);
    const only = <K extends FieldKind>(kind: K) => {
      const [first, second] = parts.filter((part) => part.kind === kind);
      if (second) reject(at(second), `a frame has one ${kind}`);
      return first as NamedNode<K> | undefined;
    };
    const body = only("body") ?? reject(place, "a frame needs a body");
    const [length, bodyAt] = [only("length"), parts.indexOf(body)];
    const afterHead = place.at(path, this.#names.slice(0, bodyAt));
    this.head = new Members(parts.slice(0, bodyAt), place, { inFrame: true });
    this.tail = new Members(parts.slice(bodyAt + 1), afterHead, { inFrame: true });
    this.coding = {
      spelling: body.spelling,
      decode: body.decode && place.overBytes(body.decode),
      encode: functionOf(body.encode),
    };
    const selectors = parts.filter(({ kind }) => kind === "selector").map(({ name }) => name);
    this.selectors = this.members.filter(({ name }) => selectors.includes(name));
    this.selector = this.selectors[0];
    this.selectorTrails = this.tail.list.includes(this.selectors.at(-1)!);
    this.bareTail = this.tail.list.every(({ structural, codec }) => structural || codec.hidden);
    parts.forEach((part, index) => {
      if (part.kind === "checksum") this.checksums.push(this.#checksum(part, index, at(part)));
    });
    if (length) {
      this.length = this.#length(length, parts.indexOf(length), at(length));
    } else if (this.tail.size === undefined && !this.#unpadded) {
      reject({ path }, "without a length, the parts after the body need fixed sizes");
    }
  }

  get members(): Member[] {
    return [...this.head.list, ...this.tail.list];
  }

  /** How many bytes at the end of a frame's content follow the body, as far as that is known. */
  tailSizeIn(content: Uint8Array): number {
    if (!this.#unpadded) return this.tail.size ?? 0;
    const { digits, isHex, before, after } = this.#unpadded;
    const end = content.length - after;
    if (!isHex) return before + digitsBefore(content, end, digits) + after;
    let found = 0;
    while (found < digits && hexDigit(content[end - found - 1]) >= 0) found++;
    return before + found + after;
  }

  get generated(): Generated {
    return this.#generated ??= this.#compile();
  }

  /** Says which checksums of the frame that was just read are wrong. */
  verify(reader: Reader): void {
    this.checksums.forEach(({ name, placeholder }, index) => {
      const found = reader.framing[name];
      if (found === placeholder) return;
      const expected = this.generated.expected[index](reader.bytes, reader);
      // If a spelled checksum is no number, its field has already reported that.
      if (expected === undefined || expected == found || Number.isNaN(found)) return;
      const hex = (value: unknown) => `0x${(value as number).toString(16)}`;
      const text = `wrong checksum, found ${hex(found)}, computed ${hex(expected)}`;
      reader.problems.push({ path: name, text });
      const span = reader.spans?.findLast((span) => span.name === name);
      if (span) span.face = "error";
    });
  }

  /** Writes a frame around a body. The writer's `framing` holds the selector. */
  write(writer: Writer, values: Fields, body: Uint8Array): Uint8Array {
    const { framing } = writer;
    const bodyAt = this.head.list.length;
    const { encode } = this.coding;
    if (encode) body = writer.attempt(() => Uint8Array.from(encode(body, writer)));
    if (this.coding.spelling) body = toHexDigits(body);
    const assemble = () => {
      writer.length = 0;
      writer.omitted = undefined;
      this.head.write(writer, values);
      writer.put(body);
      this.tail.write(writer, values);
      return writer.take().slice();
    };
    for (const { name } of this.checksums) framing[name] = 0;
    if (this.length) {
      const { name, from, after, add, max } = this.length;
      // A length that counts itself, and grows with its value, needs a further round.
      let counted = body.length + Math.max(after + add, 0) + (this.#headSizeFrom(from) ?? 0);
      for (let round = 0; round < 4 && framing[name] !== counted; round++) {
        if (counted > max) break;
        framing[name] = counted;
        assemble();
        counted = this.#edge(bodyAt + 1) + after - this.#edge(from) + add;
      }
      if (counted > max) writer.refuse(`its length would be ${counted}, and the most is ${max}`);
    }
    let bytes = assemble();
    for (const [index, { name, when, placeholder }] of this.checksums.entries()) {
      const wanted = when === undefined || when(writer);
      framing[name] = (wanted ? this.generated.expected[index](bytes, writer) : placeholder) ??
        writer.refuse(`its ${name} cannot be computed`);
      bytes = assemble();
    }
    return bytes;
  }

  #headSizeFrom(edge: number): number | undefined {
    const before = this.head.sizeUpTo(edge);
    return this.head.size === undefined ? undefined : this.head.size - before!;
  }

  #edge(index: number): number {
    const { offsets } = this.head;
    return index < offsets.length ? offsets[index] : this.tail.offsets[index - offsets.length];
  }

  #compile(): Generated {
    return generate((capture) => this.#source(capture));
  }

  #source(capture: Capture): string {
    const { head, tail, selectors, length, checksums } = this;
    const [heads, tails, parts] = [
      capture(head.offsets),
      capture(tail.offsets),
      head.offsets.length,
    ];
    const edge = (at: number) => at < parts ? `${heads}[${at}]` : `${tails}[${at - parts}]`;
    const part = (name: string) => `r.framing[${JSON.stringify(name)}]`;
    const expected = checksums.map((checksum, index) => {
      const { start, end, part } = checksum;
      const onCopy = capture(this.#computeOnCopy.bind(this, checksum));
      return `function expected${index}(b, context) {
        const start = ${edge(start[0])} + ${start[1]}, own = ${edge(part)};
        const end = Math.max(start, ${edge(end[0])} + ${end[1]});
        if (${
        Boolean(checksum.extra)
      } || own >= start && own < end) return ${onCopy}(b, start, end, context);
        return ${capture(checksum.compute)}(b, start, end, context);
      }`;
    });
    const sound = checksums.map(({ name, placeholder }, index) =>
      `(${part(name)} === ${capture(placeholder)} || expected${index}(r.bytes, r) == ${part(name)})`
    );
    const ids = selectors.map(({ name }) => part(name));
    const bodyEnd = length && `const value = ${part(length.name)};
      const end = ${edge(length.from)} + value - ${capture(length.add)} - ${length.after};
      return value <= ${capture(length.max)} && end >= r.at && Number.isInteger(end) ? end : -1;`;
    return `${expected.join("\n")}
      return {
        id: (r) => ${ids.length > 1 ? `${capture(jointId)}([${ids}])` : ids[0]},
        bodyEnd(r) { ${bodyEnd} },
        isSound: (r) => ${sound.join(" && ") || true},
        expected: [${checksums.map((_, index) => `expected${index}`)}],
      }`;
  }

  /** For a checksum that lies in its own range, or covers bytes that are not sent. */
  #computeOnCopy(
    checksum: Checksum,
    bytes: Uint8Array,
    start: number,
    end: number,
    context: Context,
  ): number | bigint | undefined {
    const { part, self, nibble, extra } = checksum;
    const [own, after] = [this.#edge(part) - start, this.#edge(part + 1) - start];
    let covered: Uint8Array | undefined = Uint8Array.from(bytes.subarray(start, end));
    if (own >= 0 && own < covered.length) {
      if (nibble !== undefined) covered[own] &= ~(15 << nibble);
      else if (self !== "skip") covered.fill(0, own, after);
      else covered = covered.copyWithin(own, after).subarray(0, covered.length - (after - own));
    }
    if (extra) covered = withExtra(covered, extra, bytes.subarray(this.#edge(0)));
    return covered && checksum.compute(covered, 0, covered.length, context);
  }

  #part(name: string, place: Place): number {
    const index = this.#names.indexOf(name);
    if (index >= 0) return index;
    reject(place, `the frame has no part "${name}"${didYouMean(name, this.#names)}`);
  }

  #checksum(node: NamedNode<"checksum">, part: number, place: Place): Checksum {
    const last = this.#names.length;
    if (node.unpadded || node.optional) this.#unpadded = this.#aroundUnpadded(node, part, place);
    const anchor = (at: string | number, past: number): [number, number] => {
      if (typeof at === "number" && at < 0 && node.unpadded) {
        const { digits, after } = this.#unpadded!;
        return at + after < 0 ? [part, Math.min(0, at + after + digits)] : [last, at];
      }
      if (typeof at === "number") return [at < 0 ? last : 0, at];
      if (at === "end" && !this.#names.includes(at)) return [last, 0];
      return [this.#part(at, place) + past, 0];
    };
    const start = anchor(node.from, 0);
    const end = node.to === undefined ? [part, 0] as [number, number] : anchor(node.to, 1);
    if (typeof node.from === "string" && start[0] >= end[0] && typeof node.to !== "number") {
      reject(place, `it covers nothing from "${node.from}"; say where it ends with \`to\``);
    }
    const { name, self } = node;
    const compute = checksumFunction(node, place);
    const placeholder = fromLiteral(node.placeholder) as number | undefined;
    const when = node.when ? resolver(node.when, place) : undefined;
    const [nibble, extra] = [nibbleShift(node.spelling), node.extra as ChecksumExtra | undefined];
    if (extra && !Array.isArray(extra) && !(extra.size >= 1 && extra.size <= 4)) {
      reject(place, "the id that `extra` depends on has 1 to 4 bytes");
    }
    return { name, compute, self, nibble, extra, placeholder, when, part, start, end };
  }

  #aroundUnpadded(
    { width, optional: isHex = false }: NamedNode<"checksum">,
    part: number,
    place: Place,
  ) {
    const index = part - this.head.list.length - 1;
    const before = index < 0 ? NaN : this.tail.sizeUpTo(index) ?? NaN;
    const after = this.tail.list.slice(index + 1).reduce(
      (sum, { codec }) => sum + (codec.size ?? NaN),
      0,
    );
    if (Number.isNaN(before + after)) {
      reject(
        place,
        "a checksum whose size varies must follow the body, among parts of fixed sizes",
      );
    }
    return {
      digits: isHex ? Math.ceil(width / 8) * 2 : decimalDigits(width),
      isHex,
      before,
      after,
    };
  }

  #length(node: NamedNode<"length">, part: number, place: Place): Length {
    const bodyAt = this.head.list.length;
    if (part > bodyAt) reject(place, "a length must come before the body");
    const [from, to] = [this.#part(node.from, place), this.#part(node.to, place)];
    if (from > bodyAt || to < bodyAt) reject(place, "a length must count the body");
    const after = this.tail.sizeUpTo(to - bodyAt) ??
      reject(place, "the parts that it counts after the body need fixed sizes");
    return { name: node.name, from, after, add: node.add, max: node.max ?? Infinity };
  }
}
