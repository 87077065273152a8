/** What Lempo itself printed, so that another decoder can read it again. */
import type { Chunk, Direction } from "../../../protocols/core/chunk.ts";
import { unescaped } from "../../../protocols/core/escapes.ts";
import { LogClock } from "../clock.ts";
import { spacedHex } from "../columns.ts";
import type { LineParser, LogOutput } from "../format.ts";
import { lempoPrefix } from "../signatures.ts";

const hexPart = / {2}([\da-f]{2}(?: [\da-f]{2})*)(?: {2}\|(.*)\|)?$/i;
const textPart = / {2}"((?:[^"\\]|\\.)+)"$/;
const directions: Record<string, Direction | null> = { SEND: "tx", RECV: "rx", DATA: null };

/** Lempo's lines, with or without `-v`. */
export function lempoParser(output: LogOutput): LineParser {
  const clock = new LogClock();
  let frameIndent = Infinity;
  return {
    line(text, indent) {
      const [, stamp = "", word] = lempoPrefix.exec(text) ?? [];
      if (!word) return indent > frameIndent;
      const [, hex] = hexPart.exec(text) ?? [];
      const spelled = hex ? undefined : textPart.exec(text)?.[1];
      if (!hex && (!spelled || /\\x(?![\da-f]{2})/i.test(spelled))) return false;
      frameIndent = indent;
      const dir = directions[word.toUpperCase()];
      const bytes = spelled ? unescaped(spelled) : spacedHex(hex);
      output.emit({ time: clock.read(stamp), dir, bytes, boundary: true });
      return true;
    },
  };
}

/** A record that is spread over more lines than this has lost its end. */
const maxRecordLines = 1 << 16;

/** Lempo's `--json`: an object per line; or the same after jq, in an array or over many lines. */
export function jsonParser(output: LogOutput): LineParser {
  const clock = new LogClock();
  let open: { indent: number; lines: string[] } | undefined;

  function read(text: string): boolean {
    try {
      const chunks = [JSON.parse(text.replace(/,$/, ""))].flat().map((
        { time, dir, hex },
      ): Chunk => ({
        time: typeof time === "string" ? clock.read(time) : null,
        dir: dir === "tx" || dir === "rx" ? dir : null,
        bytes: Uint8Array.fromHex(hex),
        boundary: true,
      }));
      for (const chunk of chunks) if (chunk.bytes.length) output.emit(chunk);
      return true;
    } catch {
      return false;
    }
  }

  return {
    line(text, indent) {
      if (!open && text !== "{") return text === "[" || text === "]" || read(text);
      open ??= { indent, lines: [] };
      const { lines } = open;
      const closes = indent <= open.indent && /^\},?$/.test(text);
      if (lines.push(text) < maxRecordLines && !closes) return true;
      open = undefined;
      return read(lines.join(""));
    },
    end() {
      if (open) output.warn("the last JSON record is cut off, and was skipped");
    },
  };
}
