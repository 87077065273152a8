import { absoluteProtocol } from "../../modules/names.ts";
import { realPath } from "../../modules/sources/local.ts";
import { print } from "../../base/stdio.ts";
import { command } from "../../base/command.ts";
import { chooseAmong, chooseBridge, looksLikeId } from "./running_bridge.ts";
import { detach } from "../../pipeline/background.ts";
import type { BridgeInfo } from "../../../bridges/host/info.ts";
import { listBridges } from "../../../bridges/host/running.ts";
import { bridgeSpec, requestIn } from "../create/request.ts";

export default command({
  details: "Given a protocol that has no bridge, it creates one in the background, on DEVICE, " +
    "and prints its id.",
  arguments: [
    { name: "ID_OR_PROTOCOL", optional: true, complete: "bridge-or-protocol" },
    { name: "DEVICE", optional: true, complete: "device" },
  ],
  options: {},
  examples: {
    "The only bridge": "lempo toggle",
    "Create it, or toggle it if it runs": "lempo toggle modbus-rtu /dev/ttyUSB0",
  },
  async run({ args }) {
    const [name, device] = args;
    let bridge;
    if (!name || looksLikeId(name)) bridge = await chooseBridge(name || undefined);
    else {
      const running = await bridgesOf(name, device);
      if (!running.length) return detach(await bridgeSpec(requestIn(args, []), { protocol: [] }));
      bridge = await chooseAmong(running);
    }
    print(`logging ${await bridge.toggle() ? "on" : "off"}\n`);
  },
});

async function bridgesOf(protocol: string, device: string | undefined): Promise<BridgeInfo[]> {
  const realDevice = device && realPath(device);
  return (await listBridges())
    .filter(({ name, kind, protocols }) =>
      [name, kind].includes(protocol) || protocols.includes(absoluteProtocol(protocol))
    )
    .filter(({ to }) => !device || to === device || (realPath(to) ?? to) === realDevice);
}
