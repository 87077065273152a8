import { listenAddress } from "../../../bridges/tcp/server.ts";
import { UsageError } from "../../base/command.ts";
import { onePortOption, trafficOptions } from "../../pipeline/options.ts";
import { liveCommand } from "../live.ts";
import { captureOptions } from "../../pipeline/capture.ts";

// There is no bridge program to replace.
const { daemon: _daemon, ...shownOptions } = trafficOptions;

export default liveCommand({
  details: "Answers from the protocol's emulator or, with --from, as the device in a capture " +
    "did, and shows the traffic. A module is reloaded when it is saved.",
  arguments: [],
  options: {
    link: {
      value: "PATH",
      complete: "file",
      help: "The port that the program opens. Default: one in the runtime folder.",
    },
    listen: {
      value: "PORT",
      parse: listenAddress,
      help: "In place of a link, serve TCP clients on loopback. Or HOST:PORT.",
    },
    from: {
      value: "CAPTURE",
      complete: "file",
      help: "Answer each request as it was answered in this capture or log.",
    },
    ...captureOptions,
    ...shownOptions,
    protocol: { ...shownOptions.protocol, help: "The protocol that the device speaks." },
    port: {
      ...onePortOption,
      help: "In a capture of a network, the port of the device.",
    },
  },
  examples: {
    "Be a Modbus slave": "lempo emulate -p modbus-rtu --link /tmp/meter",
    "Be a Modbus TCP server": "lempo emulate -p modbus-tcp --listen 5020",
    "Stand in for a recorded device": "lempo emulate --from session.pcapng --link /tmp/meter",
  },
  describe({ options }) {
    if (!options.protocol.length && options.from === undefined) {
      throw new UsageError("give a protocol with -p, or a capture with --from");
    }
    if (options.link && options.listen) throw new UsageError("choose either --link or --listen");
    if (options.from === "-") throw new UsageError("--from takes a file, not stdin");
    return { source: { ...options, kind: "emulator" }, options: { ...options, port: [] } };
  },
});
