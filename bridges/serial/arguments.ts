/** The command line of the serial bridges: the original's two arguments, then options. */
import { exitWithout } from "../process/permissions.ts";
import type { SerialOptions } from "./relay/job.ts";
import { completeLine, formatText, parseBaud, parseFlow, parseFormat } from "./settings.ts";

export const optionsHelp = `Options:
  --baud N        Pin the rate. Default: 115200.
  --line 8N1      Data bits, parity and stop bits.
  --flow KIND     none, rtscts or xonxoff.
  --no-reconnect  Exit with 1 when a device is unplugged.`;

/** The words that `readArguments` turns back into these options. */
export function optionWords({ pinned, reconnect, intercept }: SerialOptions): string[] {
  return [
    ...pinned.baud ? ["--baud", String(pinned.baud)] : [],
    ...pinned.dataBits ? ["--line", formatText(completeLine(pinned))] : [],
    ...pinned.flow ? ["--flow", pinned.flow] : [],
    ...reconnect ? [] : ["--no-reconnect"],
    ...intercept ? ["--intercept"] : [],
  ];
}

/** The start-up line that is followed by the PTY and the channel's address. */
export const interceptionLine = "Created interception: ";

/** The supervisor's arguments, from the start-up lines of a bridge that got `--intercept`. */
export function interceptionOf(startUpLines: string[]): string[] | undefined {
  const line = startUpLines.find((each) => each.startsWith(interceptionLine));
  return line?.slice(interceptionLine.length).split(" ");
}

/** Returns from `least` to two paths, and the options. It exits for help, or if it cannot run. */
export function readArguments(
  words: string[],
  usage: string,
  least: number,
): SerialOptions & { paths: string[] } {
  if (words.includes("-h") || words.includes("--help")) {
    console.log(usage);
    Deno.exit(0);
  }
  const [rest, paths] = [[...words], [] as string[]];
  const options: SerialOptions = { pinned: {}, reconnect: true };
  for (let word; (word = rest.shift()) !== undefined;) {
    try {
      if (!word.startsWith("-")) paths.push(word);
      else if (!usage.includes(` ${word} `)) throw new Error("no such option");
      else if (word === "--no-reconnect") options.reconnect = false;
      else if (word === "--intercept") options.intercept = true;
      else Object.assign(options.pinned, setting(word, rest.shift() ?? ""));
    } catch (error) {
      refuse(usage, `${word}: ${(error as Error).message}`);
    }
  }
  if (paths.length > 2) refuse(usage, "too many arguments");
  if (paths.length < least || paths.slice(0, least).includes("")) refuse(usage, "name the device");
  exitWithout(["read", "write", "ffi"]);
  return { ...options, paths };
}

function setting(option: string, value: string): SerialOptions["pinned"] {
  if (option === "--baud") return { baud: parseBaud(value) };
  return option === "--line" ? parseFormat(value) : { flow: parseFlow(value) };
}

function refuse(usage: string, fault: string): never {
  console.error(`${usage}\n\nError: ${fault}`);
  Deno.exit(2);
}
