/**
 * Holds a client's debug log as a running bridge. It reads the log as bridge lines on stdin, and
 * ends with them. As a process apart, it serves watchers without delaying the client, and leaves
 * the registry however the client ends.
 */
import { isChunk } from "../../protocols/core/chunk.ts";
import { debugLogKind } from "../host/info.ts";
import { registered } from "../host/registration.ts";
import { LineParser } from "../lines/parser.ts";
import type { Source } from "../source.ts";
import { TrafficLog } from "../traffic_log.ts";
import type { HostMessage, HostSettings } from "./feed.ts";

function say(message: HostMessage): void {
  console.log(JSON.stringify(message));
}

function logSource({ program, logging }: HostSettings): Source {
  const traffic = new TrafficLog();
  const parser = new LineParser();
  async function read(): Promise<void> {
    for await (const bytes of Deno.stdin.readable) {
      if (traffic.outcome) return;
      const batch = parser.push(bytes);
      for (const item of batch) {
        if (isChunk(item)) item.boundary = true;
        else if (item.event === "logging") logging = item.value === "on";
      }
      traffic.add(batch);
    }
  }
  read().then(() => traffic.close(), (failure) => traffic.close(failure));
  return {
    from: "none",
    to: program,
    facts: () => ({ logging }),
    toggle() {
      say({ logging: logging = !logging });
      return logging;
    },
    batches: () => traffic.batches(),
    stop: () => Promise.resolve(traffic.close()),
  };
}

const settings: HostSettings = JSON.parse(Deno.args[0]);
const open = () => Promise.resolve(logSource(settings));
const source = await registered({ kind: debugLogKind, live: true, open }, settings)
  .open({ notify: (error) => (say({ error }), Deno.exit(1)) });
Deno.addSignalListener("SIGTERM", () => source.stop());
say({ listed: true });
// Taking the batches is what fills the history.
for await (const _ of source.batches());
Deno.exit();
