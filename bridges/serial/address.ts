/** A serial port on the network. */
export interface NetworkAddress {
  scheme: "tcp" | "rfc2217";
  host: string;
  port: number;
}

/** Reads `tcp://HOST:PORT` or `rfc2217://HOST:PORT`. Returns nothing for a path. */
export function networkAddress(device: string): NetworkAddress | undefined {
  if (!/^\w+:\/\//.test(device)) return;
  const [, scheme, host, port] =
    /^(tcp|rfc2217):\/\/([^\s:/[\]]+|\[[\w:.%]+\]):(\d{1,5})\/?$/.exec(device) ?? [];
  if (!scheme || Number(port) > 65535) {
    throw new Error(`${device} is neither tcp://HOST:PORT nor rfc2217://HOST:PORT`);
  }
  return { scheme: scheme as "tcp" | "rfc2217", host: host.replace(/[[\]]/g, ""), port: +port };
}

export function addressText({ scheme, host, port }: NetworkAddress): string {
  return `${scheme}://${host.includes(":") ? `[${host}]` : host}:${port}`;
}
