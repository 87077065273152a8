import { runScript } from "../../modules/script.ts";
import { command } from "../../base/command.ts";

export default command({
  details: "As deno run -A does, with jsr:@lempo/cli meaning this Lempo, however it was installed.",
  arguments: [
    { name: "SCRIPT", complete: "file" },
    { name: "ARGS", optional: true, variadic: true, complete: "file" },
  ],
  options: { check: { help: "Check its types first." } },
  examples: {
    "Run a client": "lempo run client.ts /dev/ttyUSB0",
    "Check a module's types": "lempo run --check thermo.ts",
    "Give the script options of its own": "lempo run client.ts -- --slow",
  },
  run: ({ args: [path, ...args], options }) => runScript(path, args, options.check),
});
