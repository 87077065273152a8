/** What is known of the bridge commands, for the menu and for the questions of `lempo ctl`. */
import { networkInterfaces } from "../../bridges/pcap/interfaces.ts";
import type { Choice } from "./screen/choices.ts";

export interface Usage {
  about: string;
  /** What its arguments are. Without advice, it takes none. */
  advice?: string;
  choices?(): Choice[];
}

const offer = (...values: (string | number)[]) => () =>
  values.map((value) => ({ value: String(value), label: String(value) }));
const signal = {
  about: "set or pulse",
  advice: "pulse, on or off",
  choices: offer("pulse", "on", "off"),
};
const endsBridge = { about: "the bridge", advice: "Enter ends the bridge" };

const usages = new Map<string, Usage>(Object.entries({
  SETBAUD: {
    about: "rate",
    advice: "any rate in baud",
    choices: offer(9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600),
  },
  SETLINE: {
    about: "parity, bits",
    advice: "data bits, parity and stop bits",
    choices: offer("8N1", "8E1", "8O1", "8N2", "7E1"),
  },
  SEND: { about: "bytes", advice: "hex, such as 01 03 c4" },
  DTR: signal,
  RTS: signal,
  BREAK: signal,
  ERRORS: { about: "so far" },
  ADDRESS: { about: "to connect to" },
  START: { about: "capture" },
  STOP: { about: "capture" },
  SETDEV: { about: "interface", advice: "a network interface", choices: interfaces },
  SETFILTER: { about: "BPF", advice: "as tcpdump takes it: tcp port 502. Empty captures all." },
  PING: { about: "" },
  QUIT: endsBridge,
  SHUTDOWN: endsBridge,
}));

export function usageOf(name: string): Usage {
  return usages.get(name) ?? { about: "", advice: "its arguments, if it takes any" };
}

/** The commands that a bridge has announced, and PING. Those that end it come last. */
export function offeredCommands(announced: string[]): string[] {
  const ends = (name: string) => Number(usages.get(name) === endsBridge);
  return [...new Set([...announced, "PING"])].sort((a, b) => ends(a) - ends(b));
}

function interfaces(): Choice[] {
  try {
    return networkInterfaces()
      .map(({ name, addresses }) => ({ value: name, label: name, note: addresses.join(" ") }));
  } catch {
    // The bridge may run on another machine, and this one have no libpcap.
    return [];
  }
}
