/** Recognises the built-in protocols, and loads each when the traffic shows its sign. */
import type { Chunk } from "../core/frame.ts";
import { latin1 } from "../kit/fields/text.ts";
import type { DecodeOptions } from "../stream/stream_decoder.ts";
import { DetectingDecoder, MAX_TRIED, STEP, type Suspect } from "./detecting_decoder.ts";
import { common, loadSuspects, LONGEST_SIGN, rare, type SuspectRow } from "./suspects.ts";

/** A first chunk of more than twice this many bytes is tried with the signs in only so many. */
const START = 64;

/** The suspects of one capture, which grow as it is watched for signs. */
export class Detection {
  readonly #suspects: Suspect[] = [];
  #unseen = [...common, ...rare];
  /** The last bytes of each direction, where a sign may have begun. */
  readonly #tails = new Map<Chunk["dir"], string>();
  #bytesLeft = 0;

  /** For a byte stream. */
  static ofStream(): Promise<Detection> {
    return new Detection().#start(common.filter(({ sign }) => !sign), MAX_TRIED);
  }

  /**
   * With all the common protocols loaded, and a longer watch for the others. In a network capture,
   * the connections that matter may come after much other traffic.
   */
  static preloaded(): Promise<Detection> {
    return new Detection().#start(common, 16 * MAX_TRIED);
  }

  /** Decodes a stream in whichever self-checking protocols it shows, and else cuts it into bursts. */
  decoder(options: DecodeOptions = {}): DetectingDecoder {
    return new DetectingDecoder(this.#suspects, options);
  }

  /** If the chunk has a new sign, the result must be awaited before the chunk is decoded. */
  see(chunk: Chunk): Promise<void> | undefined {
    const isLongStart = !this.#tails.size && chunk.bytes.length > 2 * START;
    return isLongStart && chunk.linkType === undefined ? this.#seeStart(chunk) : this.#watch(chunk);
  }

  /**
   * Binary data soon has most signs by chance. None of them matters if the protocols that are seen
   * first explain all of the chunk.
   */
  async #seeStart(chunk: Chunk): Promise<void> {
    await this.#watch({ ...chunk, bytes: chunk.bytes.subarray(0, START) });
    const trial = this.decoder();
    const frames = trial.push({ ...chunk, bytes: chunk.bytes.subarray(0, STEP), boundary: false });
    const explained = frames.reduce((sum, { bytes }) => sum + bytes.length, 0);
    const isClear = frames.every(({ layers, errors }) => layers.length && !errors.length);
    if (isClear && 2 * explained > Math.min(chunk.bytes.length, STEP)) return;
    await this.#watch({ ...chunk, bytes: chunk.bytes.subarray(START) });
  }

  #watch({ dir, bytes }: Chunk): Promise<void> | undefined {
    if (!this.#bytesLeft) return;
    const size = Math.min(bytes.length, this.#bytesLeft);
    const text = (this.#tails.get(dir) ?? "") + latin1(bytes, 0, size);
    this.#bytesLeft -= size;
    this.#tails.set(dir, text.slice(-LONGEST_SIGN));
    const seen = this.#unseen.filter(({ sign }) => sign!.test(text));
    if (seen.length) return this.#load(seen);
  }

  async #start(rows: SuspectRow[], maxBytes: number): Promise<Detection> {
    this.#bytesLeft = maxBytes;
    await this.#load(rows);
    return this;
  }

  async #load(rows: SuspectRow[]): Promise<void> {
    this.#unseen = this.#unseen.filter((row) => !rows.includes(row));
    this.#suspects.push(...await loadSuspects(rows));
  }
}
