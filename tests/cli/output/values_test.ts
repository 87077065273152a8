import { assertEquals } from "@std/assert";
import fc from "fast-check";
import { Page } from "../../../cli/output/page.ts";
import { printable } from "../../../cli/output/printable.ts";
import { fieldsText } from "../../../cli/output/summary.ts";
import { LayerWriter } from "../../../cli/output/values.ts";

const decimal = fc.tuple(fc.integer(), fc.nat(12)).map(([digits, places]) => digits / 10 ** places);
const text = fc.oneof(fc.string(), fc.string({ unit: "binary" }));
const { fields } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 2 },
    fc.oneof(decimal, fc.float(), fc.double(), fc.bigInt(), text, fc.uint8Array()),
    fc.constantFrom(null, true, -0),
    fc.array(tie("value")),
    tie("fields"),
  ),
  fields: fc.dictionary(text, tie("value"), { maxKeys: 4 }),
}));

function written(write) {
  const page = new Page();
  write(page);
  return new TextDecoder("utf-8", { ignoreBOM: true }).decode(page.take());
}

Deno.test("fields written straight to a page read as their printable text does", () => {
  const some = fc.oneof(fields, fc.record({ numbers: fc.array(decimal, { minLength: 30 }) }));
  fc.assert(
    fc.property(some, (fields) => {
      const layer = { protocol: "", message: "", fields };
      const text = written((page) => new LayerWriter(page, () => "").write(layer));
      assertEquals(text, printable(fieldsText(fields)));
    }),
    { seed: 1, numRuns: 500 },
  );
});
