/** Relays TCP clients to a server, and records what passes. */
import type { Direction } from "../../protocols/core/chunk.ts";
import { relayedLinkType } from "../../protocols/core/relayed.ts";
import type { Daemon } from "../daemon/daemon.ts";
import { systemReason } from "../files/system_error.ts";
import { networkAddress } from "../serial/address.ts";
import { ConnectionPackets, maxSegmentBytes } from "./packets.ts";
import { type TcpServer, tuned, writeAll } from "./server.ts";

const connectSeconds = 10;

/** Runs until the server is closed. */
export function runProxy(server: TcpServer, target: string, daemon: Daemon): Promise<void> {
  const { host: hostname, port } = networkAddress(target)!;
  const emit = (dir: Direction, packet: Uint8Array) => {
    if (!server.isClosed) daemon.push(dir, packet, { linkType: relayedLinkType });
  };
  // The target may be another name of this proxy. Each connection would then cause the next.
  let loop: Error | undefined;
  return server.run(async (client, number) => {
    if (loop) throw loop;
    const from = client.remoteAddr;
    const signal = AbortSignal.timeout(connectSeconds * 1000);
    using upstream = await Deno.connect({ hostname, port, signal }).catch((error) => {
      new ConnectionPackets(number, from, { hostname, port }, emit).reset("rx");
      const reason = signal.aborted ? `no answer within ${connectSeconds} s` : systemReason(error);
      throw new Error(`cannot connect to ${target}: ${reason}`);
    });
    const [own, far] = [client.localAddr, upstream.remoteAddr];
    if (own.port === far.port && own.hostname === far.hostname) {
      throw loop = new Error(`${target} is this proxy itself; listen on another port`);
    }
    const packets = new ConnectionPackets(number, from, far, emit);
    packets.accept();
    await relay({ tx: client, rx: tuned(upstream) }, packets);
  }, (message) => daemon.event("warning", message));
}

/** Takes the connections by the direction in which they send. Returns when both directions end. */
async function relay(
  senders: Record<Direction, Deno.TcpConn>,
  packets: ConnectionPackets,
): Promise<void> {
  let broken: Direction | undefined;

  // Nothing more is read until the last bytes are written, so a slow reader slows its sender.
  async function pump(dir: Direction, back: Direction): Promise<void> {
    const [from, to] = [senders[dir], senders[back]];
    const buffer = new Uint8Array(maxSegmentBytes);
    while (true) {
      let count;
      try {
        count = await from.read(buffer);
      } catch {
        broken ??= dir;
        return to[Symbol.dispose]();
      }
      const bytes = buffer.subarray(0, count ?? 0);
      const written = count === null ? to.closeWrite() : writeAll(to, bytes);
      if (count !== null) packets.data(dir, bytes);
      else if (broken !== dir) packets.finish(dir);
      try {
        await written;
      } catch {
        // The other direction goes on: what that side sent before it left may still be unread.
        broken ??= back;
        return;
      }
      if (count === null) return;
    }
  }

  await Promise.all([pump("tx", "rx"), pump("rx", "tx")]);
  if (broken) packets.reset(broken);
}
