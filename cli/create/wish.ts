/** What `lempo create` and `lempo toggle` are to make: a protocol on a device. */
import { existsSync } from "node:fs";
import { pcapPlan } from "../capture/pcap_plan.ts";
import { serialPorts } from "../capture/serial_ports.ts";
import { type LoadOptions, loadProtocols } from "../modules/load.ts";
import { UsageError } from "../program/command.ts";
import { ttyPlan, type TtyValues } from "../serial/tty_plan.ts";
import type { SourcePlan } from "../traffic/source.ts";

/** The original's two protocols. They name a bridge, and leave the decoder to detection. */
export const serialBridge = "tty-bridge";
export const networkBridge = "pcap-bridge";

export interface Wish {
  protocol: string;
  /** Empty while it is left for later. */
  device: string;
}

/** The `-p` values that a wish's protocol stands for. */
export function decodersOf(protocol: string): string[] {
  return [serialBridge, networkBridge].includes(protocol) ? [] : [protocol];
}

export function isSerialDevice(word: string): boolean {
  if (/^(tcp|rfc2217):\/\/|^\/dev\//.test(word)) return true;
  return existsSync(word) && Deno.statSync(word).isCharDevice === true;
}

/** An interface's name holds no slash, and a serial port's path nearly always does. */
export function planOf({ protocol, device }: Wish, values: TtyValues): SourcePlan {
  const onNetwork = protocol === networkBridge ||
    protocol !== serialBridge && !device.includes("/") && !isSerialDevice(device);
  return onNetwork ? pcapPlan(device) : ttyPlan(device, values);
}

/** Only a capture on a network, or a daemon of the protocol's own, can start with no device. */
export async function checkStartsWithoutDevice(
  protocol: string,
  options: LoadOptions,
): Promise<void> {
  if (protocol === networkBridge) return;
  await using protocols = await loadProtocols(decodersOf(protocol), options);
  if (protocols.daemon) return;
  const example = serialPorts()[0]?.path ?? "/dev/ttyUSB0";
  const network = protocol === serialBridge
    ? ""
    : ", an interface, or '' to set an interface later";
  throw new UsageError(
    `name a device after the protocol: a serial port such as ${example}${network}`,
  );
}
