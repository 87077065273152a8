/** The debug output of Modbus masters, in which a few lines hold frames and most do not. */
import { LogClock, stampPattern } from "../clock.ts";
import type { LineParser, LogOutput } from "../format.ts";

// Other lines repeat these bytes. Newer versions append what they had buffered before.
const transfer = /\b(send|recv):((?: +0x[\da-f]{1,2})+)(?: +(?:old_data|extra data|addr)\b.*)?$/i;
const pymodbusRemark = /\b(debug|info|warning|error)\b|pymodbus|transaction/i;
const stamp = new RegExp(stampPattern, "i");

/** pymodbus at the DEBUG level. */
export function pymodbusParser(output: LogOutput): LineParser {
  const clock = new LogClock();
  return {
    line(text) {
      const match = transfer.exec(text);
      if (!match) return pymodbusRemark.test(text) && !/\b(send|recv): +0x/i.test(text);
      output.emit({
        time: clock.read(stamp.exec(text)?.[0] ?? ""),
        dir: match[1].toLowerCase() === "send" ? "tx" : "rx",
        bytes: Uint8Array.from(match[2].trim().split(/ +/), Number),
        boundary: true,
      });
      return true;
    },
  };
}

// libmodbus prints an error straight after the bytes that it did receive.
const bracketed = /^((?:\[[\da-f]{2}\])+)$|^((?:<[\da-f]{2}>)+)(?:error.*)?$/i;
const mbpollRemark = new RegExp(
  "^(debug enabled|Set |mbpoll |Copyright|This (program|is free)|under certain|Opening |" +
    "Connecting |Protocol conf|Slave conf|start reference|Communication|t/o |Data type|--|" +
    "Waiting for|\\d+ write data|Word\\[|\\[\\d+\\]:|Written |ERROR|.* failed: |\\d+ frames |everything was|Have a nice)",
  "i",
);

/** `mbpoll -v`, and any other program that has libmodbus debugging on. */
export function mbpollParser(output: LogOutput): LineParser {
  return {
    line(text) {
      const [, sent, received] = bracketed.exec(text) ?? [];
      if (!sent && !received) return mbpollRemark.test(text);
      const bytes = Uint8Array.fromHex((sent ?? received).replace(/[[\]<>]/g, ""));
      output.emit({ time: null, dir: sent ? "tx" : "rx", bytes, boundary: true });
      return true;
    },
  };
}
