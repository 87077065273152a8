/** Answers what Wireshark asks of a capture source, as extcap(4) describes. */
import { parseArgs } from "node:util";
import { exportedPduLinkType } from "../../../bridges/files/exported_pdu.ts";
import { runtimeFolder } from "../../../bridges/runtime_folder.ts";
import { protocolNames } from "../../modules/names.ts";
import { printable } from "../../../protocols/core/printable.ts";
import { print } from "../../base/stdio.ts";
import { UsageError } from "../../base/command.ts";
import { version } from "../../base/version.ts";
import { serialPorts } from "../../../bridges/serial/serial_ports.ts";
import type { Settings } from "./capture.ts";

const valued = ["device", "protocol", "mode", "link", "baud", "line", "fifo"];

export async function answerWireshark(args: string[]): Promise<void> {
  const options = Object.fromEntries(
    [...valued, "extcap-interface", "extcap-capture-filter"]
      .map((name) => [name, { type: "string" } as const]),
  );
  const { values } = parseArgs({ args, options, strict: false });
  if (values["extcap-interfaces"]) {
    say("extcap", { version });
    say("interface", { value: "lempo", display: "Serial port through Lempo" });
  } else if (values["extcap-dlts"]) {
    say("dlt", { number: exportedPduLinkType, name: "WIRESHARK_UPPER_PDU", display: "Frames" });
  } else if (values["extcap-config"]) {
    describeSettings();
  } else if (values.capture) {
    const { captureForWireshark } = await import("./capture.ts");
    const given = Object.entries(values).filter(([, value]) => value && typeof value === "string");
    await captureForWireshark({ link: defaultLink(), ...Object.fromEntries(given) } as Settings);
  } else if (values["extcap-capture-filter"]) {
    // Any output marks the filter as wrong.
    print("A serial port has no capture filter\n");
  } else if (!values["extcap-interface"] && !values["extcap-version"]) {
    throw new UsageError("lempo extcap takes no arguments, except from Wireshark");
  }
}

/** The program must be told the link before the capture starts, so it is always the same. */
function defaultLink(): string {
  return `${runtimeFolder()}/wireshark`;
}

function describeSettings(): void {
  const ports = serialPorts().map(({ path }) => path);
  const modes = { tty: "Sit between a program and the device", tap: "Only listen" };
  const settings: [setting: Record<string, string>, choices?: Record<string, string>][] = [
    [{
      call: "--device",
      display: "Device",
      type: "string",
      required: "true",
      ...ports.length && { default: ports[0] },
      tooltip: `Such as ${ports.join(", ") || "/dev/ttyUSB0"}`,
    }],
    [{
      call: "--protocol",
      display: "Protocol",
      type: "string",
      tooltip: `A module's path, or one of: ${protocolNames().join(", ")}. Empty: detected`,
    }],
    [{ call: "--mode", display: "Mode", type: "selector" }, modes],
    [{ call: "--link", display: "Link for the program", type: "string", default: defaultLink() }],
    [{
      call: "--baud",
      display: "Baud rate",
      type: "string",
      tooltip: "Empty: follow the program",
    }],
    [{
      call: "--line",
      display: "Data bits, parity, stop bits",
      type: "string",
      placeholder: "8N1",
    }],
  ];
  for (const [number, [setting, choices = {}]] of settings.entries()) {
    say("arg", { number, ...setting });
    for (const [at, [value, display]] of Object.entries(choices).entries()) {
      say("value", { arg: number, value, display, default: String(at === 0) });
    }
  }
}

function say(sentence: string, keys: Record<string, string | number>): void {
  const braced = Object.entries(keys)
    .map(([key, value]) => `{${key}=${printable(String(value)).replace(/[{}]/g, "")}}`);
  print(`${sentence} ${braced.join("")}\n`);
}
