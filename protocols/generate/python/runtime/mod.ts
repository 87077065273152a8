/**
 * The Python that a definition needs to run, and no more of it.
 *
 * The files here are lists of blocks with two empty lines between them. A block is kept if kept code
 * names it. A statement or a comment that ends in `#: CONDITION` is kept if that holds. Words with
 * spaces between them are alternatives, `&` joins those that must all hold, and `!` negates one. A
 * word is a class that the definition calls, `Class.keyword`, or a need that has a name.
 */
import checksums from "./checksums.ts";
import client from "./client.ts";
import conversation from "./conversation.ts";
import cursors from "./cursors.ts";
import dependent from "./dependent.ts";
import entries from "./entries.ts";
import frames from "./frames.ts";
import framings from "./framings.ts";
import groups from "./groups.ts";
import numbers from "./numbers.ts";
import runs from "./runs.ts";
import scanner from "./scanner.ts";

const source = [
  ...[cursors, numbers, runs, groups, entries, dependent, checksums],
  ...[framings, frames, conversation, scanner, client],
].join("\n");

/** Needs that follow from others. */
const derivedNeeds = {
  references: "CountIn Conditional Choice BitsOf Lookup SumOf ScaledBy CheckOf Checksum.when",
  nested: "Reordered Sized HexCoded Separated Tlv KeyValues Packed FrameType.hex_body",
  follows: "BitsOf Lookup",
  defaults: "Default CountOf",
  implies: "CountIn Conditional.sets_flag",
  countedArrays: "CountIn&Array.count",
  firstOfNames: "FirstOf&Enumeration",
  intact: "Definition.framing Definition.splits_noise frameTypes",
};

const modules = [
  ...["binascii", "copy", "dataclasses", "decimal", "math", "operator", "re", "struct", "sys"],
  ...["threading", "time"],
];

const namesByModule = {
  abc: ["ABC", "abstractmethod"],
  "collections.abc": ["Callable", "Iterator", "Mapping", "Sequence"],
  contextlib: ["contextmanager", "suppress"],
  dataclasses: ["dataclass"],
  functools: ["cache", "reduce"],
  itertools: ["compress"],
  typing: ["Any", "Literal", "NoReturn", "Optional", "Protocol"],
};

function holds(condition: string, needs: ReadonlySet<string>): boolean {
  return condition.split(" ").some((all) =>
    all.split("&").every((word) => word[0] === "!" ? !needs.has(word.slice(1)) : needs.has(word))
  );
}

function withoutUnneeded(lines: string[], needs: ReadonlySet<string>): string[] {
  const indentOf = (line: string) => line.search(/\S/);
  const kept: string[] = [];
  for (let at = 0; at < lines.length; at++) {
    const [line, condition] = lines[at].split("  #: ");
    if (!condition || holds(condition, needs)) {
      kept.push(line);
      continue;
    }
    // Two first lines in a row are alternatives, and share the block that follows.
    const indent = indentOf(line);
    if (kept.at(-1)!.endsWith(":") && indentOf(kept.at(-1)!) === indent) continue;
    const isInside = (next: string) => indentOf(next) > indent || next[indent] === ")";
    while (isInside(lines[at + 1] || lines[at + 2] || "") && lines[at + 1] + lines[at + 2]) at++;
    // The empty line before a method leaves with it.
    if (!kept.at(-1) && !lines[at + 1]) kept.pop();
  }
  return kept;
}

/** The names in some Python, apart from its comments, its plain texts and its attributes. */
function namesIn(python: string): string[] {
  const texts = /"""[^]*?"""|f(["']).*?\1|(["'])(?:\\.|[^\\])*?\2|#.*/g;
  const code = python.replace(texts, (all, isFormat) => isFormat ? all : " ");
  return code.match(/(?<![.\w])[A-Za-z_]\w*\.?/g) ?? [];
}

function definedBy(block: string): string[] {
  const [, one, several] = /^(?:class|def) (\w+)|^([\w, ]+?)(?:: \w+)? = /m.exec(block)!;
  return one ? [one] : several.split(", ");
}

/** Every name that the runtime may define or import. */
export function runtimeNames(): Set<string> {
  return new Set(namesIn(source));
}

/** The imports and the blocks for some code, which has these needs and exports these names. */
export function runtimeFor(
  code: string,
  given: ReadonlySet<string>,
  exported: string[],
): { imports: string; blocks: string } {
  const needs = new Set(given);
  for (const [name, condition] of Object.entries(derivedNeeds)) {
    if (holds(condition, given)) needs.add(name);
  }
  const blocks = source.trim().split(/\n{3,}/)
    .map((block) => withoutUnneeded(block.split("\n"), needs).join("\n"));
  const byName = new Map(blocks.flatMap((block) => definedBy(block).map((name) => [name, block])));
  const used = new Set([...exported, ...namesIn(code)]);
  const kept = new Set<string>();
  for (const name of used) {
    const block = byName.get(name.replace(".", ""));
    if (!block) continue;
    kept.add(block);
    for (const each of namesIn(block)) used.add(each);
  }
  const imports = [
    ...modules.filter((name) => used.has(`${name}.`)).map((name) => `import ${name}`),
    ...Object.entries(namesByModule).flatMap(([module, all]) => {
      const names = all.filter((name) => used.has(name));
      return names.length ? `from ${module} import ${names.join(", ")}` : [];
    }),
  ];
  return {
    imports: imports.join("\n"),
    blocks: blocks.filter((block) => kept.has(block)).join("\n\n\n"),
  };
}
