import { command } from "../../base/command.ts";
import { protocolOptions } from "../../pipeline/options.ts";

const { protocol, trust, update } = protocolOptions;

export default command({
  details: "Wireshark and tshark then list the interface lempo, and a plugin shows the fields of " +
    "the built-in protocols. CALL is what they ask of it.",
  arguments: [{ name: "CALL", optional: true, variadic: true }],
  options: {
    folder: {
      value: "PATH",
      complete: "file",
      help: "Wireshark's extcap folder. Default: your personal one.",
    },
    protocol: { ...protocol, help: "Also install the plugin of this protocol." },
    trust,
    update,
    remove: { help: "Uninstall it." },
  },
  examples: {
    "Install it": "lempo extcap",
    "Show your own protocol's fields too": "lempo extcap -p ./thermo.ts",
    "Uninstall it": "lempo extcap --remove",
  },
  async run({ args, options }) {
    if (args.length) return await (await import("./calls.ts")).answerWireshark(args);
    const { installExtcap, removeExtcap } = await import("./install.ts");
    if (options.remove) removeExtcap(options.folder);
    else await installExtcap(options.folder, options);
  },
});
