import { networkAddress } from "../../../bridges/serial/address.ts";
import { UsageError } from "../../base/command.ts";
import { serialOptions } from "../../pipeline/line_options.ts";
import { trafficOptions } from "../../pipeline/options.ts";
import { liveCommand } from "../live.ts";

export default liveCommand({
  details: "DEVICE is a path, tcp://HOST:PORT or rfc2217://HOST:PORT. After --, runs the " +
    "program, sends its output to stderr, and exits with its status. On Linux it opens DEVICE " +
    "as always, and gets Lempo. Else, and with no program, Lempo makes a link to open in place " +
    "of DEVICE; {} in the program's arguments stands for it.",
  arguments: [{ name: "DEVICE", complete: "device" }],
  options: {
    link: {
      value: "PATH",
      complete: "file",
      help: "Where to make the link. Default: in your runtime folder.",
    },
    rfc2217: {
      value: "PORT",
      parse: serverAddress,
      help: "In place of a link, serve a port with parity, DTR, RTS and break. Or HOST:PORT.",
    },
    intercept: { help: "Let the program open DEVICE itself, also with {}, --link or --rfc2217." },
    ...serialOptions,
    baud: { ...serialOptions.baud, help: "Pin the baud rate. Default: follow the program's." },
    line: {
      ...serialOptions.line,
      help:
        "Pin data bits, parity (N, E, O, M, S) and stop bits. Default: the program's, if known.",
    },
    flow: {
      ...serialOptions.flow,
      help: "Pin flow control: none, rtscts or xonxoff. Default: the program's.",
    },
    ...trafficOptions,
  },
  takesProgram: true,
  examples: {
    "Watch a Modbus master":
      "lempo tty /dev/ttyUSB0 -p modbus-rtu -- mbpoll -m rtu -1 /dev/ttyUSB0",
    "Make a link for a program that you start": "lempo tty /dev/ttyUSB0 --link /tmp/meter",
    "Talk to a device with even parity": "lempo tty /dev/ttyUSB0 --baud 19200 --line 8E1",
    "Watch a flasher reset its board": "lempo tty /dev/ttyUSB0 -- esptool chip-id",
  },
  describe({ args: [device], options, program }) {
    if (!device) throw new UsageError("name the device");
    if (options.link && options.rfc2217) throw new UsageError("choose either --link or --rfc2217");
    if (options.intercept && !program.length) {
      throw new UsageError("--intercept is for a program that Lempo starts; give it after --");
    }
    const link = options.rfc2217 ?? (options.link || undefined);
    return { source: { ...options, kind: "tty", device, link, program }, options };
  },
});

function serverAddress(text: string): string {
  const address = `rfc2217://${/^\d+$/.test(text) ? "127.0.0.1:" : ""}${text}`;
  try {
    networkAddress(address);
  } catch {
    throw new Error("expected a port such as 2217, or HOST:PORT such as 0.0.0.0:2217");
  }
  return address;
}
