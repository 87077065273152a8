import { Block } from "../block.ts";
import { LogClock } from "../clock.ts";
import { hexColumn } from "../columns.ts";
import type { LineParser, LogOutput } from "../format.ts";
import { socatHeader } from "../signatures.ts";

const remark = /^--$|^\S+ \S+ socat\[\d+/i;

/** `socat -x` and `socat -x -v`: a header with a length, then that many bytes. */
export function socatParser(output: LogOutput): LineParser {
  const clock = new LogClock();
  const block = new Block(output);
  let missing = 0;
  let incomplete = 0;
  let seen = false;
  return {
    line(text) {
      const match = socatHeader.exec(text);
      if (match) {
        const [, arrow, second, fraction = "0", length] = match;
        // Version 1.7.4 pads microseconds to nine digits.
        const time = clock.read(`${second}.${fraction.replace(/^000(?=\d{6}$)/, "")}`);
        if (missing) incomplete++;
        block.begin(time, arrow === ">" ? "tx" : "rx");
        missing = +length;
        return true;
      }
      const bytes = hexColumn(text);
      if (!bytes || bytes.length > missing) return remark.test(text);
      seen = true;
      block.add(bytes);
      missing -= bytes.length;
      // A block is one read, and may be part of a frame. Only its time tells of a pause.
      if (!missing) block.flush();
      return true;
    },
    end() {
      block.close();
      if (missing) incomplete++;
      if (!incomplete) return;
      if (!seen) throw new Error("this socat log has no hex, and -v alone loses bytes; add -x");
      output.warn(`${incomplete} of socat's blocks had fewer bytes than their length says`);
    },
  };
}
