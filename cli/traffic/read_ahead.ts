import type { Captured } from "../../bridges/chunk.ts";
import { Backlog } from "../../bridges/process/backlog.ts";

/**
 * Takes batches as fast as they come, so that a recording does not wait for whoever shows them.
 * If that one falls too far behind, it alone misses some, and is told how many.
 */
export class ReadAhead implements AsyncIterable<Captured[]> {
  /** Resolves when the last batch has been taken from the source. */
  readonly ended: Promise<void>;
  readonly #backlog = new Backlog();
  #outcome?: { failure?: unknown };
  #wake?: () => void;

  constructor(batches: AsyncIterable<Captured[]>) {
    this.ended = this.#read(batches);
  }

  async *[Symbol.asyncIterator](): AsyncIterator<Captured[]> {
    while (true) {
      const batch = this.#backlog.take();
      if (batch) yield batch;
      else if (!this.#outcome) await new Promise<void>((resolve) => this.#wake = resolve);
      else if (this.#outcome.failure) throw this.#outcome.failure;
      else return;
    }
  }

  async #read(batches: AsyncIterable<Captured[]>): Promise<void> {
    try {
      for await (const batch of batches) {
        this.#backlog.add(batch);
        this.#wake?.();
      }
      this.#outcome = {};
    } catch (failure) {
      this.#outcome = { failure };
    }
    this.#wake?.();
  }
}
