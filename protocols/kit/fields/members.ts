/** Named fields in a row: a struct, a message, or the part of a frame before or after its body. */
import type { FieldDescription, Fields, Value } from "../../core/frame.ts";
import { joinPath, reject, suggestion } from "../schema/check.ts";
import type { NamedNode } from "../schema/nodes.ts";
import { type BytesInput, bytesOf } from "./bytes.ts";
import { type Capture, type Codec, generate, isPart, type Place } from "./codec.ts";
import type { Reader } from "./reader.ts";
import type { Writer } from "./writer.ts";

export interface Member {
  name: string;
  codec: Codec;
  /** Its value goes to the layer's `framing`. */
  structural: boolean;
}

export function describeMembers(members: Member[]): FieldDescription[] {
  const counts = members.map(({ codec }) => codec.countedBy);
  return members.filter(({ codec }) => !codec.hidden).map(({ name, codec }) => (
    { name, ...codec.about, ...(counts.includes(name) && { optional: true }) }
  ));
}

/** Refuses values that belong to no field, since they are usually typing mistakes. */
export function refuseUnknownFields(writer: Writer, values: Fields, known: string[]): void {
  const name = Object.keys(values).find((name) => !known.includes(name));
  if (name !== undefined) writer.refuse(`there is no field "${name}"${suggestion(name, known)}`);
}

/** The values with their defaults, counts and flags filled in. */
export function completed(members: Member[], given: Fields, writer: Writer): Fields {
  const values = { ...given };
  const { path, scope } = writer;
  writer.scope = values;
  for (const { name, codec: { countedBy, countOf } } of members) {
    if (!countedBy || values[name] === undefined) continue;
    writer.path = joinPath(path, name);
    values[countedBy] ??= countOf!(values[name], writer);
  }
  for (const { name, codec: { flaggedBy } } of members) {
    if (flaggedBy === undefined || values[name] === undefined) continue;
    const flag = members.find((each) => each.name === flaggedBy);
    if (flag?.codec.about.kind === "boolean") values[flaggedBy] ??= true;
  }
  const someFollow = members.some(({ codec }) => codec.follows);
  for (const { name, codec } of members) {
    writer.path = joinPath(path, name);
    if (codec.follows && !codec.hidden) values[name] = followingValue(codec, values[name], writer);
    if (codec.fallback && values[name] === undefined) {
      values[name] = codec.fallback(values, writer) as Value;
    }
    // Later fields must see an enum's name, as they do in decoding.
    const { kind, names } = codec.about;
    const value = values[name];
    if (someFollow && kind === "bytes" && value !== undefined) {
      values[name] = bytesOf(writer, value as BytesInput);
    }
    if (kind === "number" && typeof value === "number") values[name] = names?.[value] ?? value;
  }
  Object.assign(writer, { path, scope });
  return values;
}

function followingValue(codec: Codec, given: Value | undefined, writer: Writer): Value | undefined {
  const value = codec.read(writer.rereader(new Uint8Array())) as Value | undefined;
  const named = codec.about.names?.[given as number] ?? given;
  if (given === undefined || value === undefined || named === value) return value;
  return writer.expected(`${value}, which follows from the fields before it`, given);
}

export function checkFieldName(name: string, place: Place): void {
  if (!/^[\p{L}_][\p{L}\d_-]*$/u.test(name) || name in Object.prototype) {
    reject(place, "a field's name is a letter, then letters, digits, _ or -, and not JavaScript's");
  }
}

function compileMembers(nodes: NamedNode[], place: Place, inFrame: boolean): Member[] {
  const earlier = [...place.earlier];
  const seen = new Set<string>();
  return nodes.map((node) => {
    const { name } = node;
    const here = place.at(joinPath(place.path, name), earlier);
    checkFieldName(name, here);
    if (seen.has(name)) reject(here, "it is given twice");
    seen.add(name);
    const structural = inFrame && isPart(node);
    const codec = structural ? here.part(node) : here.codec(node);
    if (!codec.hidden) earlier.push(name);
    return { name, codec, structural };
  });
}

export class Members {
  readonly list: Member[];
  /** In bytes, where it never varies. */
  readonly size: number | undefined;
  /** Whether `skip` can find their end. */
  readonly skippable: boolean;
  /** Where each member began, and then where the last ended, in the latest read or write. */
  readonly offsets: number[];
  /** Per member: the next one has more bits of the same word. */
  readonly #shared: boolean[] = [];
  #read: ((reader: Reader, fields: Fields) => void) | undefined;
  #skip: ((reader: Reader) => void) | undefined;
  /** They are parts of a frame, so `offsets` is kept in decoding too. */
  readonly #inFrame: boolean;

  constructor(nodes: NamedNode[], place: Place, { inFrame = false } = {}) {
    const list = this.list = compileMembers(nodes, place, inFrame);
    this.#inFrame = inFrame;
    this.offsets = new Array(list.length + 1).fill(0);
    const last = list.findLastIndex(({ codec }) => codec.size !== 0);
    let taken = 0;
    list.forEach(({ name, codec: { mask, size = 0, greedy, counts, mayBeAlone } }, index) => {
      const here = { path: joinPath(place.path, name) };
      const overlaps = mask !== undefined && taken & mask;
      taken = mask === undefined ? 0 : (taken | mask) >>> 0;
      if (taken === 256 ** size - 1) taken = 0;
      const next = list[index + 1]?.codec;
      if (mayBeAlone && taken === mask && (next?.size !== size || (next.mask ?? mask) & mask)) {
        taken = 0;
      }
      if (overlaps || taken && (next?.mask === undefined || next.size !== size)) {
        reject(
          here,
          "the fields of a word must take each of its bits once; mark unused ones with reserved(…)",
        );
      }
      this.#shared.push(taken !== 0);
      if (greedy && index < last) {
        reject(here, "takes all the bytes left, so give it a size or put it last");
      }
      if (counts !== undefined && !inFrame && !list.some(({ name }) => name === counts)) {
        reject(here, `there is no field "${counts}" beside this one`);
      }
    });
    this.size = this.sizeUpTo(list.length);
    this.skippable = list.every(({ codec }) => codec.size !== undefined || codec.skip);
  }

  /** The size of the first `count` members, where it never varies. */
  sizeUpTo(count: number): number | undefined {
    const sizes = this.list.slice(0, count).map(({ codec }, index) =>
      this.#shared[index] ? 0 : codec.size ?? NaN
    );
    const size = sizes.reduce((sum, size) => sum + size, 0);
    return Number.isNaN(size) ? undefined : size;
  }

  get greedy(): boolean {
    return this.list.some(({ codec }) => codec.greedy);
  }

  get open(): boolean {
    return this.list.some(({ codec }) => codec.open);
  }

  /** Reads the members into `fields`, as far as the bytes go. */
  read(reader: Reader, fields: Fields): void {
    (this.#read ??= this.#compileRead())(reader, fields);
  }

  /** Steps over the members, as far as the bytes go. */
  skip(reader: Reader): void {
    (this.#skip ??= this.#compileSkip())(reader);
  }

  write(writer: Writer, values: Fields): void {
    const outer = writer.scope;
    writer.scope = values;
    let word: Uint8Array | undefined;
    this.list.forEach(({ name, codec, structural }, index) => {
      this.offsets[index] = writer.length;
      const value = structural ? writer.framing[name] : values[name];
      const start = writer.length;
      writer.named(codec, name, value);
      if (!word && !this.#shared[index]) return;
      // The fields of one word each write all of it, with zeros in the other bits.
      word = writer.take(start).map((byte, at) => byte | (word?.[at] ?? 0));
      if (this.#shared[index]) return;
      writer.put(word);
      word = undefined;
    });
    this.offsets[this.list.length] = writer.length;
    writer.scope = outer;
  }

  #compileSkip(): (reader: Reader) => void {
    return generate((capture) => {
      const steps = this.list.map(({ codec: { size, skip } }, index) =>
        skip ? `${capture(skip)}(r);` : `r.claim(${this.#shared[index] ? 0 : size});`
      );
      return `return (r) => { ${steps.join(" if (r.short) return; ")} }`;
    });
  }

  /** This is not inside `read`, because there its closure would be allocated at every call. */
  #compileRead(): (reader: Reader, fields: Fields) => void {
    return generate((capture) => this.#source(capture));
  }

  /** One straight function for all members, which is what makes decoding fast. */
  #source(capture: Capture): string {
    const offsets = capture(this.offsets);
    const keep = (index: number) => this.#inFrame ? `${offsets}[${index}] = p;` : "";
    const steps = this.list.map(({ name, codec, structural }, index) => {
      const key = JSON.stringify(name);
      const store = codec.hidden ? "" : `${structural ? "r.framing" : "o"}[${key}] = v;`;
      if (!codec.inline) {
        // Measured: V8 can inline a `read` that is called here, but not one that `named` calls.
        return `${keep(index)} r.at = p; r.scope = o;
          if (s) v = r.named(${capture(codec)}, ${key});
          else {
            n = r.problems.length;
            v = ${capture(codec.read)}(r);
            if (r.problems.length > n) r.nameProblems(n, ${key});
          }
          if (v !== undefined) { ${store} }
          if (r.short) return;
          p = r.at;`;
      }
      const face = codec.face ? JSON.stringify(codec.face) : "r.face";
      const unit = JSON.stringify(codec.about.unit);
      const value = `v = ${codec.inline(capture)};`;
      const tested = `n = r.problems.length; ${value} r.nameProblems(n, ${key});`;
      return `${keep(index)} if (p + ${codec.size} > end) { r.at = p; return r.cutShort(${key}); }
        ${codec.tested ? tested : value} ${store}
        if (s) s.push({
          name: ${key}, start: p, end: p + ${codec.size}, face: ${face}, value: v, unit: ${unit} });
        p += ${this.#shared[index] ? 0 : codec.size};`;
    });
    return `return (r, o) => {
      const b = r.bytes, s = r.spans, end = r.end;
      let p = r.at, v, n;
      ${steps.join("\n")}
      ${keep(this.list.length)} r.at = p;
    }`;
  }
}
