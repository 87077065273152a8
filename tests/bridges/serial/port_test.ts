import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { createPort, openPort } from "../../../bridges/serial/port.ts";
import { testWith } from "../../support/peers.ts";
import { scratchFolder } from "../../support/process.ts";
import { FakeDevice, openTerminal } from "../../support/pty.ts";
import { everyByte, exists, noise } from "./bridges.ts";
import { pyserialServer } from "./network_peers.ts";

async function take(readable: ReadableStream<Uint8Array>, length: number) {
  let hex = "";
  for await (const bytes of readable.values({ preventCancel: true })) {
    if ((hex += bytes.toHex()).length >= 2 * length) break;
  }
  return hex;
}

Deno.test("openPort sets the line, carries bulk both ways, and restores the device", async () => {
  using device = new FakeDevice({ cooked: true });
  const before = device.line;
  await using port = await openPort(device.path, { baud: 250000, stopBits: 2, flow: undefined });
  assertEquals([device.line.baud, device.line.stopBits], [250000, 2]);
  const [bytes, writer] = [noise(300_000), port.writable.getWriter()];
  const [there, back] = await Promise.all([
    device.read(bytes.length),
    take(port.readable, bytes.length),
    writer.write(bytes),
    device.write(bytes),
  ]);
  assert(there.toHex() === bytes.toHex() && back === bytes.toHex());
  await port.close();
  assertEquals(device.line, before);
  assert((await port.readable.getReader().read()).done);
  await assertRejects(() => writer.write(bytes), Error, "is closed");
});

Deno.test("a port that is unplugged fails its reader, and bad settings are refused", async () => {
  using device = new FakeDevice();
  await assertRejects(() => openPort(device.path, { baud: 0 }), Error, "expected a baud rate");
  await assertRejects(() => openPort(device.path, { dataBits: 9 }), Error, "expected data bits");
  await using port = await openPort(device.path);
  device.close();
  await assertRejects(() => take(port.readable, 1), Error, `lost ${device.path}`);
});

Deno.test("createPort serves one program after another, and removes its link", async () => {
  using folder = scratchFolder();
  const link = `${folder.path}/link`;
  await using port = createPort(link);
  assertThrows(() => createPort(link), Error, "the link of a running");
  const writer = port.writable.getWriter();
  await writer.write(noise(100_000));
  for (let round = 0; round < 5; round++) {
    using program = openTerminal(link);
    // The device may be the first to speak.
    await writer.write(everyByte);
    assertEquals(await program.read(256), everyByte);
    await program.write(everyByte);
    assertEquals(await take(port.readable, 256), everyByte.toHex());
  }
  await port.close();
  assert(!exists(link));
});

testWith(["python:serial"], "openPort opens rfc2217://", async () => {
  await using server = await pyserialServer();
  await using port = await openPort(server.url, { baud: 19200, parity: "even" });
  await port.writable.getWriter().write(everyByte);
  assertEquals(await take(port.readable, 256), everyByte.toHex());
  await server.shows(/19200 8 E 1/);
});

Deno.test("openPort opens tcp://, by the host's name too", async () => {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  await using port = await openPort(`tcp://localhost:${listener.addr.port}`);
  using connection = await listener.accept();
  await connection.write(everyByte);
  assertEquals(await take(port.readable, 256), everyByte.toHex());
});

Deno.test("a path is not cut short at a NUL", async () => {
  using device = new FakeDevice();
  await assertRejects(() => openPort(`${device.path}\0.old`), Error, "NUL");
});
