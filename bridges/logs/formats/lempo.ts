/** What Lempo itself printed, so that another decoder can read it again. */
import type { Chunk, Direction } from "../../chunk.ts";
import { LogClock, stampPattern } from "../clock.ts";
import { spacedHex } from "../columns.ts";
import type { TextFormat } from "../format.ts";

// A console with a legacy code page turns the arrow into up to three other characters.
const lead = new RegExp(
  String.raw`^(?:\[(${stampPattern})\] +)?(?:[^\x00-\x7f]\S{0,2}|\?{1,3}) +(SEND|RECV|DATA) `,
  "i",
);
const hexPart = / {2}([\da-f]{2}(?: [\da-f]{2})*)(?: {2}\|(.*)\|)?$/i;
const directions: Record<string, Direction | null> = { SEND: "tx", RECV: "rx", DATA: null };

/** Lempo's lines, with or without `-v`. */
export const lempo: TextFormat = {
  signature: lead,
  parser(output) {
    const clock = new LogClock();
    let frameIndent = Infinity;
    return {
      line(text, indent) {
        const [, stamp = "", word] = lead.exec(text) ?? [];
        if (!word) return indent > frameIndent;
        const [, hex] = hexPart.exec(text) ?? [];
        if (!hex) return false;
        frameIndent = indent;
        const dir = directions[word.toUpperCase()];
        output.emit({ time: clock.read(stamp), dir, bytes: spacedHex(hex), boundary: true });
        return true;
      },
    };
  },
};

/** Lempo's `--json`: an object per line. */
export const json: TextFormat = {
  signature: /^\{(?=.*"(dir|layers)" *:).*"hex" *: *"/,
  parser(output) {
    const clock = new LogClock();
    return {
      line(text) {
        try {
          const { time, dir, hex } = JSON.parse(text);
          const chunk: Chunk = {
            time: typeof time === "string" ? clock.read(time) : null,
            dir: dir === "tx" || dir === "rx" ? dir : null,
            bytes: Uint8Array.fromHex(hex),
            boundary: true,
          };
          if (chunk.bytes.length) output.emit(chunk);
          return true;
        } catch {
          return false;
        }
      },
    };
  },
};
