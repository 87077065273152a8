import { type Captured, isChunk } from "../../protocols/core/chunk.ts";
import type { Frame } from "../../protocols/core/frame.ts";
import type { BatchDecoder } from "../../protocols/decode/decoder.ts";

/** Messages that any line of text can be. */
const fitsAnyText = ["unknown", "frame", "line", "text"];
/** So many bytes may fit nothing at the start, where a capture begins inside a frame. */
const longestCutFrame = 1024;
/** So many bytes of frames prove a protocol, and the rest need not be decoded only for that. */
const enoughProof = 1 << 16;

/** Holds back the warning that some text may be a log, and drops it if a protocol fits the text. */
export class LogDoubt {
  readonly #notify: (message: string) => void;
  #message?: string;
  /** The bytes in frames that fit and in all others, and the size of the largest that fit. */
  #fitting = 0;
  #others = 0;
  #largest = 0;

  constructor(notify: (message: string) => void) {
    this.#notify = notify;
  }

  raise(message: string): void {
    this.#message = message;
  }

  see(frames: Frame[]): void {
    if (this.#message === undefined) return;
    for (const { bytes: { length }, layers: [layer], errors } of frames) {
      if (layer && !errors.length && !fitsAnyText.includes(layer.message)) {
        this.#fitting += length;
        this.#largest = Math.max(this.#largest, length);
      } else this.#others += length;
    }
    if (this.#others > longestCutFrame) this.settle();
  }

  /** For a caller that has no frames to show: passes the batches on, and tries the built-ins. */
  async *recognise(batches: AsyncIterable<Captured[]>): AsyncGenerator<Captured[]> {
    let decoder: BatchDecoder | undefined;
    try {
      for await (const batch of batches) {
        if (this.#message !== undefined && this.#fitting < enoughProof) {
          decoder ??= (await import("../../protocols/decode/decoder.ts")).createDecoder();
          this.see(await decoder.push(batch.filter(isChunk)));
        }
        yield batch;
      }
      if (decoder) this.see(await decoder.end());
      this.settle();
    } finally {
      decoder?.[Symbol.dispose]();
    }
  }

  /** Warns, unless most of the text fits, and the rest is little more than one cut frame. */
  settle(): void {
    const allowed = Math.min(this.#fitting, this.#fitting / 10 + this.#largest);
    if (this.#message === undefined || this.#others < allowed) return;
    this.#notify(this.#message);
    this.#message = undefined;
  }
}
