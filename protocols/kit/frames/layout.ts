/** A frame's parts around its body: where they lie, and how lengths and checksums follow. */
import type { Fields } from "../../frame.ts";
import { didYouMean } from "../../nearest.ts";
import { type Context, reject } from "../fields/field.ts";
import { type Member, Members, membersOf } from "../fields/members.ts";
import { joinPath, type Reader } from "../fields/reader.ts";
import type { Shape } from "../fields/shape.ts";
import type { Writer } from "../fields/writer.ts";
import { checkReference, resolve } from "../fields/extent.ts";
import {
  body,
  type BodyCoding,
  type ChecksumRole,
  type LengthOptions,
  type PartCodec,
  type Role,
} from "./parts.ts";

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

interface Checksum extends ChecksumRole {
  name: string;
  part: number;
  /** The edge at which each end of the range is anchored, and the bytes to add to it. */
  start: [number, number];
  end: [number, number];
}

/** Whether a frame's checksums hold: `unknown` when one of them cannot be computed. */
export type Verdict = "right" | "wrong" | "unknown";

export class Layout {
  readonly head: Members;
  readonly tail: Members;
  readonly selector: Member | undefined;
  /** The selector follows the body. */
  readonly selectorTrails: boolean;
  readonly length: Length | undefined;
  readonly checksums: Checksum[] = [];
  readonly coding: BodyCoding;
  readonly #names: string[];

  constructor(frame: Shape, path: string) {
    const parts = membersOf(frame);
    if (!parts.some((part) => roleOf(part)?.kind === "body")) {
      parts.push({ name: "body", codec: body().codec });
    }
    const only = (kind: Role["kind"]) => {
      const [first, second] = parts.filter((part) => roleOf(part)?.kind === kind);
      if (second) reject({ path: joinPath(path, second.name) }, `a frame has one ${kind}`);
      return parts.indexOf(first);
    };
    const members = parts.map((part): Member =>
      roleOf(part) ? { ...part, codec: (part.codec as PartCodec).inner, structural: true } : part
    );
    const [bodyAt, lengthAt] = [only("body"), only("length")];
    this.#names = parts.map(({ name }) => name);
    this.head = new Members(members.slice(0, bodyAt), { keepOffsets: true });
    this.tail = new Members(members.slice(bodyAt + 1), { keepOffsets: true });
    this.coding = roleOf(parts[bodyAt]) as BodyCoding;
    this.selector = members[only("selector")];
    this.selectorTrails = only("selector") > bodyAt;
    this.head.check({ path, earlier: [] });
    this.tail.check({ path, earlier: this.#names.slice(0, bodyAt) });

    parts.forEach((part, index) => {
      const role = roleOf(part);
      if (role?.kind !== "checksum") return;
      this.checksums.push(this.#checksum(role, index, joinPath(path, part.name)));
    });
    if (lengthAt >= 0) {
      const role = roleOf(parts[lengthAt]) as LengthOptions;
      this.length = this.#length(role, lengthAt, joinPath(path, parts[lengthAt].name));
    } else if (this.tail.size === undefined) {
      reject({ path }, "without a length, the parts after the body need fixed sizes");
    }
  }

  get members(): Member[] {
    return [...this.head.list, ...this.tail.list];
  }

  /** Where the length in a head that was just read puts the body's end, or -1 if it is absurd. */
  bodyEnd(reader: Reader): number {
    const { name, from, after, add, max } = this.length!;
    const value = reader.framing[name] as number;
    const end = this.#edge(from) + value - add - after;
    return value <= max && end >= reader.at && Number.isInteger(end) ? end : -1;
  }

  /** Checks the frame that was just read. With `complain`, it says what is wrong. */
  verify(reader: Reader, complain: boolean): Verdict {
    let verdict: Verdict = "right";
    for (const checksum of this.checksums) {
      const found = reader.framing[checksum.name];
      if (found === checksum.placeholder) continue;
      const expected = this.#compute(checksum, reader.bytes, reader);
      if (expected === undefined && verdict === "right") verdict = "unknown";
      if (expected === undefined || expected == found) continue;
      verdict = "wrong";
      if (!complain) break;
      // A spelled checksum that is no number has been complained of.
      if (Number.isNaN(found)) continue;
      const hex = (value: unknown) => `0x${(value as number).toString(16)}`;
      const text = `wrong checksum, found ${hex(found)}, computed ${hex(expected)}`;
      reader.problems.push({ path: checksum.name, text });
      const span = reader.spans?.findLast(({ name }) => name === checksum.name);
      if (span) span.face = "error";
    }
    return verdict;
  }

  /** Writes a frame around a body. The writer's `framing` holds the selector. */
  write(writer: Writer, values: Fields, body: number[]): Uint8Array {
    const { framing } = writer;
    const bodyAt = this.head.list.length;
    const { encode } = this.coding;
    if (encode) body = [...writer.attempt(() => encode(Uint8Array.from(body), writer))];
    const assemble = () => {
      writer.bytes = [];
      writer.omitted = undefined;
      this.head.write(writer, values);
      writer.put(body);
      this.tail.write(writer, values);
      return Uint8Array.from(writer.bytes);
    };
    for (const { name } of this.checksums) framing[name] = 0;
    if (this.length) {
      const { name, from, after, add, max } = this.length;
      // A length that counts itself, and grows with its value, settles in a further round.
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
    for (const checksum of this.checksums) {
      const { name, when, placeholder } = checksum;
      const wanted = when === undefined || resolve(when, writer);
      framing[name] = (wanted ? this.#compute(checksum, bytes, writer) : placeholder) ??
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

  #compute(checksum: Checksum, bytes: Uint8Array, context: Context): number | bigint | undefined {
    const start = this.#edge(checksum.start[0]) + checksum.start[1];
    const end = Math.max(start, this.#edge(checksum.end[0]) + checksum.end[1]);
    const own = this.#edge(checksum.part);
    if (own < start || own >= end) return checksum.compute(bytes, start, end, context);
    const after = this.#edge(checksum.part + 1);
    const covered = Uint8Array.from(bytes.subarray(start, end));
    if (checksum.self !== "skip") covered.fill(0, own - start, after - start);
    else covered.copyWithin(own - start, after - start);
    const size = covered.length - (checksum.self === "skip" ? after - own : 0);
    return checksum.compute(covered, 0, size, context);
  }

  #part(name: string, path: string): number {
    const index = this.#names.indexOf(name);
    if (index >= 0) return index;
    reject({ path }, `the frame has no part "${name}"${didYouMean(String(name), this.#names)}`);
  }

  #checksum(role: ChecksumRole, part: number, path: string): Checksum {
    const last = this.#names.length;
    const anchor = (at: string | number, past: number): [number, number] => {
      if (typeof at === "number") return [at < 0 ? last : 0, at];
      if (at === "end" && !this.#names.includes(at)) return [last, 0];
      return [this.#part(at, path) + past, 0];
    };
    const start = anchor(role.from ?? 0, 0);
    const end = role.to === undefined ? [part, 0] as [number, number] : anchor(role.to, 1);
    if (typeof role.from === "string" && start[0] >= end[0] && typeof role.to !== "number") {
      reject({ path }, `it covers nothing from "${role.from}"; say where it ends with \`to\``);
    }
    if (role.when) checkReference(role.when, { path, earlier: this.#names });
    return { ...role, name: this.#names[part], part, start, end };
  }

  #length(role: LengthOptions, part: number, path: string): Length {
    const bodyAt = this.head.list.length;
    if (part > bodyAt) reject({ path }, "a length must come before the body");
    const whole = role.of === "frame" && !this.#names.includes("frame");
    const named = (name = role.of) => name === undefined ? bodyAt : this.#part(name, path);
    const from = whole ? 0 : named(role.from);
    const to = whole ? this.#names.length - 1 : named(role.to);
    if (from > bodyAt || to < bodyAt) reject({ path }, "a length must count the body");
    const after = this.tail.sizeUpTo(to - bodyAt) ??
      reject({ path }, "the parts that it counts after the body need fixed sizes");
    return { name: this.#names[part], from, after, add: role.add ?? 0, max: role.max ?? Infinity };
  }
}

function roleOf({ codec }: Member): Role | undefined {
  return (codec as Partial<PartCodec>).role;
}
