import { Block } from "../block.ts";
import { LogClock } from "../clock.ts";
import { hexColumn } from "../columns.ts";
import type { LineParser, LogOutput } from "../format.ts";
import { Sides } from "../sides.ts";
import { jpnevulatorHeader } from "../signatures.ts";

const untimedHeader = /^\/dev\/\S+$/i;
const byteCount = /^[\da-f]{8}\s+(?=[\da-f]{2}\b)/i;
const modemLine = /^(le|dtr|rts|st|sr|cts|cd|ri|dsr)=[01]/i;

/** `jpnevulator --read`: a header with the time and the port's name, then lines of bytes. */
export function jpnevulatorParser(output: LogOutput): LineParser {
  const clock = new LogClock();
  const sides = new Sides(output.warn);
  const block = new Block(output);
  return {
    line(text) {
      const [, stamp, name] = jpnevulatorHeader.exec(text) ?? [];
      if (stamp) block.begin(clock.read(stamp), name ? sides.direction(name) : null);
      else if (untimedHeader.test(text)) block.begin(null, sides.direction(text));
      else {
        const bytes = hexColumn(text.replace(byteCount, ""));
        if (!bytes) return modemLine.test(text);
        block.add(bytes);
      }
      return true;
    },
    get holding() {
      return block.holding;
    },
    idle: () => block.flush(),
    end: () => block.close(),
  };
}
