/** Counting and sampling, for all kinds of analysis. */

/** Each value with its count, the commonest first. */
export function tally<T>(values: Iterable<T>): [value: T, count: number][] {
  const counts = new Map<T, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1]);
}

/** The value that at least this share of them have, if there is one. */
export function prevailing<T>(values: readonly T[], share: number): T | undefined {
  const [first] = tally(values);
  return first && first[1] >= share * values.length ? first[0] : undefined;
}

export function shareOf<T>(items: readonly T[], test: (item: T, index: number) => unknown): number {
  return items.length && items.filter(test).length / items.length;
}

export function sum<T>(items: Iterable<T>, valueOf: (item: T) => number): number {
  let total = 0;
  for (const item of items) total += valueOf(item);
  return total;
}

/** The few with the highest scores, the best first. Of equals, the earlier comes first. */
export function best<T>(items: Iterable<T>, count: number, scoreOf: (item: T) => number): T[] {
  return Array.from(items, (item) => ({ item, score: scoreOf(item) }))
    .sort((a, b) => b.score - a.score).slice(0, count).map(({ item }) => item);
}

/** Up to `count` items from all over a list, in order. Uneven steps keep clear of any cycle in it. */
export function sampleOf<T>(items: readonly T[], count: number): readonly T[] {
  if (items.length <= count) return items;
  const step = items.length / count;
  return range(0, count).map((index) => items[Math.floor((index + index * 0.618 % 1) * step)]);
}

export function range(start: number, end: number): number[] {
  return Array.from({ length: Math.max(end - start, 0) }, (_, index) => start + index);
}

/** The byte at an offset of each frame that has one. A negative offset counts from the end. */
export function column(frames: readonly Uint8Array[], at: number): number[] {
  const values = [];
  for (const frame of frames) {
    const value = frame[at < 0 ? frame.length + at : at];
    if (value !== undefined) values.push(value);
  }
  return values;
}

/** The frames without repeats and without empty ones. */
export function distinctFrames(frames: readonly Uint8Array[]): Uint8Array[] {
  const byContent = new Map(frames.map((frame) => [frame.toHex(), frame]));
  return [...byContent.values()].filter((frame) => frame.length);
}

/** Like `sampleOf`, but in no order, so that the first few are from all over the list too. */
export function spread<T>(items: readonly T[], count: number): T[] {
  if (items.length <= count) return [...items];
  const picked = new Set<number>();
  for (let i = 0; picked.size < count; i++) {
    picked.add(Math.floor((i * 0.6180339887 + 0.3) % 1 * items.length));
  }
  return [...picked].map((index) => items[index]);
}

/** The byte that nearly all frames have at an offset, if there is one. */
export function constantAt(frames: readonly Uint8Array[], at: number): number | undefined {
  return prevailing(column(frames, at), 0.97);
}

export function totalSize(items: readonly { bytes: Uint8Array }[]): number {
  return sum(items, ({ bytes }) => bytes.length);
}

export function coveredBy(pieces: readonly { start: number; end: number }[]): number {
  return sum(pieces, ({ start, end }) => end - start);
}

export function isPrintable(byte: number): boolean {
  return byte >= 0x20 && byte < 0x7f || byte === 0x09 || byte === 0x0a || byte === 0x0d;
}

/** Whether a byte is ASCII punctuation. */
export function isSign(byte: number): boolean {
  return /[!-/:-@[-`{-~]/.test(String.fromCharCode(byte));
}

export function commonDivisor(a: number, b: number): number {
  return b ? commonDivisor(b, a % b) : Math.abs(a);
}
