import { findValues, type FoundValue } from "../../../protocols/analysis/meaning/find/mod.ts";
import { parseValues } from "../../../protocols/analysis/meaning/find/values.ts";
import { printable } from "../../../protocols/core/printable.ts";
import { command } from "../../base/command.ts";
import { print, report } from "../../base/stdio.ts";
import { jsonLine } from "../../output/json.ts";
import { Progress } from "../../output/progress.ts";
import { bytesText } from "../../output/table.ts";
import { analysisOptions, framesOf, trafficOf } from "./traffic.ts";

export default command({
  details:
    "Give the values in the order that they were shown, with all their digits; four or more " +
    "are best. It tries every kind of message, type of number and usual scale, says whether the " +
    "best fit could be chance, and prints its field for a module. FILE may be a running bridge's ID.",
  arguments: [{ name: "FILE", complete: "file" }, { name: "VALUE", variadic: true }],
  takesNegativeNumbers: true,
  options: { ...analysisOptions, json: { help: "Print one JSON object per finding, best first." } },
  examples: {
    "Which bytes are the temperature?": "lempo find session.pcapng 21.5 22 23.5 -4.2",
    "With the frames of a module": "lempo find bms.log -p ./bms.ts 13,28 13,31 12,97 13,05",
  },
  async run({ args: [file, ...values], options }) {
    const shown = parseValues(values).map(({ value }) => value).join(" ");
    // 1,234 could be either.
    if (values.some((word) => /(?<![\d.,])[1-9]\d{0,2},\d{3}(?![\d.,])/.test(word))) {
      report(`a comma is taken as the decimal mark: ${shown}`);
    }
    using progress = new Progress();
    const frames = await framesOf(await trafficOf(file, options), progress);
    const found = findValues(frames, values, {
      onProgress: (fraction) => progress.show("Searching", fraction),
    });
    progress.clear();
    if (!found.length) {
      report(
        `found nothing: no field has ${shown} in this order\n` +
          "check the order and each digit, or leave out a value that was shown only briefly",
      );
      return 1;
    }
    print(options.json ? found.map(jsonLine).join("") : inWords(found));
    if (options.json && !found[0].confident) report(`not sure: ${found[0].doubts.join(" ")}`);
  },
});

function inWords([best, ...others]: FoundValue[]): string {
  const place = ({ message, at, size, name }: FoundValue) =>
    `${bytesText(at, size)} of ${message}${name ? ` (${name})` : ""}`;
  const rivals = others.filter(({ evidence }) => evidence > best.evidence - 8).slice(0, 4);
  const lines = [
    `${best.confident ? "Found in" : "Perhaps in"} ${place(best)}`,
    `  Module    ${best.field}`,
    `  Seen in   frames ${best.frames.join(", ")}`,
    `  Range     ${best.range.join(" to ")}`,
    `  Evidence  ${best.evidence} bits`,
    ...best.alike.length
      ? [`  Alike     ${best.alike.join(", ")}: the same values in this capture`]
      : [],
    ...rivals.flatMap((rival) => [
      `Or in ${place(rival)}, with ${rival.evidence} bits`,
      `  Module    ${rival.field}`,
    ]),
    ...best.confident
      ? [`Confident: this is not chance${best.alike.length ? ", but its width is a guess" : ""}.`]
      : ["Not sure.", ...best.doubts.map((doubt) => `  ${doubt}`)],
  ];
  return lines.map((line) => `${printable(line)}\n`).join("");
}
