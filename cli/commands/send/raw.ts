/** `send --raw`: bytes as they were typed, and whatever comes back. */
import { microsecondClock } from "../../../bridges/lines/clock.ts";
import { TrafficLog } from "../../../bridges/traffic_log.ts";
import { unescaped } from "../../../protocols/core/escapes.ts";
import { parseTypedHex, TypedError } from "../../../protocols/core/hex.ts";
import type { BatchDecoder } from "../../../protocols/decode/decoder.ts";
import { UsageError } from "../../base/command.ts";
import type { Link, Talk } from "../../modules/talk/talk.ts";
import { Pipeline } from "../../pipeline/pipeline.ts";
import { withSilences } from "../../pipeline/silences.ts";

/** Hex, or text. The shell removes quotes, so what does not look like hex is text without them. */
export function rawBytes(typed: string, notify: (message: string) => void): Uint8Array {
  try {
    const bytes = /^(".*"|'.*')$/s.test(typed)
      ? unescaped(typed, 1, typed.length - 1)
      : /\\[rnt]|[\r\n]$/.test(typed) && !/^b['"]/.test(typed)
      ? unescaped(typed)
      : hexOrText(typed, notify);
    if (bytes.length) return bytes;
  } catch (error) {
    if (!(error instanceof TypedError)) throw error;
    throw new UsageError(
      `--raw, at column ${error.column}: ${error.message}; text goes in two quotes: '"AT\\r\\n"'`,
    );
  }
  throw new UsageError(
    `--raw has no bytes; give hex such as '01 03', or text such as '"AT\\r\\n"'`,
  );
}

function hexOrText(typed: string, notify: (message: string) => void): Uint8Array {
  try {
    return parseTypedHex(typed);
  } catch (error) {
    const count = (pattern: RegExp) => typed.match(pattern)?.length ?? 0;
    if (count(/[\da-fx]/gi) > 0.6 * count(/[\da-z]/gi)) throw error;
    notify("that is not hex, so it is sent as text; add \\r or \\n if the device needs a line end");
    return unescaped(typed);
  }
}

/** In milliseconds: how long an answer may take to start, and the silence that ends it. */
interface Waits {
  timeout: number;
  quiet: number;
}

/** A talk that sends the same bytes each time. It owns the decoder, which only shows the traffic. */
export function rawTalk(bytes: Uint8Array, waits: Waits, decoder: BatchDecoder, link: Link): Talk {
  const traffic = new TrafficLog();
  const now = microsecondClock();
  const done = new Pipeline(decoder, { frame: (frame) => link.onFrame?.(frame) })
    .run(withSilences(traffic.batches(), true)).finally(() => decoder[Symbol.dispose]());
  let onReceived = (_hasEnded: boolean) => {};
  // Decoding the request would delay the reading of a quick answer, and add to its latency.
  let sentAt: number | undefined;
  function showSent(): void {
    if (sentAt !== undefined && !traffic.outcome) {
      traffic.add([{ time: sentAt, dir: "tx", bytes, boundary: true }]);
    }
    sentAt = undefined;
  }
  return {
    done,
    feed(received) {
      const time = now();
      showSent();
      if (!received) traffic.close();
      else if (!traffic.outcome) traffic.add([{ time, dir: "rx", bytes: received }]);
      onReceived(!received);
    },
    async ask() {
      sentAt = now();
      link.write(bytes);
      if (!waits.timeout) return showSent();
      const showing = setTimeout(showSent, waits.quiet);
      const over = Promise.withResolvers<void>();
      let timer = setTimeout(over.resolve, waits.timeout);
      let started: number | undefined;
      onReceived = (hasEnded) => {
        if (hasEnded) return over.resolve();
        // A device that never pauses is heard for as long as the timeout.
        const left = (started ??= performance.now()) + waits.timeout - performance.now();
        clearTimeout(timer);
        timer = setTimeout(over.resolve, Math.min(waits.quiet, left));
      };
      await over.promise;
      onReceived = () => {};
      clearTimeout(timer);
      clearTimeout(showing);
      showSent();
      if (started === undefined) throw new Error(`no answer within ${waits.timeout} ms`);
    },
  };
}
