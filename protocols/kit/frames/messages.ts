/** A protocol's messages, checked and ready to be looked up by their selector. */
import type { Direction, MessageDescription } from "../../frame.ts";
import { didYouMean } from "../../nearest.ts";
import { bytes } from "../fields/bytes.ts";
import { reject } from "../fields/field.ts";
import { describeMembers, Members, membersOf } from "../fields/members.ts";
import { Writer } from "../fields/writer.ts";
import type { MessageDefinition, MessageDefinitions, MessageId } from "./definition.ts";
import type { Layout } from "./layout.ts";

/** A message, or a message's own reply. */
export interface Variant {
  name: string;
  id: MessageId | undefined;
  body: Members;
  role: "request" | "reply" | undefined;
  dir: Direction | undefined;
  answers: readonly string[];
  /** It is the `reply` of the request of the same name. */
  ownReply: boolean;
  path: string;
}

/** Modules run without a type check, where a misspelt key would silently do nothing. */
export function checkKeys(given: object, known: string[], path: string): void {
  if (typeof given !== "object" || !given) reject({ path }, "expected an object");
  const stranger = Object.keys(given).find((key) => !known.includes(key));
  if (stranger === undefined) return;
  const hint = didYouMean(stranger, known) || `; there are: ${known.join(", ")}`;
  reject({ path }, `there is no option "${stranger}"${hint}`);
}

/** Stands in for the messages that a definition does not have. */
export function catchAll(name: string): Variant {
  const body = new Members(membersOf({ payload: bytes().default([]) }));
  const open = { id: undefined, role: undefined, dir: undefined };
  return { name, body, ...open, answers: [], ownReply: false, path: "messages" };
}

export function variantsOf(messages: MessageDefinitions): Variant[] {
  const names = Object.keys(messages);
  const answersOf = ({ answers = [] }: MessageDefinition) => [answers].flat();
  for (const name of names) {
    const path = `messages.${name}`;
    checkKeys(messages[name], ["id", "fields", "reply", "answers", "fails", "dir"], path);
    if (name === "unknown") reject({ path }, "this name is for the messages that are not defined");
    const stranger = answersOf(messages[name]).find((each) => !["*", ...names].includes(each));
    if (stranger) {
      reject({ path }, `it answers no message "${stranger}"${didYouMean(stranger, names)}`);
    }
  }
  const answered = Object.values(messages).flatMap(answersOf);
  return Object.entries(messages).flatMap(([name, message]) => {
    const { id, fields, reply } = message;
    const path = `messages.${name}`;
    const answers = answersOf(message);
    const asks = reply || answered.includes(name) || answered.includes("*") && message.dir !== "rx";
    const role = answers.length ? "reply" : asks ? "request" : undefined;
    const dir = message.dir ?? (role && (role === "reply" ? "rx" : "tx"));
    const body = new Members(membersOf(fields));
    const own: Variant = { name, id, body, role, dir, answers, ownReply: false, path };
    if (!reply) return [own];
    checkKeys(reply, ["id", "fields"], `${path}.reply`);
    return [own, {
      name,
      id: reply.id ?? id,
      body: new Members(membersOf(reply.fields)),
      role: "reply",
      dir: dir === "tx" ? "rx" : "tx",
      answers: [name],
      ownReply: true,
      path: `${path}.reply`,
    }];
  });
}

/** The variants of one id, in the order to try them when `tx` or `rx` is the likelier. */
export type Candidates = Record<Direction, Variant[]>;

/** The messages that travel in one kind of frame. */
export class Dialect {
  readonly layout: Layout;
  readonly variants: Variant[];
  readonly #byId = new Map<unknown, Candidates>();

  constructor(layout: Layout, variants: Variant[]) {
    this.layout = layout;
    this.variants = variants;
    const lists = new Map<unknown, Variant[]>();
    for (const variant of variants) {
      this.#check(variant);
      for (const id of idsOf(variant.id)) lists.set(id, [...lists.get(id) ?? [], variant]);
    }
    for (const [id, list] of lists) {
      const favouring = (dir: Direction) =>
        list.toSorted((a, b) => Number((a.dir ?? dir) !== dir) - Number((b.dir ?? dir) !== dir));
      this.#byId.set(id, { tx: favouring("tx"), rx: favouring("rx") });
    }
  }

  candidates(id: unknown): Candidates | undefined {
    return this.#byId.get(id);
  }

  describe({ name, id, role, answers, body }: Variant): MessageDescription {
    const { head, tail } = this.layout;
    const own = ({ list }: Members) => describeMembers(list.filter((each) => !each.structural));
    const range = typeof id === "object" ? id : undefined;
    const hex = (id: number) => `0x${id.toString(16).padStart(2, "0")}`;
    const offset = range ? [{ name: range.field, type: "selector", kind: "number" } as const] : [];
    return {
      name,
      id: range
        ? `${hex(range.from)}-${hex(range.to)}`
        : typeof id === "number"
        ? hex(id)
        : id as string,
      role,
      answers: answers.length ? [...answers] : undefined,
      fields: [...own(head), ...offset, ...own(body), ...own(tail)],
    };
  }

  #check({ id, body, path }: Variant): void {
    const { selector, head, members } = this.layout;
    const earlier = head.list.map(({ name }) => name);
    if (typeof id === "object") earlier.push(id.field);
    body.check({ path: `${path}.fields`, earlier });
    const twin = body.list.find(({ name, codec }) =>
      !codec.hidden && members.some((part) => part.name === name && !part.structural)
    );
    if (twin) reject({ path: `${path}.fields.${twin.name}` }, "the frame has a field of this name");
    const place = { path: `${path}.id` };
    if (!selector) return id === undefined ? undefined : reject(place, "the frame has no selector");
    if (id === undefined) reject(place, `needs the value that "${selector.name}" has for it`);
    try {
      const ends = typeof id === "object" ? [id.from, id.to] : [id];
      for (const end of ends) selector.codec.write(new Writer(), end as never);
    } catch (error) {
      reject(place, (error as Error).message);
    }
    if (typeof id === "object" && !(id.from <= id.to && id.to - id.from <= 0xffff)) {
      reject(place, "a range runs upwards, over at most 65536 ids");
    }
  }
}

function idsOf(id: MessageId | undefined): unknown[] {
  if (typeof id !== "object") return [id];
  return Array.from({ length: id.to - id.from + 1 }, (_, offset) => id.from + offset);
}
