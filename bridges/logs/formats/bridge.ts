import { isChunk } from "../../../protocols/core/chunk.ts";
import { droppedCount } from "../../lines/events.ts";
import { LineParser as BridgeLineParser } from "../../lines/parser.ts";
import type { LineParser, LogOutput } from "../format.ts";

const protocolLine = /^(TX:|RX:|META:|OK:|ERR:|CMDS?:)/;
const startUp = /^(Created (PTY|symlink)|Opened [\w ]+): |^Bridge running|^Capturing /i;

/** What a bridge printed: `TX:8:…`, with its start-up and META lines. */
export function bridgeParser(output: LogOutput): LineParser {
  const parser = new BridgeLineParser();
  const encoder = new TextEncoder();
  let held = "";
  function parse(): void {
    for (const captured of parser.push(encoder.encode(held))) {
      if (!isChunk(captured) && captured.event === "warning") output.warn(captured.value);
      else output.emit(captured);
    }
    held = "";
  }
  return {
    line(text) {
      if (!protocolLine.test(text)) {
        text = text.replace(/^(tx|rx|meta):/i, (mark) => mark.toUpperCase());
        if (!protocolLine.test(text) && !droppedCount(text)) return startUp.test(text);
      }
      held += `${text}\n`;
      return true;
    },
    pause: parse,
    end: parse,
  };
}
