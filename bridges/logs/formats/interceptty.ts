import { Block } from "../block.ts";
import type { LineParser, LogOutput } from "../format.ts";

const byteLine = /^([<>])\s+0x([\da-f]{2})(?:\s+\(.*)?$/i;

/** interceptty: a byte per line, where `<` is from the program to the device. */
export function intercepttyParser(output: LogOutput): LineParser {
  const block = new Block(output);
  return {
    line(text) {
      const [, arrow, digits] = byteLine.exec(text) ?? [];
      if (!arrow) return false;
      const dir = arrow === "<" ? "tx" : "rx";
      if (dir !== block.dir) block.begin(null, dir);
      block.add([parseInt(digits, 16)]);
      return true;
    },
    pause: () => block.flush(),
    end: () => block.close(),
  };
}
