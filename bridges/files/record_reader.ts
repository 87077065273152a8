import { concatenate } from "../../protocols/core/bytes.ts";
import type { Captured } from "../../protocols/core/chunk.ts";

/** The longest record that is read. libpcap has the same limit. */
export const maxRecordLength = 16 * 1024 * 1024;

/** The longest packet that Wireshark and libpcap take on an ordinary link. */
export const maxPacketLength = 262144;

// USB (three kinds), D-Bus and EBHSCR, whose "packets" are whole transfers.
const longPacketLinkTypes = [189, 220, 249, 231, 279];

export function packetLimit(linkType: number): number {
  return longPacketLinkTypes.includes(linkType) ? maxRecordLength : maxPacketLength;
}

/** Reads a file of records that state their own length, from pieces that are cut anywhere. */
export abstract class RecordReader {
  #partial: Uint8Array[] = [];
  #partialLength = 0;
  #needed = 0;
  /** The offset in the file of the record being read. */
  #offset = 0;
  /** Where the bytes lie that `record` is given. */
  #buffer: ArrayBufferLike = new ArrayBuffer(0);
  #byteOffset = 0;

  /**
   * Reads the record at `start` into the batch, and returns its length. If the bytes do not hold
   * it whole, it only returns how many it needs to get further.
   */
  protected abstract record(
    bytes: Uint8Array,
    view: DataView,
    start: number,
    batch: Captured[],
  ): number;

  /** Adds the records that became whole. What came before a damaged one is in the batch. */
  push(piece: Uint8Array, batch: Captured[]): void {
    // Only the record that lies across the cut is copied, not the whole piece.
    while (this.#partialLength && this.#partialLength + piece.length > this.#needed) {
      const missing = this.#needed - this.#partialLength;
      this.#take(piece.subarray(0, missing), batch);
      piece = piece.subarray(missing);
    }
    this.#take(piece, batch);
  }

  #take(piece: Uint8Array, batch: Captured[]): void {
    this.#partial.push(piece);
    this.#partialLength += piece.length;
    if (this.#partialLength < this.#needed) return;
    const bytes = concatenate(this.#partial);
    this.#buffer = bytes.buffer;
    this.#byteOffset = bytes.byteOffset;
    const view = new DataView(this.#buffer, this.#byteOffset, bytes.length);
    let start = 0;
    while (true) {
      const length = this.record(bytes, view, start, batch);
      if (start + length > bytes.length) {
        this.#needed = length;
        break;
      }
      start += length;
      this.#offset += length;
    }
    this.#partialLength = bytes.length - start;
    this.#partial = this.#partialLength ? [bytes.subarray(start)] : [];
  }

  /** The bytes of a record that is not whole yet. */
  get unfinished(): number {
    return this.#partialLength;
  }

  /** A view of the bytes that `record` is given. `subarray` was measured at twice the time. */
  protected part(start: number, length: number): Uint8Array {
    return new Uint8Array(this.#buffer, this.#byteOffset + start, length);
  }

  protected damaged(what: string): Error {
    return new Error(`the capture is damaged at byte ${this.#offset}: ${what}`);
  }
}
