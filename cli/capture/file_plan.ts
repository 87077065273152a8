import { openCapture } from "../../bridges/files/open.ts";
import type { SourcePlan } from "../traffic/source.ts";

/** Reads a capture, a log or raw bytes from a path, or from stdin for `-`. */
export function filePlan(path: string, format?: string): SourcePlan {
  return {
    kind: "capture",
    live: false,
    async open({ notify }) {
      if (path === "-" && Deno.stdin.isTerminal()) {
        notify("reading the terminal: paste a log or hex, and end with Ctrl-D");
      }
      const capture = await openCapture(path, { format, warn: notify });
      return {
        from: "none",
        to: path === "-" ? "stdin" : path,
        batches: () => capture.batches(),
        stop: async () => await capture[Symbol.asyncDispose](),
      };
    },
  };
}
