import {
  type Counts,
  Statistics,
  type StatisticsSummary,
} from "../../../protocols/analysis/meaning/statistics.ts";
import type { FieldRange } from "../../../protocols/analysis/meaning/ranges.ts";
import { command } from "../../base/command.ts";
import { print } from "../../base/stdio.ts";
import { jsonLine } from "../../output/json.ts";
import { numberText } from "../../output/plot/axes.ts";
import { Progress } from "../../output/progress.ts";
import { tableLines } from "../../output/table.ts";
import { analyse, analysisOptions, trafficOf } from "./traffic.ts";

export default command({
  details: "Takes a capture, a log or raw bytes, or the history of a running bridge. Without an " +
    "argument it reads stdin, or on a terminal the one bridge that runs.",
  arguments: [{ name: "FILE|ID", optional: true, complete: "file" }],
  options: { ...analysisOptions, json: { help: "Print one JSON object." } },
  examples: {
    "How well does the device answer?": "lempo stats session.pcapng -p modbus-rtu",
    "Of a running bridge": "lempo stats tty-bridge-143",
    "Of one unit on the bus": "lempo stats plant.pcap --where 'modbus.unit == 3'",
  },
  async run({ args: [file], options }) {
    const statistics = new Statistics();
    using progress = new Progress();
    await analyse(
      await trafficOf(file, options),
      { frame: (frame) => statistics.add(frame) },
      progress,
    );
    const summary = statistics.summary();
    print(options.json ? jsonLine(summary) : inWords(summary));
  },
});

const headings = ["Count", "Errors", "Unanswered", "Latency p50", "p90", "p99", "max"];
/** The busiest are listed. */
const maxConnections = 50;

function inWords(summary: StatisticsSummary): string {
  const { count, bytes, seconds, messages, connections } = summary;
  const named = messages.map(({ message, dir, ...rest }) => (
    { name: dir && !message.startsWith(dir) ? `${dir} ${message}` : message, ...rest }
  ));
  const table = (title: string, rows: string[][]) => {
    const shown = summary.latency ? headings : headings.slice(0, 3);
    return tableLines([[title, ...shown], ...rows.map((row) => row.slice(0, shown.length + 1))]);
  };
  const busiest = connections.toSorted((a, b) => b.count - a.count).slice(0, maxConnections);
  const more = connections.length - busiest.length;
  const ranges = named.flatMap(({ name, fields, requests }) =>
    requests?.map(({ request, fields }) => ({ name: `${name}, asked with ${request}`, fields })) ??
      [{ name, fields }]
  );
  const sections = [
    [`${count} ${count === 1 ? "frame" : "frames"}, ${bytes} bytes${
      seconds ? `, in ${duration(seconds)}` : ""
    }`],
    table("Message", [...named.map((each) => [each.name, ...cells(each)]), [
      "All frames",
      ...cells(summary),
    ]]),
    busiest.length
      ? table("Connection", busiest.map((each) => [each.connection, ...cells(each)]))
      : [],
    more ? [`${more} more connections are in --json.`] : [],
    ...ranges.map(({ name, fields }) => {
      // Of a frame with no protocol, the bytes that never change would fill the screen.
      const rows = Object.entries(fields)
        .filter(([field, { min, max }]) => !field.startsWith("frame[") || min !== max)
        .map(([field, range]) => [`  ${field}`, rangeText(range)]);
      return rows.length ? [...tableLines([[name]]), ...tableLines(rows, "left")] : [];
    }),
  ];
  return sections.filter(({ length }) => length).map((lines) => `${lines.join("\n")}\n`).join("\n");
}

function cells({ count, errors, unanswered, latency }: Counts): string[] {
  const times = latency ? [latency.p50, latency.p90, latency.p99, latency.max].map(duration) : [];
  return [`${count}`, `${errors}`, `${unanswered}`, ...times];
}

function duration(seconds: number): string {
  const [size, unit] = seconds < 1
    ? [1e-3, "ms"]
    : seconds < 600
    ? [1, "s"]
    : seconds < 36_000
    ? [60, "min"]
    : [3600, "h"];
  return `${Number((seconds / size).toPrecision(4))} ${unit}`;
}

function rangeText({ min, max, texts = {} }: FieldRange): string {
  const [low, high] = [min, max].map((end) => typeof end === "number" ? numberText(end) : end);
  const numbers = low === undefined ? [] : [low === high ? low : `${low} to ${high}`];
  const short = (text: string) => text.length > 24 ? `${text.slice(0, 23)}…` : text || '""';
  return [...numbers, ...Object.entries(texts).map(([text, count]) => `${short(text)} (${count})`)]
    .join(", ");
}
