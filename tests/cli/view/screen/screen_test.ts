import { assert, assertEquals } from "@std/assert";
import fc from "fast-check";
import { KeyParser } from "../../../../cli/view/screen/keys.ts";
import { fit, render, run, widthOf, wrap } from "../../../../cli/view/screen/line.ts";

const seeded = { seed: 5, numRuns: 300 };
const text = fc.array(
  fc.constantFrom("a", " ", "  ", "温", "é", "😀", "\x1b[2J", "\x9b", "\n", "\u202e"),
  {
    maxLength: 60,
    size: "max",
  },
).map((parts) => parts.join(""));

Deno.test("a fitted line has its width, and no control code", () => {
  fc.assert(
    fc.property(text, text, fc.integer({ min: 1, max: 60 }), (a, b, width) => {
      const shown = render(fit([run(a), run(b)], width), true).replaceAll(/\p{Cc}\[0;?2?m/gu, "");
      assert(!/[\p{Cc}\u202e]/u.test(shown));
      assertEquals(shown.replaceAll(/温|😀/gu, "##").length, width);
    }),
    seeded,
  );
});

Deno.test("wrapping keeps to the width, and loses only spaces", () => {
  fc.assert(
    fc.property(text, fc.integer({ min: 2, max: 60 }), (words, width) => {
      const lines = wrap(words, width);
      assert(lines.every((line) => widthOf(line) <= width));
      const kept = lines.flat().map(({ text }) => text).join("").replaceAll(" ", "");
      assertEquals(kept, run(words.replaceAll(/[ \n]/g, "")).text);
    }),
    seeded,
  );
});

Deno.test("keys are those of xterm, wherever a read ends", () => {
  const bytes = new TextEncoder().encode(
    "é\x1b[A\x1bOB\x1b[6~\x1b[1;5C\x1b[99~\x1a\x1b[200~q\r\x1b[201~\r",
  );
  const names = ["é", "up", "down", "page-down", "right", "ctrl-z", "paste", "enter"];
  for (let cut = 0; cut < bytes.length; cut++) {
    // An escape at the end of a read is the key of that name.
    if (bytes[cut - 1] === 0x1b) continue;
    const parser = new KeyParser();
    const keys = [...parser.push(bytes.subarray(0, cut)), ...parser.push(bytes.subarray(cut))];
    assertEquals(keys.map(({ name }) => name), names);
  }
});
