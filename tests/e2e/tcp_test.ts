import { assert, assertEquals, assertMatch } from "@std/assert";
import { python, testWith } from "../support/peers.ts";
import { jsonLines, run, Running, until } from "../support/process.ts";
import { newUser } from "../support/user.ts";

const hostname = "127.0.0.1";
const hex = Uint8Array.fromHex;

const serverScript = `
import asyncio
from pymodbus.datastore import ModbusSequentialDataBlock as Block
from pymodbus.datastore import ModbusServerContext, ModbusSlaveContext
from pymodbus.server.async_io import ModbusTcpServer
async def main():
    unit = ModbusSlaveContext(hr=Block(0, [1000 + n for n in range(100)]), zero_mode=True)
    server = ModbusTcpServer(ModbusServerContext(slaves=unit), address=("127.0.0.1", 0))
    serving = asyncio.create_task(server.serve_forever())
    await server.serving
    print("port", server.server.sockets[0].getsockname()[1], flush=True)
    await serving
asyncio.run(main())
`;

async function portOf(running) {
  return Number((await running.shows(/point your program at tcp:\/\/127\.0\.0\.1:(\d+)/))[1]);
}

function mbpoll(port, ...words) {
  return run(["mbpoll", "-0", "-1", "-o", "10", "-p", `${port}`, ...words]);
}

/** A server on loopback that gives each connection to `serve`. */
function server(serve) {
  const listener = Deno.listen({ hostname, port: 0 });
  (async () => {
    for await (const connection of listener) serve(connection);
  })();
  return {
    url: `tcp://${hostname}:${listener.addr.port}`,
    [Symbol.dispose]: () => listener.close(),
  };
}

async function readToEnd(connection) {
  const pieces = [];
  for (let count, buffer; (count = await connection.read(buffer = new Uint8Array(65536)));) {
    pieces.push(buffer.subarray(0, count));
  }
  return await new Blob(pieces).bytes();
}

async function write(connection, bytes) {
  while (bytes.length) bytes = bytes.subarray(await connection.write(bytes));
}

const messages = (text) =>
  jsonLines(text).filter(({ hex }) => hex)
    .map(({ dir, hex, layers }) => [layers[1].fields.stream, dir, layers[2].message, hex]);

testWith(
  ["python:pymodbus", "mbpoll", "tshark"],
  "mbpoll reaches pymodbus through the proxy, and the recording reads and replays",
  async () => {
    await using user = newUser();
    await using slave = new Running([python, "-c", serverScript]);
    const [, far] = await slave.shows(/port (\d+)/);
    const modbus = ["-p", "modbus-tcp"];
    const words = ["proxy", "0", `tcp://${hostname}:${far}`, ...modbus, "--json", "-w", "s.pcapng"];
    await using proxy = user.start(...words);
    const port = await portOf(proxy);
    for (const address of [3, 7]) {
      const { stdout } = await mbpoll(port, "-r", `${address}`, hostname);
      assertMatch(stdout, new RegExp(`\\[${address}\\]:\\s+${1000 + address}`));
    }
    await until("both replies", () => proxy.stdout.includes('"values":[1007]'));
    const attached = await user.ok("attach", "--where", "modbus.values", "-c", "2");
    assertMatch(attached, /tcp:0 .*values=\[1003\].*\n.*tcp:1 .*values=\[1007\]/);
    proxy.kill();
    const live = await proxy.done;
    assertEquals(live.code, 0);
    assertEquals(await user.ok("read", "s.pcapng", ...modbus, "--json"), live.stdout.trimEnd());

    const shark = ["tshark", "-r", `${user.home}/s.pcapng`, "-o", `mbtcp.tcp.port:${far}`];
    const fields = ["-T", "fields", "-e", "tcp.stream", "-e", "modbus.regval_uint16"];
    const { stdout } = await run([
      ...shark,
      "-Y",
      "modbus.regval_uint16 || tcp.analysis.flags",
      ...fields,
    ]);
    assertEquals(stdout, "0\t1003\n1\t1007\n");

    await using replay = user.start("emulate", "--from", "s.pcapng", ...modbus, "--listen", "0");
    assertMatch((await mbpoll(await portOf(replay), "-r", "7", hostname)).stdout, /\[7\]:\s+1007/);
  },
);

Deno.test("the proxy keeps many half-closed clients apart, whose frames come in pieces", async () => {
  await using user = newUser();
  // It answers only once the client has stopped sending.
  using echo = server(async (connection) => {
    await write(connection, await readToEnd(connection));
    connection.close();
  });
  await using proxy = user.start("proxy", "0", echo.url, "-p", "modbus-tcp", "--json");
  const port = await portOf(proxy);
  const requests = Array.from(
    { length: 100 },
    (_, n) => `00${(n + 16).toString(16)}00000006010600010002`,
  );
  const clients = [];
  for (const request of requests) {
    clients.push(await Deno.connect({ hostname, port }));
    await write(clients.at(-1), hex(request.slice(0, 10)));
  }
  await Promise.all(clients.map(async (client, n) => {
    await write(client, hex(requests[n].slice(10)));
    await client.closeWrite();
    assertEquals((await readToEnd(client)).toHex(), requests[n]);
    client.close();
  }));
  proxy.kill();
  const seen = messages((await proxy.done).stdout).sort((a, b) => a[0] - b[0]);
  const expected = requests.flatMap((request, n) =>
    ["tx", "rx"].map((dir) => [n, dir, "write-single-register", request])
  );
  assertEquals(seen, expected);
});

Deno.test("traffic passes whole while Lempo is stopped, and a reader that waits loses nothing", async () => {
  await using user = newUser();
  const data = new Uint8Array(24 << 20);
  for (let at = 0; at < data.length; at++) data[at] = at ^ at >> 11;
  const mayRead = Promise.withResolvers();
  const received = Promise.withResolvers();
  using sink = server(async (connection) => {
    await mayRead.promise;
    received.resolve(await readToEnd(connection));
    connection.close();
  });
  await using proxy = user.start("proxy", "0", sink.url, "--plain");
  const port = await portOf(proxy);
  proxy.kill("SIGSTOP");
  using client = await Deno.connect({ hostname, port });
  await write(client, data.subarray(0, 1 << 16));
  const sending = write(client, data.subarray(1 << 16)).then(() => client.closeWrite());
  mayRead.resolve();
  await sending;
  const digest = async (bytes) => new Uint8Array(await crypto.subtle.digest("SHA-1", bytes));
  assertEquals(await digest(await received.promise), await digest(data));
  proxy.kill("SIGKILL");
});

Deno.test("a target that refuses closes its client, and bad addresses are refused", async () => {
  await using user = newUser();
  const gone = server(() => {});
  gone[Symbol.dispose]();
  await using proxy = user.start("proxy", "0", gone.url, "--plain");
  const port = await portOf(proxy);
  for (const number of [0, 1]) {
    using client = await Deno.connect({ hostname, port });
    assertEquals((await readToEnd(client)).length, 0);
    await proxy.shows(
      new RegExp(`tcp:${number}: cannot connect to ${gone.url}: connection refused`),
    );
  }
  const taken = await user.lempo("proxy", `${port}`, gone.url);
  assertEquals(taken.code, 1);
  assertMatch(taken.stderr, /cannot listen on .* in use/);
  for (const words of [["x", gone.url], ["0", "/dev/null"], [`${port}`, `localhost:${port}`]]) {
    assertEquals((await user.lempo("proxy", ...words)).code, 2);
  }
});

Deno.test("a proxy does not connect to itself without end under another name", async () => {
  await using user = newUser();
  const free = server(() => {});
  free[Symbol.dispose]();
  const port = Number(new URL(free.url).port);
  // 127.1 is a short form of 127.0.0.1.
  await using proxy = user.start("proxy", `${port}`, `tcp://127.1:${port}`, "--plain");
  using client = await Deno.connect({ hostname, port: await portOf(proxy) });
  assertEquals((await readToEnd(client)).length, 0);
  await proxy.shows(/tcp:0: .* is this proxy itself/);
});

testWith(["mbpoll"], "all clients of emulate --listen talk to one device", async () => {
  await using user = newUser();
  await using device = user.start("emulate", "-p", "modbus-tcp", "--listen", "0", "--json");
  const port = await portOf(device);
  using slow = await Deno.connect({ hostname, port });
  await write(slow, hex("0009000000"));
  assertEquals((await mbpoll(port, "-r", "5", hostname, "4660")).code, 0);
  await write(slow, hex("06010300050001" + "000a00000006010300050000"));
  await slow.closeWrite();
  assertEquals((await readToEnd(slow)).toHex(), "0009000000050103021234" + "000a00000003018303");
  device.kill();
  const { code, stdout } = await device.done;
  assertEquals([code, messages(stdout).map(([number]) => number)], [0, [1, 1, 0, 0, 0, 0]]);
  assertEquals((await user.lempo("emulate", "-p", "nmea", "--listen", "0")).code, 2);
});

testWith(["python:socket"], "send takes udp://", async () => {
  await using user = newUser();
  await using peer = new Running([
    python,
    "-c",
    `import socket
s = socket.socket(type=socket.SOCK_DGRAM); s.bind(("127.0.0.1", 0))
print("port", s.getsockname()[1], flush=True)
request, sender = s.recvfrom(100)
s.sendto(request[:2] + bytes.fromhex("00000005010302002a"), sender)
print(request[2:].hex())`,
  ]);
  const [, port] = await peer.shows(/port (\d+)/);
  const request = ["read-holding-registers", "address=4", "count=1", "--timeout", "30000"];
  const words = [`udp://${hostname}:${port}`, "-p", "modbus-tcp", ...request];
  assertEquals(await user.ok("send", ...words, "--fields", "modbus.values"), "42");
  assert((await peer.done).stdout.includes("00000006010300040001"));
});
