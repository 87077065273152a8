import type { Chunk, Frame } from "../../../protocols/core/frame.ts";
import type { BatchDecoder, DecoderOptions } from "../../../protocols/decode/decoder.ts";
import { type Afterwards, isPacket, type Progress, type Reply } from "../ipc/requests.ts";
import type { ModuleProcess } from "./module_process.ts";
import { PendingChunks } from "./pending.ts";
import { Replaced, type Supervisor } from "./supervisor.ts";

/** Decodes in whichever process runs the modules now. When that changes, no byte is lost. */
export class ProcessDecoder implements BatchDecoder {
  /** The process waits between two pushes, and within one it works while Lempo takes its frames. */
  readonly portion = { chunks: 4096, bytes: 1 << 18 };
  readonly #supervisor: Supervisor;
  readonly #options: DecoderOptions;
  readonly #pending = new PendingChunks();
  /** The process that has the sent chunks, this decoder's id there, and how many chunks it got. */
  #process?: ModuleProcess;
  #id = 0;
  #chunksSent = 0;
  #hasPackets = false;
  #turn: Promise<Frame[]> = Promise.resolve([]);
  #onOutput = (): void => {};

  constructor(supervisor: Supervisor, { spans, port, ports }: DecoderOptions) {
    this.#supervisor = supervisor;
    this.#options = { spans, port, ports };
  }

  async push(chunks: Chunk[], onFrames?: (frames: Frame[]) => Promise<void>): Promise<Frame[]> {
    const frames: Frame[] = [];
    let finished = false;
    const decoding = this.#inTurn(chunks, undefined, frames).then(() => finished = true);
    while (onFrames && !finished) {
      if (frames.length) await onFrames(frames.splice(0));
      else await Promise.race([decoding, new Promise<void>((resolve) => this.#onOutput = resolve)]);
    }
    await decoding;
    return frames;
  }

  idle(now: number): Promise<Frame[]> {
    return this.#inTurn([], now);
  }

  end(): Promise<Frame[]> {
    return this.#inTurn([], "end");
  }

  [Symbol.dispose](): void {
    this.#turn.then(() => this.#leaveProcess());
  }

  /** The chunks that are in no frame yet, for another decoder to go on with. */
  async handOver(): Promise<Chunk[]> {
    await this.#turn;
    return this.#pending.takeSent();
  }

  #inTurn(chunks: Chunk[], afterwards: Afterwards, frames: Frame[] = []): Promise<Frame[]> {
    return this.#turn = this.#turn.then(() => this.#decode(chunks, afterwards, frames));
  }

  async #decode(chunks: Chunk[], afterwards: Afterwards, frames: Frame[]): Promise<Frame[]> {
    this.#pending.putFirst(chunks);
    for (let finished = false; !finished;) {
      try {
        finished = await this.#decodeBatch(afterwards, frames);
      } catch (error) {
        this.#leaveProcess();
        if (error instanceof Replaced) continue;
        // The module may have seen these bytes, and its state is lost, so they are not sent again.
        const errors = [`${this.#supervisor.label}: ${(error as Error).message}`];
        for (const { time, dir, bytes, injected } of this.#pending.takeSent()) {
          if (!bytes.length) continue;
          frames.push({ time, dir, bytes, layers: [], errors, ...(injected && { injected }) });
        }
        finished = this.#pending.allSent;
      }
    }
    return frames;
  }

  /** Decodes one batch into `frames`, and returns whether nothing is left to do. */
  async #decodeBatch(then: Afterwards, frames: Frame[]): Promise<boolean> {
    const pending = this.#pending;
    const process = await this.#supervisor.running().catch((error) => {
      pending.nextBatch(Infinity);
      throw error;
    });
    if (process !== this.#process) {
      [this.#process, this.#id, this.#chunksSent] = [process, this.#supervisor.nextId(), 0];
      pending.putFirst(pending.takeSent());
    }
    // A crash costs its batch, so batches start with one chunk and grow while all goes well.
    const chunks = pending.nextBatch(Math.max(1, Math.floor(this.#chunksSent / 16)));
    this.#chunksSent += chunks.length;
    this.#hasPackets ||= isPacket(chunks[0]);
    const afterwards = pending.allSent ? then : undefined;
    let complete = true;
    const onOutput = ({ value, frames: decoded }: Reply) => {
      const { lanes, packets = 0, interrupted } = (value ?? {}) as Progress;
      if (lanes || !this.#hasPackets) pending.release(decoded, lanes ?? []);
      else pending.releasePackets(packets);
      for (const frame of decoded) frames.push(frame);
      if (interrupted) complete = false;
      this.#onOutput();
    };
    await process.call(
      { do: "decode", decoder: this.#id, options: this.#options, afterwards },
      { chunks, onOutput },
    );
    if (!complete) pending.putFirst(pending.takeSent());
    return complete && pending.allSent;
  }

  #leaveProcess(): void {
    this.#process?.call({ do: "drop", decoder: this.#id }).catch(() => {});
    this.#process = undefined;
  }
}
