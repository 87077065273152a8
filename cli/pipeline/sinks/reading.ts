/** Lempo's reading of a frame, as the text that Wireshark's plugin shows. docs/captures.md has the format. */
import type { Frame, Layer, Span, Value } from "../../../protocols/core/frame.ts";
import { Phrase } from "../../../protocols/core/summary_writer.ts";
import { Page } from "../../output/page.ts";
import { isWithin, valueText } from "../../output/summary.ts";

/** More than Wireshark's Info column has room for on a screen. */
const maxSummaryLength = 240;
/** Wireshark gives up on a tree that is much deeper. */
const maxDepth = 64;
const [TAB, LF] = [0x09, 0x0a];
const cutLine = "cut\n";
const [fieldCell, elementCell] = [new Phrase("field\t"), new Phrase("element\t")];
const [textCell, numberCell, booleanCell, bytesCell, listCell, noneCell] =
  "text number boolean bytes list none"
    .split(" ").map((type) => new Phrase(`\t${type}\t`));

const subscripts = Array.from({ length: 256 }, (_, index) => `[${index}]`);

type Member = { name: string | number; value: Value | undefined; place?: Place };
type Where = Pick<Span, "start" | "end" | "unit">;
/** A span, its index, and the spans directly inside it. */
type Place = { span: Span; index: number; inner: Place[] };

export class ReadingWriter {
  readonly #page = new Page();

  /** It has at most `room` bytes, and is valid until the next call. If it is cut, it says so. */
  of(frame: Frame, summary: string, room: number): Uint8Array {
    const page = this.#page;
    this.#line("lempo", "1", summary.slice(0, maxSummaryLength));
    for (const error of frame.errors) this.#line("error", error);
    for (const layer of frame.layers) {
      this.#line("layer", layer.protocol, layer.message, layer.role ?? "");
      if (layer.note) this.#line("note", layer.note);
      const tree = new SpanTree(layer);
      this.#members(tree, tree.topMembers(), { start: 0, end: 0, unit: undefined }, 1, "");
    }
    if (page.length > room) {
      page.length = page.take().lastIndexOf(LF, room - cutLine.length - 1) + 1;
      page.raw(cutLine);
    }
    return page.take();
  }

  /** Printable text has no tab and no newline. */
  #line(...cells: string[]): void {
    for (let at = 0; at < cells.length; at++) {
      this.#page.text(cells[at]);
      this.#page.byte(at + 1 < cells.length ? TAB : LF);
    }
  }

  /** The values are the layer's own, since a function may have changed them after they got spans. */
  #members(tree: SpanTree, members: Member[], outer: Where, depth: number, parent: string): void {
    const page = this.#page;
    for (const { name, value, place } of members) {
      if (!place && (value ?? null) === null) continue;
      const isElement = typeof name === "number";
      // A function has moved this element, so its own bytes are not known.
      const isMoved = isElement && !isObject(value) && !Object.is(place?.span.value, value);
      const span = isMoved ? undefined : place?.span;
      const { start, end } = span ?? outer;
      const unit = span ? span.unit ?? (isElement ? outer.unit : "") : outer.unit;
      page.labelledNumber(isElement ? elementCell : fieldCell, depth);
      page.byte(TAB);
      if (isElement) page.number(name);
      else page.text(name);
      page.byte(TAB);
      page.number(start | 0);
      page.byte(TAB);
      page.number(end - start | 0);
      const hasText = this.#value(value);
      page.byte(TAB);
      if (hasText && unit) page.text(unit);
      page.byte(LF);

      if (!hasMembers(value) && !place?.inner.length) continue;
      const path = place?.span.name ?? pathOf(parent, name);
      if (!path || depth >= maxDepth) continue;
      const inner = { start, end, unit: Array.isArray(value) ? unit : undefined };
      this.#members(tree, tree.members(value, path, place?.inner ?? []), inner, depth + 1, path);
    }
  }

  /** Writes the cells of the type and the value. Returns whether the latter has text. */
  #value(value: Value | undefined): boolean {
    const page = this.#page;
    if (typeof value === "number" || typeof value === "bigint") {
      page.phrase(0, numberCell);
      if (typeof value === "bigint" || !page.number(value)) page.raw(valueText(value));
      return true;
    }
    if (typeof value === "boolean") page.labelledText(booleanCell, String(value));
    else if (typeof value === "string") page.labelledText(textCell, value);
    else if (value instanceof Uint8Array) {
      page.phrase(0, bytesCell);
      page.packedHex(value);
    } else {
      page.phrase(0, Array.isArray(value) ? listCell : noneCell);
      return false;
    }
    return typeof value === "boolean" || value.length > 0;
  }
}

/** Pairs the values of a layer with their spans. */
class SpanTree {
  readonly #layer: Layer;
  readonly #top: Place[] = [];
  readonly #all: Place[];
  #byPath: Map<string, Place> | undefined;

  constructor(layer: Layer) {
    this.#layer = layer;
    const open: Place[] = [];
    this.#all = (layer.spans ?? []).map((span, index) => {
      while (open.length && !isWithin(span.name, open[open.length - 1].span.name)) open.pop();
      const place: Place = { span, index, inner: [] };
      (open.length ? open[open.length - 1].inner : this.#top).push(place);
      open.push(place);
      return place;
    });
  }

  topMembers(): Member[] {
    const { framing, fields } = this.#layer;
    const own = ownMembers(fields);
    const outer = ownMembers(framing).filter(({ name }) => !Object.hasOwn(fields, name));
    return this.#paired(outer.concat(own), "", this.#top, false);
  }

  /** The members of a value in the order of their bytes, each with its span if it has one. */
  members(value: Value | undefined, parent: string, places: Place[]): Member[] {
    return this.#paired(ownMembers(value), parent, places, Array.isArray(value));
  }

  #paired(own: Member[], parent: string, places: Place[], isList: boolean): Member[] {
    // Most values have exactly the members that have spans, and need no search.
    if (
      own.length === places.length &&
      own.every(({ name }, at) => isPathOf(places[at].span.name, parent, name))
    ) {
      own.forEach((member, at) => member.place = places[at]);
      return own;
    }
    const taken = new Uint8Array(this.#all.length);
    for (const member of own) {
      member.place = this.#find(pathOf(parent, member.name));
      if (member.place) taken[member.place.index] = 1;
    }
    // Constants and counts have a span, and no value in the layer.
    const members: Member[] = [];
    for (const { span, index } of places) {
      if (taken[index]) continue;
      const place = this.#find(span.name)!;
      const name = span.name.slice(parent.length).replace(/^\./, "");
      if (taken[place.index] || isList && name.startsWith("[")) continue;
      if (own.some((each) => isWithin(name, String(each.name)))) continue;
      members.push({ name, value: span.value, place });
    }
    const indexOf = ({ place }: Member) => place?.index ?? this.#all.length;
    const all = members.concat(own);
    return isList ? all : all.sort((one, other) => indexOf(one) - indexOf(other));
  }

  /** The last span of that name. The map is slow to make, and a plain name can only be at the top. */
  #find(path: string): Place | undefined {
    if (this.#top.length <= 64 && !path.includes(".") && !path.includes("[")) {
      return this.#top.findLast(({ span }) => span.name === path);
    }
    this.#byPath ??= new Map(this.#all.map((place) => [place.span.name, place]));
    return this.#byPath.get(path);
  }
}

function pathOf(parent: string, name: string | number): string {
  return typeof name === "number" ? `${parent}[${name}]` : parent ? `${parent}.${name}` : name;
}

/** For a path that is known to be within `parent`. Building each path to compare it is slow. */
function isPathOf(path: string, parent: string, name: string | number): boolean {
  const last = typeof name === "number" ? subscripts[name] ?? `[${name}]` : name;
  const isDotted = parent !== "" && typeof name === "string";
  return path.length === parent.length + Number(isDotted) + last.length && path.endsWith(last);
}

function isObject(value: Value | undefined): boolean {
  return typeof value === "object" && value !== null;
}

function hasMembers(value: Value | undefined): boolean {
  return typeof value === "object" ? !(value instanceof Uint8Array) : value === undefined;
}

function ownMembers(value: Value | undefined): Member[] {
  if (Array.isArray(value)) return value.map((value, name) => ({ name, value, place: undefined }));
  if (typeof value !== "object" || !value || value instanceof Uint8Array) return [];
  return Object.keys(value).map((name) => ({ name, value: value[name], place: undefined }));
}
