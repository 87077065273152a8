import { assertEquals } from "@std/assert";
import { History } from "../../../cli/registry/history.ts";
import { receive, unpackBatch } from "../../../cli/registry/wire.ts";

const chunk = (byte) => ({ time: byte, dir: "tx", bytes: Uint8Array.of(byte) });

/** What a client makes of a message: bytes as numbers, events as words. */
async function read(packed) {
  const message = await receive({
    read(into) {
      into.set(packed.subarray(0, into.length));
      packed = packed.subarray(into.length);
      return Promise.resolve(into.length);
    },
  });
  return unpackBatch(message).map(({ bytes, event, value }) => bytes?.[0] ?? `${event} ${value}`);
}

Deno.test("the history keeps the latest chunks, and the line settings from before them", async () => {
  const history = new History(2);
  history.addBatch([{ time: 0, event: "line", value: "9600 8N1" }]);
  for (const byte of [1, 2, 3, 4]) history.addBatch([chunk(byte)]);
  history.end();
  assertEquals((await Array.fromAsync(history.messages(), read)).flat(), ["line 9600 8N1", 3, 4]);
});

Deno.test("a slow reader is told how much it missed", async () => {
  const history = new History(2);
  const messages = history.messages();
  history.addBatch([chunk(1)]);
  assertEquals(await read((await messages.next()).value), [1]);
  for (const byte of [2, 3, 4, 5, 6]) history.addBatch([chunk(byte)]);
  history.end();
  assertEquals((await Array.fromAsync(messages, read)).flat(), ["dropped 3", 5, 6]);
});
