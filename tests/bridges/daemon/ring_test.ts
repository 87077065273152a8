import { assert, assertEquals } from "@std/assert";
import fc from "fast-check";
import { createRing, RingReader, RingWriter } from "../../../bridges/daemon/ring.ts";

function ends(bytes: number) {
  const ring = createRing(bytes);
  const reader = new RingReader(ring);
  const taken = { chunks: [] as string[], dropped: 0, events: [] as string[] };
  const take = () =>
    reader.next({
      chunk: (chunk) => taken.chunks.push(chunk.bytes.slice().toHex()),
      event: ({ event, value }) =>
        event === "dropped" ? taken.dropped += Number(value) : taken.events.push(event),
    });
  return { writer: new RingWriter(ring), take, taken };
}

Deno.test("every chunk comes out whole and in order, or is counted as dropped", () => {
  const step = fc.option(fc.integer({ min: 1, max: 6000 }), { freq: 2 });
  fc.assert(
    fc.property(fc.array(step, { maxLength: 200, size: "max" }), (steps) => {
      const { writer, take, taken } = ends(1 << 14);
      const kept: string[] = [];
      let dropped = 0;
      for (const [index, length] of steps.entries()) {
        const bytes = new Uint8Array(length ?? 0).fill(index);
        if (!length) take();
        else if (writer.push("tx", bytes)) kept.push(bytes.toHex());
        else dropped++;
      }
      while (take());
      assertEquals(taken, { chunks: kept, dropped, events: [] });
    }),
    { seed: 1, numRuns: 100 },
  );
});

Deno.test("a ring that is full of chunks still takes an event", () => {
  const { writer, take, taken } = ends(1 << 14);
  while (writer.push("rx", new Uint8Array(8)));
  writer.event("device", "lost");
  while (take());
  assert(taken.chunks.length > 400);
  assertEquals([taken.dropped, taken.events], [1, ["device"]]);
});

Deno.test("a large ring that keeps running empty stays at its start, and keeps all its room", () => {
  const ring = createRing(32 << 20);
  const [writer, reader] = [new RingWriter(ring), new RingReader(ring)];
  const seen = [];
  const sink = { chunk: ({ bytes }) => seen.push(bytes[0]) };
  const push = (number) => writer.push("rx", new Uint8Array(1 << 20).fill(number));
  const numbers = Array.from({ length: 60 }, (_, index) => index + 1);
  for (const number of numbers.slice(0, 40)) {
    push(number);
    while (reader.next(sink));
  }
  assertEquals(new Uint8Array(ring)[20 << 20], 0);
  for (const number of numbers.slice(40)) assert(push(number));
  while (reader.next(sink));
  assertEquals(seen, numbers);
});
