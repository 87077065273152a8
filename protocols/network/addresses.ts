import { i32, u16, u8 } from "./octets.ts";

const SLOTS = 4096;

/** Addresses as text. Making the text costs more than the rest of a header, so it is cached. */
export class Addresses {
  readonly #macs = new Cache(macText);
  readonly #ipv4s = new Cache(ipv4Text);
  readonly #ipv6s = new Cache(ipv6Text);

  mac(bytes: Uint8Array, at: number): string {
    return this.#macs.text(bytes, at, i32(bytes, at + 2), u16(bytes, at), 0, 0);
  }

  ipv4(bytes: Uint8Array, at: number): string {
    return this.#ipv4s.text(bytes, at, i32(bytes, at), 0, 0, 0);
  }

  ipv6(bytes: Uint8Array, at: number): string {
    const a = i32(bytes, at + 12), b = i32(bytes, at + 8), c = i32(bytes, at + 4);
    return this.#ipv6s.text(bytes, at, a, b, c, i32(bytes, at));
  }
}

/** Each slot holds the last address that hashed to it, as four words. */
class Cache {
  readonly #format: (bytes: Uint8Array, at: number) => string;
  readonly #words = new Int32Array(4 * SLOTS);
  readonly #texts = new Array<string>(SLOTS).fill("");

  constructor(format: (bytes: Uint8Array, at: number) => string) {
    this.#format = format;
  }

  text(bytes: Uint8Array, at: number, a: number, b: number, c: number, d: number): string {
    const slot = Math.imul(a ^ b ^ c ^ d, 0x9e3779b1) >>> 20;
    const words = this.#words;
    const first = 4 * slot;
    const text = this.#texts[slot];
    const same = words[first] === a && words[first + 1] === b && words[first + 2] === c &&
      words[first + 3] === d;
    if (same && text.length > 0) return text;
    words[first] = a;
    words[first + 1] = b;
    words[first + 2] = c;
    words[first + 3] = d;
    return this.#texts[slot] = this.#format(bytes, at);
  }
}

const pairs = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));
const shortPairs = pairs.map((pair) => pair.replace(/^0/, ""));

// `join` makes one flat string. With `+`, the cache would keep a tree of pieces, ten times as large.

function macText(bytes: Uint8Array, at: number): string {
  return [0, 1, 2, 3, 4, 5].map((index) => pairs[u8(bytes, at + index)]).join(":");
}

function ipv4Text(bytes: Uint8Array, at: number): string {
  return [u8(bytes, at), u8(bytes, at + 1), u8(bytes, at + 2), u8(bytes, at + 3)].join(".");
}

/** As RFC 5952 has it: the first longest run of two or more zero groups becomes `::`. */
function ipv6Text(bytes: Uint8Array, at: number): string {
  const groups: string[] = [];
  let [start, longest, run] = [0, 0, 0];
  for (let index = 0; index < 8; index++) {
    const group = u16(bytes, at + 2 * index);
    groups.push(group > 0xff ? shortPairs[group >> 8] + pairs[group & 0xff] : shortPairs[group]);
    run = group ? 0 : run + 1;
    if (run > longest) [start, longest] = [index + 1 - run, run];
  }
  if (longest < 2) return groups.join(":");
  if (start === 0 && longest === 6) return `::${ipv4Text(bytes, at + 12)}`;
  if (start === 0 && longest === 5 && groups[5] === "ffff") {
    return `::ffff:${ipv4Text(bytes, at + 12)}`;
  }
  return [groups.slice(0, start).join(":"), groups.slice(start + longest).join(":")].join("::");
}
