import { basename, extname } from "node:path";
import { pathWord } from "../../../bridges/process/shell_line.ts";
import { moduleEnding } from "../../modules/names.ts";
import { moduleTemplate, sampleHex } from "../../modules/template.ts";
import { print, report } from "../../base/stdio.ts";
import { command, UsageError } from "../../base/command.ts";
import { writeOutput } from "../../output/file.ts";

export default command({
  details: "Writes a small module that decodes, encodes and emulates, and prints a command that " +
    "tries it. FILE gets .ts if it has no ending.",
  arguments: [{ name: "FILE", complete: "file" }],
  options: { force: { help: "Replace FILE if it exists." } },
  examples: {
    "Start a module here": "lempo new thermo.ts",
    "Start one that -p thermo finds anywhere": "lempo new ~/.config/lempo/protocols/thermo.ts",
  },
  run({ args: [file], options: { force } }) {
    const path = extname(file) ? file : `${file}.ts`;
    if (!moduleEnding.test(path) || !file || file.endsWith("/")) {
      throw new UsageError("expected a file that ends in .ts or .js");
    }
    const words = basename(path, extname(path)).toLowerCase().match(/[a-z][a-z\d]*/g);
    writeOutput(path, moduleTemplate(words?.join("-") ?? "mine"), force);
    report(`wrote ${path}; try it with:`);
    print(`echo ${sampleHex} | lempo read -p ${pathWord(path)}\n`);
  },
});
