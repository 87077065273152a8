/** A frame per line, as people write them down. */
import type { Direction } from "../../chunk.ts";
import { parseTypedHex } from "../../typed/hex.ts";
import { LogClock, stampPattern } from "../clock.ts";
import type { LineParser, LogOutput } from "../format.ts";

const stampFirst = new RegExp(
  String.raw`^(?:\[(${stampPattern})\]:?\s*|(${stampPattern})(?:[:;,]?\s+|;))(?=\S)`,
  "i",
);
const markFirst =
  /^(?:(>+|-+>|→)|(<+-*|←)|\[?(?:(tx|send|sent)|rx|recv|received)\]?(?:\s*[:;,=<>]|\s))\s*/i;
const comment = /^(#|\/\/)/;
// Dates, and headings such as "Feed", which happen to be spelled in hex digits.
const prose = /^\d{4}-\d\d-\d\d\b|^\d\d[-./]\d\d[-./]\d{4}\b|^[A-F][a-f]{2,}\b|^:|:$/;

export interface HexLine {
  stamp: string;
  dir: Direction | null;
  bytes: Uint8Array;
}

export function isComment(text: string): boolean {
  return comment.test(text);
}

/** Reads `[time] [mark] hex [# comment]`. */
export function hexLine(text: string): HexLine | undefined {
  let stamp = "";
  let dir: Direction | null = null;
  for (let part = 0; part < 2; part++) {
    const time: RegExpExecArray | null = stamp ? null : stampFirst.exec(text);
    const mark: RegExpExecArray | null = time || dir ? null : markFirst.exec(text);
    if (time) stamp = time[1] ?? time[2];
    if (mark) dir = mark[1] || mark[3] ? "tx" : "rx";
    text = text.slice((time ?? mark)?.[0].length);
  }
  if (prose.test(text)) return undefined;
  try {
    const bytes = parseTypedHex(text);
    return bytes.length ? { stamp, dir, bytes } : undefined;
  } catch {
    return undefined;
  }
}

export function hexParser(output: LogOutput): LineParser {
  const clock = new LogClock();
  return {
    line(text) {
      const line = hexLine(text);
      if (!line) return isComment(text);
      const { stamp, dir, bytes } = line;
      output.emit({ time: clock.read(stamp), dir, bytes, boundary: true });
      return true;
    },
  };
}
