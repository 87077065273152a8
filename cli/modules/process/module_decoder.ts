import type { Chunk, Frame } from "../../../protocols/core/frame.ts";
import {
  type BatchDecoder,
  createDecoder,
  type DecoderOptions,
} from "../../../protocols/decode/decoder.ts";
import type { AnyProtocol } from "../../../protocols/mod.ts";
import { isPacket } from "../ipc/requests.ts";
import { ProcessDecoder } from "./process_decoder.ts";
import type { Supervisor } from "./supervisor.ts";

/**
 * Decodes in Lempo itself while the modules have no functions, and else in their process. After a
 * reload, the new version gets the bytes that the old one has not given out.
 */
export class ModuleDecoder implements BatchDecoder {
  readonly #supervisor: Supervisor;
  readonly #options: DecoderOptions;
  #protocols?: AnyProtocol[];
  #decoder: BatchDecoder;
  #hasPackets = false;
  #hasDirections = false;

  constructor(supervisor: Supervisor, options: DecoderOptions) {
    this.#supervisor = supervisor;
    this.#options = options;
    this.#decoder = this.#open();
  }

  get portion(): BatchDecoder["portion"] {
    return this.#decoder.portion;
  }

  push(chunks: Chunk[], onFrames?: (frames: Frame[]) => Promise<void>): Promise<Frame[]> {
    this.#hasPackets ||= isPacket(chunks[0]);
    this.#hasDirections ||= chunks.some(({ dir }) => dir !== null);
    if (this.#isCurrent()) return this.#decoder.push(chunks, onFrames);
    return this.#afterReload((decoder) => decoder.push(chunks));
  }

  idle(now: number): Promise<Frame[]> {
    return this.#afterReload((decoder) => decoder.idle(now));
  }

  end(): Promise<Frame[]> {
    return this.#afterReload((decoder) => decoder.end());
  }

  [Symbol.dispose](): void {
    this.#decoder[Symbol.dispose]();
  }

  #isCurrent(): boolean {
    return this.#protocols === this.#supervisor.rebuilt;
  }

  #open(): BatchDecoder {
    this.#protocols = this.#supervisor.rebuilt;
    return this.#protocols
      ? createDecoder(this.#protocols, this.#options)
      : new ProcessDecoder(this.#supervisor, this.#options);
  }

  /** Takes the newest version into use, if there is one, and then runs `action`. */
  async #afterReload(action: (decoder: BatchDecoder) => Promise<Frame[]>): Promise<Frame[]> {
    const frames = this.#isCurrent() ? [] : await this.#replace();
    return frames.concat(await action(this.#decoder));
  }

  async #replace(): Promise<Frame[]> {
    using old = this.#decoder;
    const decoder = this.#decoder = this.#open();
    if (old instanceof ProcessDecoder) return await decoder.push(await old.handOver());
    const rest = await old.end();
    if (this.#hasPackets) return rest;
    // Where the source has no directions, a frame's is only what the old version took it for.
    return await decoder.push(rest.map(({ time, dir, bytes, injected }) => (
      { time, dir: this.#hasDirections ? dir : null, bytes, injected }
    )));
  }
}
