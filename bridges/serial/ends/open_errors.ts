/** Why a serial device does not open, and what to do about it. */
import { Errno, SystemError } from "../../../ffi/libc.ts";
import { otherHolders, ownBridge } from "../holders.ts";
import { serialPorts } from "../serial_ports.ts";

export function openError(path: string, error: Error): Error {
  if (!(error instanceof SystemError)) return error;
  switch (error.errno) {
    case Errno.ENOENT:
      return new Error(`${path} does not exist; is the device plugged in?${portsHere()}`);
    case Errno.ENXIO:
    case Errno.ENODEV:
      return new Error(`there is no serial device behind ${path}; is it plugged in?${portsHere()}`);
    case Errno.EBUSY:
      return busyError(path);
    case Errno.EACCES:
    case Errno.EPERM:
      return new Error(`no permission to open ${path}${permissionHint(path)}`);
    case Errno.ENOTTY:
    case Errno.EISDIR:
      return new Error(`${path} is not a serial device (not a TTY)`);
    default:
      return new Error(`cannot open ${path}: ${error.message}`);
  }
}

function busyError(path: string): Error {
  const holders = otherHolders(path).join(", ") || "another program";
  const otherWay = holders.includes(ownBridge) ? ", or use the link that lempo list shows" : "";
  return new Error(`${path} is busy: ${holders} has it; close that first${otherWay}`);
}

function portsHere(): string {
  const paths = serialPorts().slice(0, 4).map(({ path }) => path);
  return paths.length ? ` Ports here: ${paths.join(", ")}` : "";
}

function permissionHint(path: string): string {
  try {
    const { gid, mode, isCharDevice } = Deno.statSync(path);
    if (!isCharDevice) return ", which is not a serial device either";
    const group = Deno.readTextFileSync("/etc/group").split("\n").map((line) => line.split(":"))
      .find(([, , id]) => id === String(gid))?.[0] ?? gid;
    if (gid === 0 || !(mode! & 0o060)) return "; only its owner may, and no group";
    return `; join the group ${group} (sudo usermod -aG ${group} $USER), then log in again`;
  } catch {
    return "";
  }
}
