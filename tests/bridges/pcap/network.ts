/** Two hosts on one cable, each in a network namespace of its own, so no test touches a real link. */
import { ownCommand } from "../../../bridges/process/launch.ts";
import { entry } from "../../../bridges/programs/pcap_bridge.ts";
import { python } from "../../support/peers.ts";
import { run, Running } from "../../support/process.ts";

export const bridgeWords = ownCommand(entry);

/** A namespace with its loopback up. IPv6 is off, since it chatters by itself. */
export async function host() {
  const setUp = "ip link set lo up && " +
    "echo 1 > /proc/sys/net/ipv6/conf/default/disable_ipv6; echo ready; exec cat";
  const holder = new Running(["unshare", "-n", "sh", "-c", setUp]);
  await holder.shows(/ready/);
  const { pid } = holder.child;
  const inside = (...words) => ["nsenter", "-t", String(pid), "-n", ...words];
  return {
    pid,
    inside,
    async sh(line) {
      const { code, stdout, stderr } = await run(inside("sh", "-ec", line));
      if (code) throw new Error(`${line}: ${stdout}${stderr}`);
    },
    [Symbol.asyncDispose]: () => holder[Symbol.asyncDispose](),
  };
}

/** Joins two hosts by `eth0`, as 10.0.0.1 and 10.0.0.2. They know each other, and send no ARP. */
export async function cable(near, far) {
  await near.sh(`ip link add name eth0 type veth peer name eth0 netns ${far.pid}`);
  for (const [end, own, other] of [[near, 1, 2], [far, 2, 1]]) {
    await end.sh(
      `ip link set eth0 address 02:00:00:00:00:0${own} up; ip addr add 10.0.0.${own}/24 dev eth0
      ip neigh add 10.0.0.${other} lladdr 02:00:00:00:00:0${other} dev eth0`,
    );
  }
}

/** The words that send numbered datagrams to port 9 on loopback, at a rate or at full speed. */
export function flood(count, size, perSecond = 0) {
  const script = `
import socket, time
sink = socket.socket(type=socket.SOCK_DGRAM); sink.bind(("127.0.0.1", 9))
out = socket.socket(type=socket.SOCK_DGRAM); out.connect(("127.0.0.1", 9))
rest, start = bytes(${size} - 4), time.monotonic()
for n in range(${count}):
    out.send(n.to_bytes(4, "big") + rest)
    if ${perSecond} and n % 50 == 49:
        time.sleep(max(0, start + n / ${perSecond || 1} - time.monotonic()))
print(round(${count} / (time.monotonic() - start)))`;
  return [python, "-c", script];
}
