/** Writes what was found as a protocol module. */
import type { Kind } from "../layout/kinds.ts";
import type { Side } from "../layout/side.ts";
import { range, shareOf } from "../../counting.ts";
import { call, type Code, lineWidth, nodesOf, object, printed } from "../code.ts";
import { frameCode, framingCode } from "./frame.ts";
import { entriesOf, messagesCode } from "./messages.ts";
import { exchangesIn, longestOf } from "../layout/samples.ts";

/** The comment at the top of a module. No text from the wire is in a doubt. */
export function prefaceOf(doubts: readonly string[]): string {
  const paragraphs = [
    doubts.length ? "Not sure of the framing." : "Confident of the framing.",
    ...doubts,
    "Inferred by `lempo infer`. The fields are guesses, and their names are placeholders: a " +
    "field's number is its place in the frame. The comments say what the capture held.",
  ];
  const line = new RegExp(`\\S.{0,${lineWidth - 4}}(?= |$)`, "g");
  return paragraphs.flatMap((text) => text.match(line)!).map((text) => `// ${text}`).join("\n");
}

export function moduleSource(
  name: string,
  sides: Side[],
  names: Map<Kind, string>,
  doubts: readonly string[],
): string {
  const [first, second] = sides;
  const sequenceAt = second ? undefined : sequenceOf(first);
  const words = name.toLowerCase().match(/[a-z][a-z\d]*/g)?.join("-").slice(0, 40) ?? "device";
  const longest = longestOf(sides.flatMap(({ samples }) => samples));
  const definition = call(
    "protocol",
    object(
      entriesOf({
        name: `"${words}"`,
        framing: framingCode(first),
        frame: frameCode(first, sequenceAt),
        replyFrame: second && frameCode(second, undefined),
        maxSize: longest > 1024 && `${2 ** Math.ceil(Math.log2(4 * longest))}`,
        sequence: sequenceAt !== undefined && '"sequence"',
        messages: messagesCode(sides.flatMap(({ kinds }) => kinds), names),
      }),
      true,
    ),
  );
  const declarations = [...nodesOf(definition)]
    .flatMap((node) => typeof node === "object" && "source" in node ? node.source : []);
  return [
    `${prefaceOf(doubts)}\n${importOf(definition)}`,
    ...declarations,
    `export default ${printed(definition, "", 0)};\n`,
  ].join("\n\n");
}

/** The offset of a counter in the head that each reply repeats. */
export function sequenceOf({ fields, samples }: Side): number | undefined {
  const exchanges = exchangesIn(samples);
  return fields.find(({ nature, at, size }) =>
    nature === "counter" &&
    shareOf(exchanges, ([asked, told]) =>
        range(at, at + size!).every((i) => asked[i] === told[i])) >
      0.9
  )?.at;
}

function importOf(definition: Code): string {
  const used = [...nodesOf(definition)].flatMap((node) => {
    if (typeof node === "string") return /^[uif]\d+(?:le|be)?\b/.exec(node)?.[0] ?? [];
    return "callee" in node ? node.callee : "imports" in node ? node.imports : [];
  });
  const names = [...new Set(used)].sort((a, b) => a.toLowerCase() < b.toLowerCase() ? -1 : 1);
  const from = 'from "jsr:@lempo/cli/protocols";';
  const line = `import { ${names.join(", ")} } ${from}`;
  if (line.length <= lineWidth) return line;
  return `import {\n${names.map((name) => `  ${name},\n`).join("")}} ${from}`;
}
