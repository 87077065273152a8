/** The usual ways to escape bytes in a frame. A checksum is mostly computed before they are applied. */
import { spread } from "../counting.ts";

/** A way in which some frames may be stuffed. */
export interface Stuffing {
  /** Says what is undone, as in "7d 5e read as 7e". */
  words: string;
  unstuff(frame: Uint8Array): Uint8Array;
  stuff(frame: Uint8Array): Uint8Array;
}

interface Scheme {
  escape: number;
  /** Each byte that may follow the escape, and the byte that the two stand for. */
  pairs: [second: number, meant: number][];
  /** How many of the pairs every sender uses. The others are stuffed only if the frames show them. */
  always: number;
}

const controls = Array.from({ length: 0x20 }, (_, byte) => byte);

function xored(escape: number, mask: number, always: number[], others: number[]): Scheme {
  const pairs = [...always, ...others].map((byte): [number, number] => [byte ^ mask, byte]);
  return { escape, pairs, always: always.length };
}

const wellKnown: readonly Scheme[] = [
  // HDLC and PPP, JT/T 808, SLIP and KISS, eBUS.
  xored(0x7d, 0x20, [0x7e, 0x7d], controls),
  { escape: 0x7d, pairs: [[2, 0x7e], [1, 0x7d]], always: 2 },
  { escape: 0xdb, pairs: [[0xdc, 0xc0], [0xdd, 0xdb]], always: 2 },
  { escape: 0xa9, pairs: [[1, 0xaa], [0, 0xa9]], always: 2 },
  // DLE or ESC before STX, ETX and other control codes.
  ...[0x10, 0x1b].flatMap((escape) =>
    [0, 0x20, 0x40, 0x80, 0xff].map((mask) => xored(escape, mask, [2, 3, escape], controls))
  ),
];

/** The stuffings that these frames show, and that few of them contradict. The most used is first. */
export function possibleStuffings(frames: readonly Uint8Array[]): Stuffing[] {
  const sample = spread(frames, 200);
  // Start and end marks are not stuffed.
  const isMark = (at: number) => {
    const byte = sample[sample.length >> 1].at(at);
    return sample.filter((frame) => frame.at(at) === byte).length >= 0.9 * sample.length;
  };
  const markSize = (outer: number, inner: number) => !isMark(outer) ? 0 : isMark(inner) ? 2 : 1;
  const margins = { head: markSize(0, 1), tail: markSize(-1, -2) };
  const insides = sample.map((frame) => frame.subarray(margins.head, frame.length - margins.tail));
  const doubled = new Set<number>();
  for (const inside of insides) {
    for (let i = 1; i < inside.length; i++) if (inside[i] === inside[i - 1]) doubled.add(inside[i]);
  }
  doubled.delete(0);
  const doublings = [...doubled].map((byte) => xored(byte, 0, [byte], []));
  return [...doublings, ...wellKnown].map((scheme) => ({ scheme, ...usesOf(scheme, insides) }))
    .filter(({ count, broken }) => count && broken <= count / 10)
    .sort((a, b) => b.count - a.count)
    .map(({ scheme, seen }) => stuffingOf(scheme, seen, margins));
}

/** How often the escape has one of its bytes after it, which those are, and how often it has not. */
function usesOf({ escape, pairs }: Scheme, insides: Uint8Array[]) {
  const seen = new Set<number>();
  let [count, broken] = [0, 0];
  for (const inside of insides) {
    for (let at = inside.indexOf(escape); at >= 0; at = inside.indexOf(escape, at + 2)) {
      if (pairs.some(([second]) => second === inside[at + 1])) {
        seen.add(inside[at + 1]);
        count++;
      } else broken++;
    }
  }
  return { seen, count, broken };
}

function stuffingOf(
  { escape, pairs, always }: Scheme,
  seen: Set<number>,
  { head, tail }: { head: number; tail: number },
): Stuffing {
  const meanings = new Map(pairs);
  const used = pairs.filter(([second], index) => index < always || seen.has(second));
  const seconds = new Map(used.map(([second, meant]) => [meant, second]));
  const hex = (byte: number) => Uint8Array.of(byte).toHex();
  const shown = [...seen].map((second) =>
    `${hex(escape)} ${hex(second)} read as ${hex(meanings.get(second)!)}`
  );
  return {
    words: [...shown.slice(0, 3), ...shown.length > 3 ? ["and so on"] : []].join(", "),
    unstuff(frame) {
      const bytes = [];
      for (let i = 0; i < frame.length; i++) {
        const isPair = frame[i] === escape && i >= head && i + 1 < frame.length - tail &&
          meanings.has(frame[i + 1]);
        bytes.push(isPair ? meanings.get(frame[++i])! : frame[i]);
      }
      return Uint8Array.from(bytes);
    },
    stuff: (frame) =>
      Uint8Array.from(
        [...frame].flatMap((byte, i) =>
          seconds.has(byte) && i >= head && i < frame.length - tail
            ? [escape, seconds.get(byte)!]
            : byte
        ),
      ),
  };
}
