import { type Captured, isChunk } from "../chunk.ts";

/** Past `pauseBytes` the daemon should be left to wait; past `dropBytes` nothing more is kept. */
const pauseBytes = 1 << 20;
const dropBytes = 64 << 20;
/** About what a chunk or an event costs besides its content. */
const recordBytes = 160;

/** The batches that were read from a daemon and not yet taken, in bounded memory. */
export class Backlog {
  #batches: { batch: Captured[]; bytes: number }[] = [];
  #bytes = 0;

  get full(): boolean {
    return this.#bytes >= pauseBytes;
  }

  add(batch: Captured[]): void {
    if (!batch.length) return;
    if (this.#bytes >= dropBytes) return this.#drop(batch);
    let bytes = 0;
    for (const item of batch) {
      bytes += recordBytes + (isChunk(item) ? item.bytes : item.value).length;
    }
    this.#batches.push({ batch, bytes });
    this.#bytes += bytes;
  }

  take(): Captured[] | undefined {
    const oldest = this.#batches.shift();
    this.#bytes -= oldest?.bytes ?? 0;
    return oldest?.batch;
  }

  #drop(batch: Captured[]): void {
    const newest = this.#batches.at(-1)!.batch;
    const last = newest.at(-1)!;
    const count = batch.reduce((sum, item) => sum + (isChunk(item) ? 1 : droppedBy(item)), 0);
    if (droppedBy(last)) Object.assign(last, { value: String(droppedBy(last) + count) });
    else if (count) newest.push({ time: batch[0].time, event: "dropped", value: String(count) });
  }
}

function droppedBy(item: Captured): number {
  return !isChunk(item) && item.event === "dropped" ? Number(item.value) || 0 : 0;
}
