/** Decodes a capture of mixed packets beside tcpdump and tshark, and four times as much alone. */
import {
  Connection,
  dnsMessage,
  ip,
  pcapHeader,
  pcapRecords,
} from "../protocols/network/packets.ts";
import { has } from "../support/peers.ts";
import { scratchFolder } from "../support/process.ts";
import { interleaved, lempo } from "./measure.ts";

const count = Number(Deno.env.get("PACKETS") ?? 500_000);
const rounds = Number(Deno.env.get("ROUNDS") ?? 5);
const fields = ["ip.src", "ip.dst", "tcp.srcport", "tcp.dstport", "udp.length", "dns.qry.name"];

/** 100 packets of one client: 50 TCP on port 8443, 10 Modbus, 20 UDP, 10 DNS and 10 ICMP. */
function visit(number) {
  const client = number % 5 ? [10, 0, number % 7, number % 251] : [0xfd, ...Array(14).fill(0), 9];
  const server = number % 5 ? [192, 168, 1, number % 20] : [0xfd, ...Array(14).fill(0), 1];
  const port = 20000 + number % 40000;
  const [there, back] = [ip(client, server), ip(server, client)];
  const web = new Connection({ client, server, ports: [port, 8443], start: number * 999_983 });
  const plc = new Connection({ client, server, ports: [port, 502], start: number * 7919 });
  const packets = [...web.open(), ...plc.open()];
  for (let turn = 0; turn < 15; turn++) {
    const [request, reply] = [new Uint8Array(40 + turn), new Uint8Array(60 + 50 * turn)];
    packets.push(web.send("tx", request), web.send("rx", reply), web.send("tx"));
  }
  for (let turn = 0; turn < 2; turn++) {
    packets.push(plc.send("tx", [0, turn, 0, 0, 0, 6, 1, 3, 0, 16, 0, 2]));
    packets.push(plc.send("rx", [0, turn, 0, 0, 0, 7, 1, 3, 4, 0, 230, 0, turn]));
  }
  packets.push(plc.send("tx"), ...web.close(), ...plc.close());
  for (let turn = 0; turn < 5; turn++) {
    const name = `host${number % 1000}.example.org`;
    packets.push(
      there.udp(port + 1, 53, dnsMessage(turn, name)),
      back.udp(53, port + 1, dnsMessage(turn, name, [192, 0, 2, turn])),
      there.echo(true, turn),
      back.echo(false, turn),
      ...[20, 60, 100, 200].map((size) => there.udp(port, 9999, new Uint8Array(size))),
    );
  }
  return packets;
}

/** 100 packets: 20 Modbus connections that each ask once, and never close. */
function crowd(number) {
  return Array.from({ length: 20 }, (_, index) => {
    const client = [10, number >> 8 & 255, number & 255, index];
    const plc = new Connection({
      client,
      server: [192, 168, 1, 1],
      ports: [20000, 502],
      start: number,
    });
    return [
      ...plc.open(),
      plc.send("tx", [0, 1, 0, 0, 0, 6, 1, 3, 0, 16, 0, 2]),
      plc.send("rx", [0, 1, 0, 0, 0, 7, 1, 3, 4, 0, 230, 0, 17]),
    ];
  }).flat();
}

function writeCapture(path, packets, hundred = visit) {
  using file = Deno.createSync(path);
  file.writeSync(pcapHeader);
  for (let number = 0; number < packets / 100; number++) {
    file.writeSync(pcapRecords(hundred(number), 1.7e15 + number * 10_000, 100));
  }
}

/** Prints the median of each program, and how the first compares with the second. */
function race(programs, times = rounds) {
  const costs = interleaved(Object.values(programs), times);
  Object.keys(programs).forEach((name, at) => {
    const { wall, cpu, memory } = costs[at];
    const figures = `${wall.toFixed(2)} s, CPU ${cpu.toFixed(2)} s, ${memory.toFixed(0)} MB`;
    console.log(`${name.padEnd(28)} ${figures}`);
  });
  const [ours, peer] = costs;
  const ratio = (key) => (peer[key] / ours[key]).toFixed(2);
  if (peer) console.log(`${ratio("wall")} × as fast; by CPU time ${ratio("cpu")} ×\n`);
  return ours;
}

const missing = ["tcpdump", "tshark", "/usr/bin/time"].filter((peer) => !has(peer));
if (missing.length) console.log(`skipped: needs ${missing.join(", ")}`);
else {
  using folder = scratchFolder();
  const path = `${folder.path}/mixed.pcap`;
  writeCapture(path, count);
  console.log(`${count} packets, ${(Deno.statSync(path).size / 1e6).toFixed(0)} MB\n`);
  const read = [lempo, "read", path];
  // With TZ unset, tcpdump checks the time-zone file for every packet.
  const tcpdump = ["env", "TZ=UTC", "tcpdump", "-nn", "-r", path];
  const once = race({ "lempo read": read, "tcpdump -nn -r": tcpdump });
  // tshark is slow, so it gets one turn.
  const columns = fields.flatMap((name) => ["-e", name]);
  race({
    "lempo read --fields": [...read, "--fields", fields.join()],
    "tshark -T fields": ["tshark", "-n", "-r", path, "-T", "fields", ...columns],
  }, 1);
  writeCapture(path, 4 * count);
  const fourfold = race({ [`lempo read, ${4 * count} packets`]: read }, 1);
  console.log(`${(fourfold.wall / once.wall).toFixed(1)} × the time for 4 × the packets`);
  writeCapture(path, 2 * count, crowd);
  race({ [`${2 * count / 5} open connections`]: read }, 3);
}
