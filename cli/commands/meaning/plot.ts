import { command, UsageError } from "../../base/command.ts";
import { print, report } from "../../base/stdio.ts";
import { styled, usesColor } from "../../output/faces.ts";
import { panelsOf, type XKind } from "../../output/plot/axes.ts";
import { plotCells } from "../../output/plot/cells.ts";
import type { Series } from "../../output/plot/series.ts";
import { plotSvg } from "../../output/plot/svg.ts";
import { Progress } from "../../output/progress.ts";
import { displayOptions } from "../../pipeline/options.ts";
import { SeriesSink } from "../../pipeline/sinks/plot.ts";
import { analyse, analysisOptions, trafficOf } from "./traffic.ts";
import { refuseExisting, writeOutput } from "../../output/file.ts";

export default command({
  details: "A FIELD is as for --fields; frame[4] is a byte that has no name yet. It draws in the " +
    "terminal, or to an SVG. FILE may be a running bridge's ID.",
  arguments: [{ name: "FILE", complete: "file" }, { name: "FIELD", variadic: true }],
  options: {
    ...analysisOptions,
    output: { short: "o", value: "OUT.svg", complete: "file", help: "Write an SVG; - is stdout." },
    force: { help: "Replace OUT.svg if it exists." },
    color: displayOptions.color,
  },
  examples: {
    "In the terminal": "lempo plot oven.pcapng -p ./oven.ts oven.celsius oven.power",
    "To a picture": "lempo plot session.pcapng 'modbus.values[0]' -o level.svg",
    "A byte with no name": "lempo plot unknown.log 'frame[6]' --where 'frame[3] == 0x90'",
  },
  async run({ args: [file, ...fields], options }) {
    const { output, force } = options;
    if (output !== undefined && output !== "-") {
      if (!/\.svg$/i.test(output)) throw new UsageError("-o takes a file that ends in .svg");
      refuseExisting(output, force);
    }
    const sink = new SeriesSink(fields.join());
    using progress = new Progress();
    await analyse(await trafficOf(file, options), sink, progress);
    const [series, x = "frame"] = [sink.series(report), sink.x];
    if (!series.length) throw new Error("there is nothing to plot; lempo stats lists the fields");
    if (output === undefined) return print(inTerminal(series, x, usesColor(options.color)));
    if (output === "-") return print(plotSvg(series, x));
    writeOutput(output, plotSvg(series, x), force);
    report(`wrote ${output}`);
  },
});

function inTerminal(series: Series[], x: XKind, color: boolean): string {
  const { columns, rows } = Deno.stdout.isTerminal() ? Deno.consoleSize() : { columns: 0, rows: 0 };
  // Without colour, lines on one pair of axes could not be told apart.
  const panels = color ? panelsOf(series) : series.map((each) => [each]);
  const height = Math.max(8, Math.min(24, Math.floor(((rows || 24) - 2) / panels.length)));
  const across = series.flatMap((each) => each.points());
  return panels.flatMap((own) =>
    plotCells(own, {
      width: Math.max(columns || 80, 30),
      height: height + (own.length >> 1),
      x,
      across,
    })
  ).map((row) =>
    `${row.map(({ text, style }) => styled(text, color ? style : undefined)).join("").trimEnd()}\n`
  ).join("");
}
