/** MAVLink telemetry logs: each frame follows its time, as eight big-endian bytes. */
import { concatenate } from "../../../protocols/core/bytes.ts";
import type { Captured } from "../../../protocols/core/chunk.ts";
import type { LogReader } from "../format.ts";

const stampSize = 8;
// Microseconds from 2000 to 2112 start with these two bytes.
const firstEra = 0x0003, lastEra = 0x000f;

/** The size of the record at `at`: 0 if none starts there, Infinity if it is too early to tell. */
function recordSize(bytes: Uint8Array, at: number): number {
  if (bytes[at] > 0 || bytes[at + 1] > lastEra) return 0;
  if (at + stampSize + 3 > bytes.length) return Infinity;
  const start = at + stampSize;
  if (bytes[start] === 0xfe) return stampSize + bytes[start + 1] + 8;
  if (bytes[start] !== 0xfd || bytes[start + 2] > 1) return 0;
  return stampSize + bytes[start + 1] + 12 + 13 * bytes[start + 2];
}

/** Whether these bytes start a tlog. */
export function isTlog(head: Uint8Array, complete: boolean): boolean | "more" {
  // A vehicle with no clock counts from its start, which proves less.
  const needed = head[1] >= firstEra ? 2 : 4;
  for (let at = 0, records = 0; records < needed; records++) {
    const size = recordSize(head, at);
    if (!size) return false;
    if (at + size > head.length) return complete ? records > 0 && at === head.length : "more";
    at += size;
  }
  return true;
}

export function tlogReader(warn: (message: string) => void): LogReader {
  let held: Uint8Array = new Uint8Array();
  let skipped = 0;
  let lastTime: number | undefined;
  let lost = false;
  return {
    push(more) {
      const bytes = concatenate([held, more]);
      const view = new DataView(bytes.buffer, bytes.byteOffset);
      const chunks: Captured[] = [];
      let at = 0;
      while (true) {
        const size = recordSize(bytes, at);
        if (at + size > bytes.length) break;
        const time = size && Number(view.getBigUint64(at));
        // After damage, zeros in a payload could pass for a record; its time could not.
        if (!size || (lost && Math.abs(time - (lastTime ?? time)) > 86_400e6)) {
          lost = true;
          skipped++;
          at++;
          continue;
        }
        const frame = bytes.subarray(at + stampSize, at += size);
        chunks.push({ time, dir: null, bytes: frame, boundary: true });
        lastTime = time;
        lost = false;
      }
      held = bytes.subarray(at);
      return chunks;
    },
    end() {
      skipped += held.length;
      if (skipped) warn(`${skipped} bytes of the tlog were in no whole record`);
      return [];
    },
  };
}
