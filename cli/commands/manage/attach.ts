import { command } from "../../base/command.ts";
import { chooseBridge, idArgument, withDecodingOf } from "./running_bridge.ts";
import { attachedSource } from "../../pipeline/sources/attached.ts";
import { displayOptions } from "../../pipeline/options.ts";
import { streamOption } from "../../pipeline/unwrap.ts";
import { showSource } from "../live.ts";
import type { SourceContext } from "../../../bridges/source.ts";

export default command({
  details: "Without -p, it decodes with the protocols that the bridge was started with. " +
    "Ctrl-C leaves the bridge running.",
  arguments: [idArgument],
  options: { ...displayOptions, stream: streamOption },
  examples: {
    "Open the view": "lempo attach",
    "Try another decoder": "lempo attach tty-bridge-143 -p ./thermo.ts",
    "Record the history, and what follows": "lempo attach --plain -w session.pcapng",
  },
  async run({ args: [id], options }) {
    const bridge = await chooseBridge(id);
    const info = await bridge.info();
    const { stream, ...shown } = withDecodingOf(info, options);
    const open = (context: SourceContext) => attachedSource(bridge, context);
    return showSource({ kind: info.kind, live: true, borrowed: true, stream, open }, shown);
  },
});
