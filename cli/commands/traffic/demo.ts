import { controller } from "../../demo/controller.ts";
import { demoPlan } from "../../demo/demo_plan.ts";
import { oven } from "../../demo/oven.ts";
import { command, UsageError } from "../../program/command.ts";
import { trafficOptions } from "../../traffic/options.ts";
import { showTraffic } from "../../traffic/show.ts";

const scenes = new Map(Object.entries({ modbus: controller, oven }));
const { daemon: _, ...ownBridgeOptions } = trafficOptions;

export default command({
  summary: "Watch a program talk to an emulated device, with no hardware",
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
  run({ args: [name = "modbus"], options }) {
    const scene = scenes.get(name);
    if (!scene) throw new UsageError(`there is no demo "${name}"; choose modbus or oven`);
    const protocol = options.protocol.length ? options.protocol : scene.protocols;
    return showTraffic(demoPlan(scene, options.link), { ...options, protocol });
  },
});
