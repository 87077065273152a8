/** Turns a definition into its schema, with every default filled in. It is not yet checked. */
import { isPart } from "../fields/codec.ts";
import { namedNodes } from "../fields/field.ts";
import type { Shape } from "../fields/shape.ts";
import { checkKeys } from "../schema/check.ts";
import {
  type FieldNode,
  type MessageNode,
  type NamedNode,
  type ProtocolSchema,
  SCHEMA_VERSION,
} from "../schema/nodes.ts";
import { opaque } from "../schema/values.ts";
import type { Basics, Definition, MessageDefinition, MessageDefinitions } from "./definition.ts";
import { type Framing, framingNode } from "./framing.ts";

type AnyDefinition = Definition<Shape, Shape, MessageDefinitions, unknown>;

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
  "frame",
  "replyFrame",
  "messages",
  "pairBy",
  "sequence",
  "broadcast",
  "onFrame",
  "emulator",
];
const messageKeys = [
  "id",
  "fields",
  "frame",
  "reply",
  "answers",
  "fails",
  "partial",
  "agrees",
  "dir",
];

/** The schema of what every kind of definition has, with the keys of its own kind. */
export function basicSchema(
  definition: Basics & { framing?: Framing; state?(): unknown },
  own: Partial<ProtocolSchema>,
): ProtocolSchema {
  const { name, layer, title, maxSize, timeout, daemon, framing } = definition;
  // Delimited frames may be typed by hand, so they never time out.
  const waits = timeout ?? (framing?.unwrap || framing?.silence ? Infinity : 2000);
  return {
    version: SCHEMA_VERSION,
    name,
    layer: layer ?? name,
    title: title ?? "",
    maxSize: maxSize === Infinity ? null : maxSize ?? 4096,
    timeout: waits === Infinity ? null : waits,
    daemon,
    framing: framing ? framingNode(framing) : undefined,
    state: opaque(definition.state, definition),
    frame: [],
    messages: [],
    pairBy: [],
    ...own,
  };
}

export function schemaOf(definition: AnyDefinition): ProtocolSchema {
  checkKeys(definition, [...basicKeys, ...keys], "protocol");
  const { framing, messages = {} } = definition;
  const sequence = definition.sequence || undefined;
  const frame = partNodes(definition.frame ?? {});
  const replyFrame = definition.replyFrame && partNodes(definition.replyFrame);
  const pairBy = [...definition.pairBy ?? [], ...sequence ? [sequence] : []];
  // Unknown messages have their selector among their fields, and nothing else to pair by.
  for (const { kind, name } of messages.unknown?.reply ? frame : []) {
    if (kind === "selector" && !pairBy.includes(name)) pairBy.push(name);
  }
  // Without a magic, each byte of noise may claim to start a frame of the largest size.
  const large = [frame, replyFrame ?? frame].every((parts) => {
    const head = parts.slice(0, parts.findIndex(({ kind }) => kind === "body"));
    const has = (wanted: string) => head.some(({ kind }) => kind === wanted);
    return has("length") && (framing || has("constant"));
  });
  return basicSchema(definition, {
    maxSize: definition.maxSize ?? (large ? 0x10000 + 64 : 4096),
    frame,
    replyFrame,
    messages: messageNodes(messages),
    pairBy,
    sequence,
    broadcast: definition.broadcast,
    onFrame: opaque(definition.onFrame, definition),
    emulator: opaque(definition.emulator),
  });
}

/** A frame's parts, with its body, and with both ends of what its length counts. */
function partNodes(frame: Shape): NamedNode[] {
  const parts = namedNodes(frame).map((node) => ({ ...barePart(node) ?? node, name: node.name }));
  if (!parts.some(({ kind }) => kind === "body")) parts.push({ name: "body", kind: "body" });
  const body = parts.find(({ kind }) => kind === "body")!;
  return parts.map((part) => {
    if (part.kind !== "length") return part;
    const { of = body.name, ...node } = part as typeof part & { of?: string };
    return of === "frame" && !("frame" in frame)
      ? { ...node, from: parts[0].name, to: parts.at(-1)!.name }
      : { ...node, from: node.from ?? of, to: node.to ?? of };
  });
}

/** `.valid`, `.default` and `.map` have no effect on a part, which has no value of its own. */
function barePart(node: FieldNode): FieldNode | undefined {
  if (isPart(node)) return node;
  if (node.kind === "valid" || node.kind === "default" || node.kind === "map") {
    return barePart(node.field);
  }
}

/** Each message is followed by its own reply. The one that reads all other frames is last. */
function messageNodes(given: MessageDefinitions): MessageNode[] {
  const other = Object.keys(given).length ? "unknown" : "frame";
  const { [other]: catchAll = {}, ...named } = given;
  const messages = [...Object.entries(named), [other, catchAll] as const];
  for (const [name, message] of messages) {
    checkKeys(message, name === other ? ["fields", "reply"] : messageKeys, `messages.${name}`);
    if (message.reply) {
      checkKeys(message.reply, ["id", "fields", "agrees"], `messages.${name}.reply`);
    }
  }
  const answersOf = ({ answers = [] }: MessageDefinition) => [answers].flat();
  const answered = new Set(messages.flatMap(([, message]) => answersOf(message)));
  return messages.flatMap(([name, message]): MessageNode[] => {
    const { reply, frame } = message;
    const [id, replyId] = [message.id, reply?.id].map((id) =>
      typeof id === "bigint" ? `${id}` : id as MessageNode["id"]
    );
    const answers = answersOf(message);
    const asks = reply || answered.has(name) ||
      answered.has("*") && message.dir !== "rx" && name !== other && !frame;
    const role = answers.length ? "reply" : asks ? "request" : undefined;
    const node: MessageNode = {
      name,
      catchAll: name === other || undefined,
      id,
      role,
      dir: message.dir ?? (role && (role === "reply" ? "rx" : "tx")),
      answers,
      fails: message.fails ? true : undefined,
      partial: message.partial ? true : undefined,
      agrees: message.agrees,
      frame: frame && partNodes(frame),
      fields: given[name] ? namedNodes(message.fields) : [payload],
    };
    if (!reply) return [node];
    return [node, {
      ...node,
      ownReply: true,
      id: replyId ?? id,
      role: "reply",
      dir: node.dir === "tx" ? "rx" : "tx",
      answers: [name],
      agrees: reply.agrees,
      fields: namedNodes(reply.fields),
    }];
  });
}

const payload: NamedNode = {
  name: "payload",
  kind: "default",
  field: { kind: "bytes" },
  value: [],
};
