import type { Chunk, Decoder, Frame } from "../core/frame.ts";
import { relayedConnection } from "../core/relayed.ts";
import type { AnyProtocol } from "../mod.ts";
import { StreamDecoder } from "../stream/stream_decoder.ts";
import type { Detection } from "./detect.ts";

/** How a decoder is set up. */
export interface DecoderOptions {
  /** Whether layers get their spans, which takes time. */
  spans?: boolean;
  /** On a network, the TCP or UDP port whose payload the protocols decode. */
  port?: number;
  /** The same for several ports. */
  ports?: readonly number[];
  /** @internal For Lempo's own lines, which write the start of a summary from the fields. */
  defersSummaries?: boolean;
}

/** A decoder that may live in another process. Each call waits for the one before it. */
export interface BatchDecoder extends Disposable {
  /** How much to push at once for the best speed: so many chunks, or bytes of a stream. */
  readonly portion: { chunks: number; bytes: number };
  /** Returns the frames that these chunks complete. It may give the first to `onFrames` instead. */
  push(chunks: Chunk[], onFrames?: (frames: Frame[]) => Promise<void>): Promise<Frame[]>;
  /** Nothing has arrived up to `now`, in microseconds since 1970. */
  idle(now: number): Promise<Frame[]>;
  /** Gives out whatever is still held. */
  end(): Promise<Frame[]>;
}

/**
 * A decoder for any capture: byte streams and network packets. Without protocols, it recognises
 * the built-ins that check themselves. It loads only the code that its chunks need.
 *
 * ```ts
 * using decoder = createDecoder();
 * const bytes = Uint8Array.fromHex("010300000002c40b");
 * const frames = [...await decoder.push([{ time: null, dir: "tx", bytes }]), ...await decoder.end()];
 * ```
 */
export function createDecoder(
  protocols: readonly AnyProtocol[] = [],
  options: DecoderOptions = {},
): BatchDecoder {
  return new CaptureDecoder(protocols, options);
}

/** One that is settled needs no more protocols. */
type Inner = Decoder & { readonly isSettled?: boolean };

class CaptureDecoder implements BatchDecoder {
  /** Frames that die young are cheap. With more alive, V8 began to make them in its old space. */
  readonly portion = { chunks: 32, bytes: 1024 };
  readonly #protocols: readonly AnyProtocol[];
  readonly #options: DecoderOptions;
  #stream?: Inner;
  #packets?: Inner;
  #detection?: Detection;

  constructor(protocols: readonly AnyProtocol[], options: DecoderOptions) {
    this.#protocols = protocols;
    this.#options = options;
  }

  async push(chunks: Chunk[]): Promise<Frame[]> {
    const frames: Frame[] = [];
    for (const chunk of chunks) {
      const decoder: Inner = chunk.linkType === undefined
        ? this.#stream ??= await this.#openStream()
        : this.#packets ??= await this.#openPackets(chunk);
      const loading = !decoder.isSettled && this.#detection?.see(chunk);
      if (loading) await loading;
      const more = decoder.push(chunk);
      if (chunks.length === 1) return more;
      for (let index = 0; index < more.length; index++) frames.push(more[index]);
    }
    return frames;
  }

  idle(now: number): Promise<Frame[]> {
    return Promise.resolve([this.#stream, this.#packets].flatMap((each) => each?.idle(now) ?? []));
  }

  end(): Promise<Frame[]> {
    return Promise.resolve([this.#stream, this.#packets].flatMap((each) => each?.end() ?? []));
  }

  [Symbol.dispose](): void {}

  async #openStream(): Promise<Decoder> {
    if (this.#protocols.length) return new StreamDecoder(this.#protocols, this.#options);
    this.#detection ??= await (await import("./detect.ts")).Detection.ofStream();
    return this.#detection.decoder(this.#options);
  }

  async #openPackets(first: Chunk): Promise<Decoder> {
    const { packetDecoder } = await import("../network/mod.ts");
    const { port, ports } = this.#options;
    const hasPort = port !== undefined || ports?.length || relayedConnection(first) !== undefined;
    const detects = hasPort && !this.#protocols.length;
    const detector = detects ? await this.#packetDetector() : undefined;
    return packetDecoder(this.#protocols, { ...this.#options, detector });
  }

  async #packetDetector(): Promise<(options: DecoderOptions) => Decoder> {
    const detection = this.#detection ??= await (await import("./detect.ts")).Detection.preloaded();
    return (options) => detection.decoder(options);
  }
}
