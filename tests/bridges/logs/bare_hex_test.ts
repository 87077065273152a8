import { assert, assertEquals } from "@std/assert";
import fc from "fast-check";
import { isBareHex } from "../../../bridges/logs/bare_hex.ts";
import { readLog } from "./exchanges.ts";

const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 0x10, 0x11, 0x12, 0x20, 0xee, 0xad));
const line = fc.tuple(fc.array(byte, { minLength: 3, maxLength: 18, size: "max" }), fc.nat(3))
  .map(([bytes, style]) => {
    const text = Uint8Array.from(bytes).toHex().match(/../g).join(style & 1 ? " " : "");
    return style & 2 ? text.toUpperCase() : text;
  });

Deno.test("bare hex reads as the learner reads it", async () => {
  const counted = ["10 01 02 03 04 05 06 07 08 09 0a", "11 01 02 03 04 05 06 07 08 09 0a 0b"];
  const logs = fc.sample(fc.array(line, { minLength: 1, maxLength: 5 }), {
    seed: 1,
    numRuns: Number(Deno.env.get("EFFORT") ?? 1) * 150,
  });
  assert(logs.filter(isBareHex).length > logs.length / 2);
  for (const lines of [counted, ...logs.filter(isBareHex)]) {
    const text = lines.join("\n");
    // A comment changes nothing, but only the learner knows it.
    const [bare, learned] = [await readLog(text), await readLog(`${text}\n# end`)];
    assertEquals(bare, learned, text);
  }
});
