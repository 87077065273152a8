import type { LineEvent } from "../../protocols/core/chunk.ts";

/** A line event as a sentence for humans. It may quote a daemon, so make it printable. */
export function describeEvent({ event, value }: LineEvent): string {
  switch (event) {
    case "line":
      return `Line set to ${value}`;
    case "device":
      return value === "lost" ? "Device lost" : `Device is ${value}`;
    case "client":
      return `Client ${value}`;
    case "unsent":
      return value === "0" ? "All bytes have left" : `Still sending the client's ${value} bytes`;
    case "dropped":
      return `Dropped ${chunks(value)}: the reader was too slow`;
    case "kernel-dropped":
      return `The kernel dropped ${value} ${value === "1" ? "packet" : "packets"}`;
    case "dtr":
    case "rts":
    case "cts":
    case "dsr":
    case "dcd":
    case "ri":
      return `${event.toUpperCase()} ${value}`;
    case "break":
      return `Break ${value}`;
    case "detected":
    case "log":
    case "log-error":
      return value;
    case "drain":
      return "Client waited for its bytes to leave";
    case "flush":
      return `Client flushed the ${value}`;
    case "errors":
      return `Line errors: ${value}; ${
        /framing|parity/.test(value) ? "the rate or the format may be wrong" : "bytes were lost"
      }`;
    case "note":
      return `Note: ${value}`;
    case "warning":
      return `Warning: ${value}`;
    default:
      return `${event}: ${value}`;
  }
}

/** The count in `Dropped N chunks: `, which is how the line protocol reports drops without META. */
export function droppedCount(line: string): string | undefined {
  return /^Dropped (\d+) chunks?: /.exec(line)?.[1];
}

/** The original bridges print these after `CMDS:`, and have no mark for the end of the start-up. */
const startUpLine = /^(Created|Opened|Device:|Filter:|Use START)|Press Ctrl-C|bridge started/;

/** Sorts a daemon's line for humans, by the prefixes that the line protocol defines. */
export function textKind(line: string): "error" | "warning" | "start-up" | "other" {
  if (/^error: /i.test(line)) return "error";
  if (/^warning/i.test(line)) return "warning";
  return startUpLine.test(line) ? "start-up" : "other";
}

function chunks(count: string): string {
  return `${count} ${count === "1" ? "chunk" : "chunks"}`;
}
