import { networkAddress } from "./address.ts";
import type { LineSettings } from "./settings.ts";
import type { End, Listener } from "./ends/end.ts";
import { SerialEnd } from "./ends/serial.ts";

const connectSeconds = 5;

/** Opens a path, a `tcp://` or an `rfc2217://` address. What it throws is a sentence for users. */
export async function openDevice(
  device: string,
  line: LineSettings,
  listener: Listener,
  readOnly = false,
): Promise<End> {
  const address = networkAddress(device);
  if (!address) {
    try {
      return new SerialEnd(device, line, listener, readOnly);
    } catch (error) {
      throw (await import("./ends/open_errors.ts")).openError(device, error as Error);
    }
  }
  const { connect } = await import("../../ffi/socket.ts");
  try {
    const fd = await connect(address.host, address.port, connectSeconds);
    if (address.scheme === "tcp") return new (await import("./ends/tcp.ts")).TcpEnd(fd, listener);
    const { Rfc2217Client } = await import("./rfc2217/client.ts");
    return await Rfc2217Client.negotiate(fd, line, listener, connectSeconds);
  } catch (error) {
    throw new Error(`cannot connect to ${device}: ${(error as Error).message}`);
  }
}
