/** The listening side of `proxy` and `emulate --listen`. */
import { systemReason } from "../files/system_error.ts";
import { addressText, networkAddress } from "../serial/address.ts";

/** The pause after a failed accept, as when no descriptor is free. */
const retryMilliseconds = 100;

/** Reads `PORT` or `HOST:PORT`, and returns it as `tcp://HOST:PORT`. The default is loopback. */
export function listenAddress(text: string): string {
  const place = text.replace(/^tcp:\/\//, "");
  try {
    return addressText(networkAddress(`tcp://${/^\d+$/.test(place) ? "127.0.0.1:" : ""}${place}`)!);
  } catch {
    throw new Error("expected a port such as 5020, or HOST:PORT such as 0.0.0.0:5020");
  }
}

/** Disposal closes the port and all connections. */
export class TcpServer implements Disposable {
  /** As `tcp://HOST:PORT`. For port 0, it has the port that the system chose. */
  readonly address: string;
  readonly #listener: Deno.TcpListener;
  readonly #clients = new Set<Deno.TcpConn>();
  #isClosed = false;

  constructor(address: string) {
    const { host, port } = networkAddress(address)!;
    try {
      this.#listener = Deno.listen({ hostname: host, port, tcpBacklog: 4096 });
    } catch (error) {
      const isTaken = error instanceof Deno.errors.AddrInUse;
      const isLow = error instanceof Deno.errors.PermissionDenied;
      const advice = isTaken ? "; choose another port" : isLow ? "; choose a port above 1023" : "";
      throw new Error(`cannot listen on ${address}: ${systemReason(error)}${advice}`);
    }
    this.address = addressText({ scheme: "tcp", host, port: this.#listener.addr.port });
  }

  /** Gives each client to `serve` with a number from 0, and closes it afterwards. */
  async run(
    serve: (client: Deno.TcpConn, number: number) => Promise<void>,
    warn: (message: string) => void,
  ): Promise<void> {
    for (let number = 0, isFailing = false; !this.#isClosed;) {
      try {
        const client = await this.#listener.accept();
        isFailing = false;
        this.#clients.add(client);
        const own = number++;
        serve(tuned(client), own)
          .catch((error) => this.#isClosed || warn(`tcp:${own}: ${(error as Error).message}`))
          .finally(() => {
            this.#clients.delete(client);
            client[Symbol.dispose]();
          });
      } catch (error) {
        if (this.#isClosed) return;
        if (!isFailing) warn(`cannot take a client: ${systemReason(error)}`);
        isFailing = true;
        await new Promise((resolve) => setTimeout(resolve, retryMilliseconds));
      }
    }
  }

  get isClosed(): boolean {
    return this.#isClosed;
  }

  [Symbol.dispose](): void {
    this.#isClosed = true;
    this.#listener[Symbol.dispose]();
    for (const client of this.#clients) client[Symbol.dispose]();
  }
}

/** Small writes leave at once, and a peer that has vanished is noticed in the end. */
export function tuned(connection: Deno.TcpConn): Deno.TcpConn {
  try {
    connection.setNoDelay(true);
    connection.setKeepAlive(true);
  } catch {
    // It has been reset already, which the first read reports.
  }
  return connection;
}

export async function writeAll(connection: Deno.Conn, bytes: Uint8Array): Promise<void> {
  while (bytes.length) bytes = bytes.subarray(await connection.write(bytes));
}
