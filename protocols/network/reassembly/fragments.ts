/** Puts IP fragments together again, in any order. */

/** In microseconds. Linux waits as long, and a sender reuses its ids after a while. */
const TIMEOUT = 30e6;
const MAX_WEIGHT = 4 << 20;
/** The largest datagram has 1366 fragments on the narrowest link. */
const MAX_PIECES = 1400;
/** What a fragment weighs beyond its bytes. */
const OVERHEAD = 512;

interface Piece {
  offset: number;
  bytes: Uint8Array;
}

interface Datagram {
  since: number;
  /** By offset. */
  pieces: Piece[];
  /** Known once the last fragment has come. */
  size: number;
  weight: number;
}

export class Fragments {
  /** Oldest first. */
  readonly #datagrams = new Map<string, Datagram>();
  #weight = 0;

  /** Returns the datagram that a fragment completes, if any. */
  add(key: string, piece: Piece, last: boolean, now: number): Uint8Array | undefined {
    this.#forgetOld(now);
    let datagram = this.#datagrams.get(key);
    if (!datagram) {
      this.#datagrams.set(key, datagram = { since: now, pieces: [], size: Infinity, weight: 0 });
    }
    const { pieces } = datagram;
    pieces.splice(pieces.findLastIndex(({ offset }) => offset <= piece.offset) + 1, 0, piece);
    datagram.weight += piece.bytes.length + OVERHEAD;
    this.#weight += piece.bytes.length + OVERHEAD;
    if (last) datagram.size = piece.offset + piece.bytes.length;
    if (pieces.length > MAX_PIECES) return void this.#forget(key, datagram);
    if (!isComplete(datagram)) return;
    this.#forget(key, datagram);
    const whole = new Uint8Array(datagram.size);
    for (const { offset, bytes } of pieces) {
      if (offset < whole.length) whole.set(bytes.subarray(0, whole.length - offset), offset);
    }
    return whole;
  }

  #forgetOld(now: number): void {
    const limit = this.#weight > MAX_WEIGHT ? MAX_WEIGHT * 0.75 : MAX_WEIGHT;
    for (const [key, datagram] of this.#datagrams) {
      if (this.#weight <= limit && now - datagram.since <= TIMEOUT) return;
      this.#forget(key, datagram);
    }
  }

  #forget(key: string, { weight }: Datagram): void {
    this.#datagrams.delete(key);
    this.#weight -= weight;
  }
}

function isComplete({ pieces, size }: Datagram): boolean {
  if (size === Infinity || pieces[0].offset > 0) return false;
  let covered = 0;
  for (const { offset, bytes } of pieces) {
    if (offset > covered) break;
    covered = Math.max(covered, offset + bytes.length);
  }
  return covered >= size;
}
