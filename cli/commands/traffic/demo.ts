import { UsageError } from "../../base/command.ts";
import { trafficOptions } from "../../pipeline/options.ts";
import { liveCommand } from "../live.ts";
import { scenes } from "../../pipeline/sources/demo/plan.ts";

const { daemon: _, ...ownBridgeOptions } = trafficOptions;

export default liveCommand({
  details: "DEVICE is modbus, a temperature controller, or oven, whose protocol you can work out.",
  arguments: [{ name: "DEVICE", optional: true, complete: [...scenes.keys()] }],
  options: {
    link: {
      value: "PATH",
      complete: "file",
      help: "Run no program, and make a link for your own.",
    },
    ...ownBridgeOptions,
  },
  examples: {
    "Watch Modbus frames": "lempo demo",
    "Record an unknown protocol": "lempo demo oven -c 40 -w oven.pcapng",
    "Try your own client on it": "lempo demo oven --link /tmp/oven",
  },
  describe({ args: [name = "modbus"], options }) {
    const scene = scenes.get(name);
    if (!scene) throw new UsageError(`there is no demo "${name}"; choose modbus or oven`);
    const protocol = options.protocol.length ? options.protocol : scene.protocols;
    return {
      source: { kind: "demo", name, link: options.link },
      options: { ...options, protocol },
    };
  },
});
