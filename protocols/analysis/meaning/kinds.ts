/** Sorts messages into kinds, so that the bytes at one offset mean one thing within a kind. */
import { printable } from "../../core/printable.ts";
import { areText, nameAt, type Sample, spanAt, textOf } from "./samples.ts";
import { range } from "../counting.ts";

/** Something by which the messages of a kind may be told apart. */
interface Split {
  key(sample: Sample): string | number | undefined;
  label(sample: Sample): string;
  /** The byte that it goes by, if any. */
  at?: number;
}

/** A kind of message. It may divide into narrower kinds. */
export class Kind {
  readonly name: string;
  readonly isText: boolean;
  readonly parent?: Kind;
  readonly children = new Map<string | number | undefined, Kind>();
  split?: Split;

  constructor(name: string, isText: boolean, parent?: Kind) {
    this.name = name;
    this.isText = isText;
    this.parent = parent;
  }

  /** Whether it is the other kind, or a part of it. */
  isWithin(other: Kind): boolean {
    return this === other || (this.parent?.isWithin(other) ?? false);
  }

  /** The narrower kind that a sample has, if it divides. */
  childFor(sample: Sample): Kind | undefined {
    if (!this.split) return;
    const key = this.split.key(sample);
    let child = this.children.get(key);
    if (!child && this.children.size < maxKinds) {
      const name = [this.name, this.split.label(sample)].filter(Boolean).join(", ");
      this.children.set(key, child = new Kind(name, this.isText, this));
    }
    return child;
  }
}

const maxKinds = 256;
/** A type is looked for in so many first bytes, and frames are compared in so many. */
const [headSize, comparedSize] = [12, 96];
/** How many frames of a kind are looked at. */
const learnedCount = 600;

/** The kinds of some captures, which later samples are sorted into as well. */
export class Kinds {
  readonly #roots = new Map<string, Kind>();

  constructor(samples: readonly Sample[]) {
    for (const [name, own] of Map.groupBy(samples, layerName)) {
      const root = new Kind(name, areText(own));
      this.#roots.set(name, root);
      learn(root, own, 0);
    }
  }

  /** The narrowest kind of a sample. */
  of(sample: Sample): Kind {
    const name = layerName(sample);
    let kind = this.#roots.get(name);
    if (!kind) this.#roots.set(name, kind = new Kind(name, areText([sample])));
    for (let child: Kind | undefined; (child = kind.childFor(sample));) kind = child;
    return kind;
  }
}

function layerName({ layers, frame: { dir } }: Sample): string {
  if (!layers.length) return dir ?? "data";
  const names = layers.map(({ protocol, message }) => `${protocol} ${message}`).join(" / ");
  return dir ? `${dir} ${names}` : names;
}

function learn(kind: Kind, samples: readonly Sample[], depth: number): void {
  if (depth > 3) return;
  const used: Split[] = [];
  for (let above = kind.parent; above; above = above.parent) used.push(above.split!);
  const certain = depth ? undefined : kind.isText ? byWord : selectorSplit(samples[0]);
  const isDescribed = samples[0].layers.some(({ message, spans }) =>
    spans && message !== "unknown" && message !== "frame"
  );
  const isSized = kind.isText || isDescribed || used.includes(bySize);
  // In a text of varying length, an offset has no one meaning.
  const shifts = kind.isText &&
    samples.some(({ bytes }) => bytes.length !== samples[0].bytes.length);
  kind.split = certain ?? bestSplit(samples, shifts) ?? (isSized ? undefined : bySize);
  if (!kind.split) return;
  for (const [child, own] of Map.groupBy(samples, (sample) => kind.childFor(sample))) {
    if (child) learn(child, own, depth + 1);
  }
}

const bySize: Split = {
  key: ({ bytes }) => bytes.length,
  label: ({ bytes: { length } }) => `${length} ${length === 1 ? "byte" : "bytes"}`,
};

/** A to F may be the start of a number in hex. */
function firstWord(sample: Sample): string {
  const [word] = /^\W{0,4}(?![\dA-F]{6})[A-Za-z_]{0,16}|/.exec(textOf(sample))!;
  return word.trim();
}

const byWord: Split = {
  key: firstWord,
  label: (sample) => firstWord(sample) && `starting "${printable(firstWord(sample))}"`,
};

/** A protocol that names no messages may still have a selector. */
function selectorSplit({ layers: [layer] }: Sample): Split | undefined {
  if (layer?.message !== "unknown" && layer?.message !== "frame") return;
  const name = layer.spans?.find(({ face }) => face === "cmd")?.name;
  const key = ({ layers: [{ fields, framing }] }: Sample) => `${fields[name!] ?? framing?.[name!]}`;
  return name === undefined ? undefined : { key, label: (sample) => `${name}=${key(sample)}` };
}

function byByte(at: number): Split {
  return { at, key: ({ bytes }) => bytes[at], label: (sample) => byteLabel(sample, at) };
}

function byRequestByte(at: number): Split {
  return {
    key: ({ request }) => request?.bytes[at],
    label: ({ request }) => request ? `asked with ${byteLabel(request, at)}` : "with no request",
  };
}

function byteLabel(sample: Sample, at: number): string {
  const value = spanAt(sample, at)?.value;
  if (typeof value === "number") return `${nameAt(sample, at)!.replace(/^.*?\./, "")}=${value}`;
  const hex = sample.bytes.subarray(at, at + 1).toHex();
  return hex ? `byte ${at} = ${hex}` : `no byte ${at}`;
}

/**
 * A type is a byte whose values take turns, so that a message is more like the last one of its type
 * than like the one just before it. A byte of the request may be the type too.
 */
function bestSplit(all: readonly Sample[], onlyByRequest: boolean): Split | undefined {
  const half = learnedCount / 2;
  const samples = all.length > learnedCount ? [...all.slice(0, half), ...all.slice(-half)] : all;
  const offsets = range(0, headSize);
  const isAsked = samples.some(({ request }) => request);
  const first = offsets.find((at) =>
    samples.some(({ bytes }) => bytes[at] !== samples[0].bytes[at])
  );
  if (first === undefined && !isAsked) return;
  const isLength = (at: number) =>
    new Set(samples.map(({ bytes }) => bytes.length - bytes[at])).size === 1;
  // Equal checksums mean equal messages, which is no sign of a type.
  const last = Math.max(...samples.map(({ bytes }) => bytes.length)) - 2;
  const own = offsets.filter((at) => (at < last || at === first) && !isLength(at)).map(byByte);
  const rated = [...onlyByRequest ? [] : own, ...isAsked ? offsets.map(byRequestByte) : []].map(
    (split) => {
      let { gain, turns, keys } = gainOf(split, samples);
      if (first !== undefined && split.at === first && turns > 0.8 * samples.length && keys <= 8) {
        // The first byte that differs, and does so nearly each time, may explain the one beside it.
        gain = gainOf({ ...split, at: undefined }, samples).gain - (first < last ? turns : 0);
      }
      if (turns < Math.max(4, 1.5 * keys) || keys > 64) return { split, keys, turns: 0, worth: 0 };
      // Requests often differ in nothing but their type and their checksum.
      const isPoll = split.at === first && first !== undefined && gain >= 0 && keys <= 16 &&
        samples[0].frame.dir === "tx" && turns > Math.max(samples.length / 2, 3 * keys);
      const worth = gain >= 0.5 * turns + Math.sqrt(turns) ? gain : Number(isPoll);
      return { split, keys, turns: gain < 0 ? -1 : turns, worth };
    },
  );
  // An earlier byte is the likelier type, and a byte of the message itself the clearer one.
  const best = Math.max(...rated.map(({ worth }) => worth));
  const good = rated.find(({ worth }) => worth > 0.3 * best);
  if (!good) return;
  // Of those that take turns together, a value has more keys than the type does.
  const alike = rated.filter(({ turns }) => Math.abs(turns - good.turns) <= good.turns / 20);
  const fewest = Math.min(...alike.map(({ keys }) => keys));
  const likely = alike.filter(({ keys }) => keys === fewest).map(({ split }) => split);
  // A reply's value may stay the same for a while, but it is the request that says what it is.
  const isReply = samples[0].layers[0]?.role === "reply";
  return likely.find(({ at }) => isReply && at === undefined) ?? likely[0];
}

/** How many changes of bytes a split explains, and how often its key changes. */
function gainOf({ key, at }: Split, samples: readonly Sample[]) {
  const latest = new Map<ReturnType<Split["key"]>, Uint8Array>();
  let [gain, turns] = [0, 0];
  for (let index = 0; index < samples.length && latest.size <= 64; index++) {
    const [{ bytes }, own] = [samples[index], key(samples[index])];
    const [before, alike] = [samples[index - 1]?.bytes, latest.get(own)];
    latest.set(own, bytes);
    if (!before || before === alike) continue;
    turns++;
    if (alike) gain += distance(bytes, before, at) - distance(bytes, alike, at);
  }
  return { gain, turns, keys: latest.size };
}

/** Leaves out the bytes that change with any value: those beside it, and a checksum at the end. */
function distance(a: Uint8Array, b: Uint8Array, beside = -2): number {
  let count = Math.min(Math.abs(a.length - b.length), comparedSize);
  const end = Math.min(a.length - 2, b.length - 2, comparedSize);
  for (let at = 0; at < end; at++) if (a[at] !== b[at] && Math.abs(at - beside) > 1) count++;
  return count;
}
