import { assertEquals } from "@std/assert";
import { capturePlan, readChunks } from "../../../cli/pipeline/capture.ts";

Deno.test("text with hex in it is doubted only if no built-in protocol fits it", async () => {
  const telegram = "/XMX5\r\n\r\n0-0:96.1.1(4B384547303034)\r\n1-0:1.8.1(000123.456*kWh)\r\n!\r\n";
  const modbus = ":010300000002FA\r\n:01030400E6001101\r\n";
  const texts = {
    [telegram.repeat(3)]: 0,
    [telegram.repeat(2000)]: 0,
    [modbus]: 0,
    [modbus.repeat(4000)]: 0,
    "boot 1.2\nSHA256: a6607c90d16cd67f\nheap at 3FFAE6E0\nready\n": 1,
    [`${telegram}${"heap at 3FFAE6E0\r\nready\r\nidle\r\n".repeat(4)}`]: 1,
  };
  for (const [text, count] of Object.entries(texts)) {
    const warnings = [];
    const plan = capturePlan(new Blob([text]).stream(), {});
    const chunks = await readChunks(plan, Infinity, (message) => warnings.push(message));
    const size = chunks.reduce((sum, { bytes }) => sum + bytes.length, 0);
    assertEquals([size, warnings.length], [text.length, count], text.slice(0, 99));
  }
});
