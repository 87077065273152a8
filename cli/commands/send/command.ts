import { openPort } from "../../../bridges/serial/port.ts";
import type { Frame } from "../../../protocols/core/frame.ts";
import { waitUnlessStalled } from "../../../bridges/stall_timeout.ts";
import { timeIn } from "../../base/quantities.ts";
import { loadDetection, loadProtocols, type Protocols } from "../../modules/load.ts";
import { talkOverPort } from "../../modules/talk/over_port.ts";
import { report } from "../../base/stdio.ts";
import { command, UsageError, wholeNumber } from "../../base/command.ts";
import { lineOptions, lineSettings } from "../../pipeline/line_options.ts";
import { displayOptions, protocolOptions } from "../../pipeline/options.ts";
import { FramePrinter } from "../../pipeline/sinks/printer.ts";
import { onEndSignal } from "../../base/signals.ts";
import { Selection } from "../../pipeline/pipeline.ts";
import { askOnce, poll, type Session } from "./polling.ts";
import { rawBytes, rawTalk } from "./raw.ts";
import { isDamaged } from "../../../protocols/kit/frames/agreement.ts";

const { verbose, json, fields, csv, where, color } = displayOptions;
const day = 86_400_000;
/** Without a protocol to say so, an answer ends at a silence of this many milliseconds. */
const answerPause = 200;

export default command({
  details: "DEVICE is a serial port, or HOST:PORT after tcp://, udp:// or rfc2217://. Values are " +
    "as for lempo encode. All frames are shown, also those that nobody asked for. The exit status is 1 " +
    "if no reply comes, or one that means failure.",
  arguments: [
    { name: "DEVICE", complete: "device" },
    { name: "MESSAGE", optional: true },
    { name: "FIELD=VALUE", optional: true, variadic: true },
  ],
  options: {
    ...protocolOptions,
    protocol: { ...protocolOptions.protocol, help: "The protocol that the device speaks." },
    ...lineOptions,
    raw: { value: "BYTES", help: "In place of a message, send hex, or text such as 'AT\\r\\n'." },
    every: {
      value: "TIME",
      parse: parseInterval,
      help: "Send it again at this interval, such as 1s, through time-outs and unplugging.",
    },
    times: {
      value: "N",
      parse: wholeNumber(1),
      help: "Send it N times. Default: once, or with --every until Ctrl-C.",
    },
    timeout: {
      value: "MS",
      parse: wholeNumber(0, day),
      help: "How long to wait for the reply; 0 waits for none. Default: 1000.",
    },
    listen: {
      value: "MS",
      parse: wholeNumber(0, day),
      help: "Go on showing frames for so long after the reply.",
    },
    "no-hex": displayOptions["no-hex"],
    ...{ verbose, json, csv, where, color },
    fields: { ...fields, help: "Print these fields, tab-separated, a row per received frame." },
  },
  examples: {
    "Read two registers":
      "lempo send /dev/ttyUSB0 -b 9600 -p modbus-rtu read-holding-registers address=0 count=2",
    "Read registers by name":
      "lempo send /dev/ttyUSB0 -p modbus-rtu --registers meter.csv read voltage current",
    "Try some bytes": "lempo send /dev/ttyUSB0 -b 9600 --raw '01 03 00 00 00 02 c4 0b'",
    "Log a value": "lempo send /tmp/meter -p ./thermo.ts read channel=1 --every 1s " +
      "--fields frame.time,thermo.celsius --csv",
    "Take a value in a script": "lempo send /tmp/meter -p ./thermo.ts read channel=1 " +
      "--fields thermo.celsius",
  },
  async run({ args: [device, ...words], options }) {
    const { timeout = 1000, listen = 0, raw, every = 0, times = every ? Infinity : 1 } = options;
    if (raw === undefined && !words.length) {
      throw new UsageError("give a message of the protocol of -p, or bytes with --raw");
    }
    const onlyReceived = options.fields !== undefined;
    const printer = new FramePrinter(options);
    await using protocols = await loadProtocols(options.protocol, { ...options, notify: report });
    const selection = new Selection(options);
    await selection.prepare(protocols.descriptions);
    await printer.prepare(protocols.descriptions);
    // Opening a port can reset a device, so a mistyped message is found first.
    const bytes = raw === undefined ? undefined : rawBytes([raw, ...words].join(" "), report);
    if (!bytes) await protocols.encode(words);
    else if (!protocols.descriptions.length) await loadDetection();

    const stopping = new AbortController();
    using _signals = onEndSignal(() => stopping.abort(new Error("interrupted")));
    const polls = every > 0 || times > 1;
    // In a log, the values of a damaged reply would look like any others.
    const hidesDamage = polls && onlyReceived &&
      !/error/.test(`${options.fields} ${options.where}`);
    let outputFailure: unknown;
    function onFrame(frame: Frame): void {
      if (onlyReceived && frame.dir === "tx" || bytes && hidesDamage && isDamaged(frame)) return;
      if (!selection.takes(frame)) return;
      printer.frame(frame);
      printer.flush().catch((error) => stopping.abort(outputFailure ??= error));
    }
    const waits = { timeout, quiet: Math.min(answerPause, every / 2 || answerPause) };
    const talker: Pick<Protocols, "talk"> = !bytes ? protocols : {
      talk: (_, link) =>
        Promise.resolve(rawTalk(bytes, waits, protocols.decoder({ spans: printer.spans }), link)),
    };

    async function open(): Promise<Session> {
      await using opening = new AsyncDisposableStack();
      const port = opening.use(await openPort(device, lineSettings(options)));
      const task = { as: "client", words, timeout, hidesDamage } as const;
      const { done, ask, end } = await talkOverPort(talker, task, port, {
        onFrame,
        notify: report,
      });
      opening.defer(() => (end(), waitUnlessStalled(done, 2).then(() => {})));
      const resources = opening.move();
      return { done, ask, [Symbol.asyncDispose]: () => resources.disposeAsync() };
    }

    let isAnswered = true;
    if (polls) isAnswered = await poll(open, { every, times, listen }, stopping.signal, report);
    else {
      await using session = await open();
      await askOnce(session, listen, stopping.signal);
    }
    if (outputFailure) throw outputFailure;
    return isAnswered ? 0 : 1;
  },
});

function parseInterval(text: string): number {
  const time = timeIn(text);
  if (time && time >= 1 && time <= 7 * day) return time;
  throw new Error("expected a time from 1ms to 7d, such as 500ms, 1s or 10min");
}
