import type { Chunk, Frame } from "../../../protocols/core/frame.ts";
import { isPacket, laneOf } from "../ipc/requests.ts";

/** A request holds about this many bytes, which bounds its reply and what a crash can cost. */
const batchBytes = 1 << 18;
const pieceBytes = 1 << 12;

/** The lanes of a stream are 0 to 3. */
const packetLane = 4;

/** How far a lane is in frames: up to a sent chunk, and so many bytes into it. */
interface Cursor {
  index: number;
  used: number;
}

/** The chunks that are in no frame yet, so that another decoder or process can take them over. */
export class PendingChunks {
  /** The next one is last. */
  readonly #unsent: Chunk[] = [];
  #sent: Chunk[] = [];
  #cursors = newCursors();

  get allSent(): boolean {
    return !this.#unsent.length;
  }

  /** Puts chunks before all unsent ones, and splits the large chunks of a byte stream. */
  putFirst(chunks: Chunk[]): void {
    for (const chunk of chunks.toReversed()) {
      const { bytes } = chunk;
      if (isPacket(chunk) || bytes.length <= pieceBytes) this.#unsent.push(chunk);
      else {
        for (let end = bytes.length; end > 0; end -= pieceBytes) {
          const piece = bytes.subarray(Math.max(end - pieceBytes, 0), end);
          const boundary = chunk.boundary && end === bytes.length;
          this.#unsent.push({ ...chunk, bytes: piece, boundary });
        }
      }
    }
  }

  /** Up to `most` chunks, which are all packets or all of a stream. They now count as sent. */
  nextBatch(most: number): Chunk[] {
    const batch: Chunk[] = [];
    for (let size = 0; size < batchBytes && batch.length < most;) {
      const next = this.#unsent.at(-1);
      if (!next || batch.length && isPacket(next) !== isPacket(batch[0])) break;
      batch.push(this.#unsent.pop()!);
      size += next.bytes.length;
    }
    this.#sent = this.takeSent().concat(batch);
    return batch;
  }

  /** Removes what was sent and is in no frame yet, and returns it. */
  takeSent(): Chunk[] {
    const cursors = this.#cursors;
    const hasRest = cursors.map(() => false);
    this.#cursors = newCursors();
    return this.#sent.splice(0).flatMap((chunk, index) => {
      const lane = laneOfSent(chunk);
      if (index < cursors[lane].index) return [];
      if (lane === packetLane) return chunk;
      const bytes = chunk.bytes.subarray(index === cursors[lane].index ? cursors[lane].used : 0);
      // An empty chunk marks a gap, which matters while there are bytes before it.
      hasRest[lane] ||= bytes.length > 0;
      return hasRest[lane] ? { ...chunk, bytes } : [];
    });
  }

  releasePackets(count: number): void {
    const cursor = this.#cursors[packetLane];
    while (count > 0 && cursor.index < this.#sent.length) {
      if (isPacket(this.#sent[cursor.index++])) count--;
    }
  }

  /** Releases the bytes of a stream's frames. Throws, and releases none, unless they were sent so. */
  release(frames: Frame[], lanes: ArrayLike<number>): void {
    const cursors = this.#cursors.map((cursor) => ({ ...cursor }));
    for (let index = 0; index < frames.length; index++) {
      const lane = lanes[index] & 3;
      if (!this.#advance(cursors[lane], lane, frames[index].bytes)) {
        throw new Error("it changed the bytes of a frame");
      }
    }
    this.#cursors = cursors;
  }

  /** Moves a cursor past these bytes. Returns whether they are the next ones of its lane. */
  #advance(cursor: Cursor, lane: number, bytes: Uint8Array): boolean {
    for (let at = 0; cursor.index < this.#sent.length; cursor.index++, cursor.used = 0) {
      const chunk = this.#sent[cursor.index];
      if (laneOfSent(chunk) !== lane) continue;
      const sent = chunk.bytes;
      const end = Math.min(sent.length, cursor.used + bytes.length - at);
      for (let from = cursor.used; from < end; from++) if (sent[from] !== bytes[at++]) return false;
      cursor.used = end;
      if (at === bytes.length) return true;
    }
    return !bytes.length;
  }
}

function newCursors(): Cursor[] {
  return Array.from({ length: packetLane + 1 }, () => ({ index: 0, used: 0 }));
}

function laneOfSent(chunk: Chunk): number {
  return isPacket(chunk) ? packetLane : laneOf(chunk);
}
