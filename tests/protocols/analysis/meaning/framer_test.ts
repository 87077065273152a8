import { assertEquals } from "@std/assert";
import { createDecoder, Framer } from "../../../../mod.ts";
import { Dice, sealed } from "../checksum/drawn.ts";

async function framed(chunks) {
  using decoder = new Framer().around(createDecoder());
  const frames = [];
  for (const chunk of chunks) frames.push(await decoder.push([chunk]));
  return [...frames.flat(), ...await decoder.end()];
}

Deno.test("a long stream is cut into its frames, each with the time of its first byte", async () => {
  const draw = new Dice(2);
  const sent = Array.from({ length: 6000 }, () => {
    const body = draw.bytes(draw.pick([20, 45, 80]));
    return Uint8Array.of(0xaa, 0x55, body.length, ...body, body.reduce((a, b) => a + b)).toHex();
  });
  const wire = Uint8Array.fromHex(sent.join(""));
  const [dice, chunks, times] = [new Dice(1), [], []];
  while (times.length < wire.length) {
    const bytes = wire.subarray(times.length, times.length + 1 + dice.below(300));
    chunks.push({ time: chunks.length, dir: "rx", bytes });
    for (const _ of bytes) times.push(chunks.length - 1);
  }
  let offset = 0;
  const expected = sent.map((hex) =>
    `${times[(offset += hex.length / 2) - hex.length / 2]} ${hex}`
  );
  const got = (await framed(chunks)).map(({ time, bytes }) => `${time} ${bytes.toHex()}`);
  const wrong = expected.findIndex((line, index) => line !== got[index]);
  assertEquals([wire.length > 270_000, got.length, got[wrong]], [
    true,
    sent.length,
    expected[wrong],
  ]);
});

Deno.test("lines that show no framing stay as they are, and a known protocol is decoded", async () => {
  const chunksOf = (lines) =>
    lines.map((hex, index) => (
      { time: null, dir: index % 2 ? "rx" : "tx", bytes: Uint8Array.fromHex(hex), boundary: true }
    ));
  const lines = Array.from(
    { length: 24 },
    (_, index) => index % 2 ? `81${40 + index}00${90 - index}` : "0100",
  );
  assertEquals((await framed(chunksOf(lines))).map(({ bytes }) => bytes.toHex()), lines);
  const modbus = await framed(chunksOf(["010300000002c40b", "01030400e60011dbc8"]));
  assertEquals(modbus.map(({ layers }) => layers[0].protocol), ["modbus", "modbus"]);
});

Deno.test("Modbus inside other frames is not taken for the protocol, but Modbus in noise is", async () => {
  const dice = new Dice(3);
  const scheme = { model: "CRC-16/MODBUS", order: "le", cover: (head) => head.slice(2) };
  const sent = Array.from({ length: 60 }, (_, index) => {
    // From byte 2 on, the shorter frames are requests of Modbus RTU.
    const body = index % 2 ? [0x90, ...dice.bytes(9)] : [3, 0, dice.below(99), 0, 1];
    return sealed(scheme, [0xaa, 0x55, body.length, ...body]);
  });
  const chunksOf = (lines) => lines.map((bytes) => ({ time: null, dir: "tx", bytes }));
  assertEquals((await framed(chunksOf(sent))).map(({ bytes }) => bytes), sent);

  const noisy = sent.map((bytes, index) => index % 2 ? dice.bytes(dice.below(9)) : bytes.slice(2));
  const decoded = (await framed(chunksOf(noisy))).filter(({ errors }) => !errors.length);
  assertEquals(decoded.map(({ bytes }) => bytes), noisy.filter((_, index) => index % 2 === 0));
});
