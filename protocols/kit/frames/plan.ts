/** A definition, checked and prepared once for all its conversations. */
import { didYouMean } from "../../nearest.ts";
import { reject } from "../fields/field.ts";
import type { Shape } from "../fields/shape.ts";
import type { Definition, MessageDefinitions } from "./definition.ts";
import type { Framing } from "./framing.ts";
import { Layout } from "./layout.ts";
import { catchAll, checkKeys, Dialect, type Variant, variantsOf } from "./messages.ts";

export type AnyDefinition = Definition<Shape, Shape, MessageDefinitions, unknown>;

export interface Plan {
  definition: AnyDefinition;
  layer: string;
  framing: Framing | undefined;
  /** The program's frames, then the device's where they differ. */
  dialects: Dialect[];
  /** What a frame is when it is none of the messages. */
  other: Variant;
  pairBy: string[];
  maxSize: number;
}

export const basicKeys = [
  "name",
  "layer",
  "title",
  "maxSize",
  "timeout",
  "framing",
  "state",
  "daemon",
];
const keys = [
  ...basicKeys,
  ...["frame", "replyFrame", "messages", "pairBy", "sequence", "onFrame", "emulator"],
];

export function checkName(name: unknown): void {
  if (typeof name === "string" && /^[\p{L}\d_-]+$/u.test(name)) return;
  reject({ path: "name" }, 'a protocol needs a name of letters, digits, _ and -, such as "thermo"');
}

export function prepare(definition: AnyDefinition): Plan {
  checkKeys(definition, keys, "protocol");
  const { name, framing, frame = {}, replyFrame, messages = {}, sequence } = definition;
  checkName(name);
  if (framing && typeof framing.measure !== "function") {
    reject({ path: "framing" }, "expected a framing, such as slip() or delimited({ end: … })");
  }
  const variants = variantsOf(messages);
  const travelling = (not: string) => variants.filter(({ dir }) => !replyFrame || dir !== not);
  const dialects = [new Dialect(new Layout(frame, "frame"), travelling("rx"))];
  if (replyFrame) {
    dialects.push(new Dialect(new Layout(replyFrame, "replyFrame"), travelling("tx")));
  }
  if (!framing) dialects.forEach(checkSelfDelimiting);

  const pairBy = [...definition.pairBy ?? [], ...sequence ? [sequence] : []];
  for (const field of pairBy) {
    const known = Object.keys(frame);
    if (known.includes(field)) continue;
    const path = field === sequence ? "sequence" : "pairBy";
    reject({ path }, `the frame has no field "${field}"${didYouMean(field, known)}`);
  }
  const counted = dialects.some(({ layout }) => layout.length);
  return {
    definition,
    layer: definition.layer ?? name,
    framing,
    dialects,
    other: catchAll(variants.length ? "unknown" : "frame"),
    pairBy,
    maxSize: definition.maxSize ?? (counted ? 0x10000 + 64 : 4096),
  };
}

/** With no framing, a length or the messages themselves must say where a frame ends. */
function checkSelfDelimiting({ layout, variants }: Dialect): void {
  const wayOut = "give the frame a length, or the protocol a framing";
  if (layout.head.greedy || layout.tail.greedy) {
    reject({ path: "frame" }, `a part takes all the bytes left; give it a size, or use a framing`);
  }
  if (layout.length) return;
  const open = variants.find(({ body }) => body.greedy);
  if (open) {
    const path = `${open.path}.fields.${open.body.list.at(-1)!.name}`;
    reject({ path }, `nothing says where it ends; give it a size, or ${wayOut}`);
  }
  if (layout.selector && layout.tail.list.includes(layout.selector)) {
    reject({ path: `frame.${layout.selector.name}` }, `it follows the body, so ${wayOut}`);
  }
  if (!variants.length && (layout.tail.list.length || !layout.head.list.length)) {
    reject({ path: "frame" }, `nothing says where a frame ends; ${wayOut}`);
  }
}
