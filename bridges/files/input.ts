import { concatenate } from "../../protocols/core/bytes.ts";
import { systemReason } from "./system_error.ts";

/** Small enough for a batch to die young, large enough for an `await` to cost nothing. */
const maxPieceLength = 64 * 1024;
/** For how many milliseconds a file is read with no turn of the event loop. */
const longestRun = 10;

/** Bytes in pieces, with a look at the first of them before they are read. */
export class Input {
  readonly #next: () => Promise<Uint8Array | undefined>;
  /** What has come and was not read yet. */
  head: Uint8Array = new Uint8Array();
  ended = false;
  /** The wait for the next piece, which outlasts a caller that has stopped waiting. */
  #arrival: Promise<void> | undefined;

  constructor(next: () => Promise<Uint8Array | undefined>) {
    this.#next = next;
  }

  /** Waits for another piece, and adds it to the head. */
  lookFurther(): Promise<void> {
    return this.#arrival ??= this.#next().then((piece) => {
      this.#arrival = undefined;
      if (!piece) this.ended = true;
      else this.head = this.head.length ? concatenate([this.head, piece]) : piece;
    });
  }

  /** As `lookFurther`, for at most so many milliseconds. Returns how many of them are left. */
  async lookFurtherWithin(time: number): Promise<number> {
    const start = performance.now();
    const { promise: late, resolve } = Promise.withResolvers<boolean>();
    const timer = setTimeout(resolve, time, true);
    try {
      const isLate = await Promise.race([this.lookFurther(), late]);
      return isLate ? 0 : Math.max(0, time - (performance.now() - start));
    } finally {
      clearTimeout(timer);
    }
  }

  /** Waits for no more bytes than it takes to tell. */
  async startsWith(magic: Uint8Array): Promise<boolean> {
    while (this.head.subarray(0, magic.length).every((byte, index) => byte === magic[index])) {
      if (this.head.length >= magic.length) return true;
      if (this.ended) break;
      await this.lookFurther();
    }
    return false;
  }

  /** The next piece, or nothing at the end. */
  async read(): Promise<Uint8Array | undefined> {
    while (!this.head.length) {
      if (this.ended) return undefined;
      await this.lookFurther();
    }
    const piece = this.head.subarray(0, maxPieceLength);
    this.head = this.head.subarray(piece.length);
    return piece;
  }
}

/** All of a stream or a file, or nothing if it has more than `limit` bytes. */
export async function readAtMost(
  source: string | ReadableStream<Uint8Array>,
  limit: number,
): Promise<Uint8Array | undefined> {
  const { next, close } = await openPieces(source);
  const pieces: Uint8Array[] = [];
  for (let piece; (piece = await next());) {
    if ((limit -= piece.length) < 0) return void await close();
    pieces.push(piece);
  }
  return concatenate(pieces);
}

/** Where an `Input` gets its pieces. */
export interface Pieces {
  /** Whether more may be a long time coming, as in a pipe. */
  live: boolean;
  /** Nothing at the end, and after `close`. */
  next(): Promise<Uint8Array | undefined>;
  close(): Promise<void>;
}

/** Opens a stream, a path, or stdin for `-`. Whatever is not a regular file is live. */
export async function openPieces(source: string | ReadableStream<Uint8Array>): Promise<Pieces> {
  if (typeof source !== "string") return streamPieces(source, true);
  if (source === "-") {
    const info = await Deno.stat("/dev/stdin").catch(() => undefined);
    return streamPieces(Deno.stdin.readable, !info?.isFile);
  }
  try {
    const { isFile, isDirectory } = Deno.statSync(source);
    if (isDirectory) throw new Error("it is a folder");
    if (isFile) return filePieces(Deno.openSync(source));
    return streamPieces((await Deno.open(source)).readable, true);
  } catch (cause) {
    throw new Error(`cannot read ${source}: ${systemReason(cause)}`, { cause });
  }
}

function streamPieces(stream: ReadableStream<Uint8Array>, live: boolean): Pieces {
  const reader = stream.getReader();
  return {
    live,
    next: async () => (await reader.read()).value,
    close: () => reader.cancel().catch(() => {}),
  };
}

/**
 * A regular file's bytes. Waiting for another thread to read each piece took a fifth of the time
 * of decoding packets, so that is done only now and then, to let timers and signals be heard.
 */
function filePieces(file: Deno.FsFile): Pieces {
  let waited = performance.now();
  let isOpen = true;
  const close = () => {
    isOpen = false;
    return Promise.resolve(file[Symbol.dispose]());
  };
  async function next(): Promise<Uint8Array | undefined> {
    const piece = new Uint8Array(maxPieceLength);
    const waits = performance.now() - waited > longestRun;
    try {
      const length = waits ? await file.read(piece) : file.readSync(piece);
      if (waits) waited = performance.now();
      if (length !== null && isOpen) return piece.subarray(0, length);
    } catch (error) {
      if (!isOpen) return;
      await close();
      throw error;
    }
    await close();
  }
  return { live: false, next, close };
}
