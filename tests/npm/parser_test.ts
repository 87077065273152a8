import { assertEquals } from "@std/assert";
import fc from "fast-check";
import { parseArgs } from "node:util";
import { splitCommandLine } from "../../npm/adapters/parser.ts";

const known = {
  verbose: { help: "", short: "v" },
  json: { help: "" },
  protocol: { help: "", short: "p", value: "NAME" },
};
const options = {
  verbose: { type: "boolean", short: "v" },
  json: { type: "boolean" },
  protocol: { type: "string", short: "p", multiple: true },
};
const words = [
  ..."-v --verbose --json --json=1 -p --protocol --protocol=a=b --protocol= -pa -vp -vvpa".split(
    " ",
  ),
  ...["a", "a b", "", "-", "--", "-z", "-vz", "--jso", "--constructor"],
];

Deno.test("words are split as Node's parseArgs splits them", async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(fc.constantFrom(...words), { maxLength: 5 }), async (args) => {
      const ours = await splitCommandLine(known, args).catch(() => "refused");
      let theirs = "refused";
      try {
        const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
        theirs = { args: positionals, options: { ...values } };
      } catch (error) {
        // Lempo takes any word for a value, also one that starts with a dash.
        fc.pre(!error.message.includes("ambiguous"));
      }
      assertEquals(ours, theirs);
    }),
    { seed: 1, numRuns: 1000 },
  );
});
