import { targets } from "../../../protocols/generate/table.ts";
import { loadProtocols } from "../../modules/load.ts";
import { subjectsOf } from "../../modules/subjects.ts";
import { FrameForms } from "../../pipeline/sinks/forms.ts";
import { captureOptions, capturePlan, type CaptureValues } from "../../pipeline/capture.ts";
import { runPipeline } from "../../pipeline/run.ts";
import type { Frame } from "../../../protocols/core/frame.ts";
import { print, report } from "../../base/stdio.ts";
import { command, UsageError } from "../../base/command.ts";
import { protocolOptions, type RunOptions } from "../../pipeline/options.ts";
import { writeOutput } from "../../output/file.ts";

const { protocol, trust, update } = protocolOptions;
const names = Object.keys(targets);

export default command({
  details: "TARGET is python for a module with a decoder, an encoder and a client, wireshark " +
    "for a plugin, or markdown for a specification.",
  arguments: [{ name: "TARGET", complete: names }],
  options: {
    protocol: { ...protocol, help: "The protocol to write." },
    from: {
      value: "FILE",
      complete: "file",
      help: "A capture, for markdown's examples and for the fields that only a function knows.",
    },
    ...captureOptions,
    output: { short: "o", value: "FILE", complete: "file", help: "Write to FILE, not to stdout." },
    force: { help: "Replace FILE if it exists." },
    trust,
    update,
  },
  examples: {
    "Take a protocol to Python": "lempo generate python -p ./thermo.ts -o thermo.py",
    "Write its Wireshark plugin": "lempo generate wireshark -p ./thermo.ts -o thermo.lua",
    "Write its specification": "lempo generate markdown -p ./thermo.ts -o thermo.md",
  },
  async run({ args: [target], options }) {
    if (!names.includes(target)) throw new UsageError(`TARGET is one of ${names.join(", ")}`);
    if (!options.protocol.length) throw new UsageError("name the protocol with -p");
    if (options.from !== undefined && target === "python") {
      throw new UsageError("--from is for wireshark and markdown");
    }
    await using protocols = await loadProtocols(options.protocol, { ...options, notify: report });
    const seen = options.from === undefined ? [] : await framesIn(options.from, options);
    const subjects = subjectsOf(protocols, seen);
    if (options.from !== undefined && !subjects.some(({ seen }) => seen?.length)) {
      throw new Error(
        `${options.from} has no sound frame of this protocol; in a network capture, name --stream`,
      );
    }
    if (target === "wireshark" && subjects.some(({ schema }) => schema.layer === "modbus")) {
      report("the plugin shows nothing of Modbus, which is exported for Wireshark's own decoder");
    }
    const text = await (await targets[target]()).default(subjects);
    if (options.output === undefined) print(text);
    else writeOutput(options.output, text, options.force);
  },
});

async function framesIn(path: string, options: RunOptions & CaptureValues): Promise<Frame[]> {
  const forms = new FrameForms();
  await runPipeline(capturePlan(path, options), forms, options);
  return forms.frames;
}
