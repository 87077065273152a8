import { addressText, networkAddress } from "../../../bridges/serial/address.ts";
import { listenAddress } from "../../../bridges/tcp/server.ts";
import { UsageError } from "../../base/command.ts";
import { trafficOptions } from "../../pipeline/options.ts";
import { liveCommand } from "../live.ts";

// No other daemon can take its place, and -p decodes all of its traffic, whatever the port.
const { daemon: _daemon, port: _port, ...options } = trafficOptions;

const thisHost = /^(localhost|127\.0\.0\.1|0\.0\.0\.0|::1?)$/;

export default liveCommand({
  details: "Listens on PORT, of loopback unless it is given as HOST:PORT, and connects each " +
    "client to TARGET, which is tcp://HOST:PORT. It needs no root.",
  arguments: [{ name: "PORT" }, { name: "TARGET" }],
  options,
  examples: {
    "Watch a program that is pointed at port 5020": "lempo proxy 5020 tcp://plc:502",
    "Take clients from other hosts too": "lempo proxy 0.0.0.0:9000 tcp://meter:9000 -p ./thermo.ts",
  },
  describe({ args: [place, target], options }) {
    const address = parsed("PORT", place, listenAddress);
    target = parsed("TARGET", target, targetAddress);
    const [own, far] = [address, target].map((each) => networkAddress(each)!);
    const isSameHost = own.host === far.host || thisHost.test(own.host) && thisHost.test(far.host);
    if (own.port === far.port && isSameHost) {
      throw new UsageError("the proxy would connect to itself; listen on another port");
    }
    return { source: { kind: "proxy", address, target }, options: { ...options, port: [] } };
  },
});

function parsed(name: string, text: string, parse: (text: string) => string): string {
  try {
    return parse(text);
  } catch (error) {
    throw new UsageError(`${name} ${JSON.stringify(text)}: ${(error as Error).message}`);
  }
}

function targetAddress(text: string): string {
  try {
    const address = networkAddress(text.includes("://") ? text : `tcp://${text}`)!;
    if (address.scheme === "tcp" && address.port) return addressText(address);
  } catch {
    // Refused below.
  }
  throw new Error("expected tcp://HOST:PORT, such as tcp://192.168.1.10:502");
}
