/** Reads input that was found to be the traffic itself, and no log of it. */
import type { Chunk } from "../../protocols/core/chunk.ts";
import type { LogReader } from "./format.ts";
import { textEncoding } from "./text.ts";

type Tell = (message: string) => void;

/** Looking for hex and for marks costs time, and a log would have shown them within these bytes. */
const [mostWatched, mostMarked] = [1 << 20, 1 << 17];
const overlap = 200;
const [CR, LF] = [0x0d, 0x0a];

/** `doubt` hears once if the bytes are text like a log's. */
export function rawReader(head: Uint8Array, note: Tell, doubt: Tell): LogReader {
  if (lacksReturns(head)) {
    note("read as DSMR telegrams, with each CR put back; --format raw adds none");
    return pastedReader();
  }
  const watch = logWatcher(doubt);
  return {
    async push(bytes) {
      await watch(bytes);
      return [{ time: null, dir: null, bytes }];
    },
    end: () => [],
  };
}

function logWatcher(doubt: Tell): (piece: Uint8Array) => Promise<void> {
  let decoder: TextDecoder | undefined;
  let left = mostWatched;
  let seen = "";
  let [controls, length] = [0, 0];
  return async (piece) => {
    if (left <= 0) return;
    left -= piece.length;
    decoder ??= new TextDecoder(textEncoding(piece));
    const text = decoder.decode(piece, { stream: true });
    // deno-lint-ignore no-control-regex
    controls += text.length - text.replace(/[\x00-\x08\x0e-\x1a\x1c-\x1f]+/g, "").length;
    length += text.length;
    if (controls > length / 32) {
      // It is binary, unless these are only a few stray bytes before text.
      if (length >= overlap) left = 0;
      return;
    }
    // Half a line may look like something else.
    if (seen.length > overlap) seen = seen.slice(-overlap).replace(/^[^\n]*\n/, "");
    seen += text;
    const { signOfLog } = await import("./log_signs.ts");
    const sign = signOfLog(seen, length <= mostMarked);
    if (!sign) return;
    left = 0;
    doubt(sign);
  };
}

/** Whether these are DSMR telegrams whose lines end in LF alone, as they do once pasted. */
function lacksReturns(head: Uint8Array): boolean {
  return !head.includes(CR) &&
    /^\/[A-Za-z]{3}.*\n\n\d-\d+:\d+\.\d+\.\d+[(*]/m.test(new TextDecoder().decode(head));
}

/** Text whose lines have lost their CR, and the last one perhaps its LF too. */
function pastedReader(): LogReader {
  let last = LF;
  function push(piece: Uint8Array): Chunk[] {
    last = piece.at(-1) ?? last;
    const bytes = Uint8Array.from([...piece].flatMap((byte) => byte === LF ? [CR, LF] : byte));
    return [{ time: null, dir: null, bytes }];
  }
  return { push, end: () => last === LF ? [] : push(Uint8Array.of(LF)) };
}
