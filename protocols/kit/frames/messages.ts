/** A protocol's messages, checked and ready to be looked up by their selector. */
import type { Direction, Fields, MessageDescription } from "../../core/frame.ts";
import type { Place } from "../fields/codec.ts";
import { describeMembers, Members } from "../fields/members.ts";
import { Writer } from "../fields/writer.ts";
import { reject } from "../schema/check.ts";
import { messagePath } from "../schema/frames.ts";
import type { MessageNode } from "../schema/nodes.ts";
import { type AgreementCheck, agreementCheck, agreementsOf } from "./agreement.ts";
import type { IdRange } from "./definition.ts";
import { jointId, type Layout } from "./layout.ts";
import { covers } from "./pairing.ts";

/** A message, or a message's own reply. */
export class Variant {
  readonly name: string;
  /** With several selectors, their values as one key. */
  readonly id: number | string | IdRange | undefined;
  readonly role: "request" | "reply" | undefined;
  readonly dir: Direction | undefined;
  readonly answers: readonly string[];
  /** It is the `reply` of the request of the same name. */
  readonly ownReply: boolean;
  /** It reads the frames that are none of the other messages. */
  readonly catchAll: boolean;
  /** Its fields are only its usual form. */
  readonly partial: boolean;
  readonly hasAgreements: boolean;
  readonly path: string;
  readonly node: MessageNode;
  readonly #head: Members;
  readonly #place: Place;
  #body: Members | undefined;
  #check: AgreementCheck | undefined;

  constructor(node: MessageNode, layout: Layout, place: Place) {
    this.name = node.name;
    this.id = idOf(node, layout);
    this.role = node.role;
    this.dir = node.dir;
    this.answers = node.answers;
    this.ownReply = node.ownReply ?? false;
    this.catchAll = node.catchAll ?? false;
    this.partial = node.partial ?? false;
    this.hasAgreements = node.agrees !== undefined;
    this.path = messagePath(node);
    this.node = node;
    this.#head = layout.head;
    this.#place = place;
  }

  get body(): Members {
    return this.#body ??= this.#compile();
  }

  /** The error if these fields break its `agrees`. */
  disagreement(fields: Fields, request: Fields | undefined): string | undefined {
    return (this.#check ??= agreementCheck(agreementsOf(this.node) ?? []))(fields, request);
  }

  #compile(): Members {
    const earlier = this.#head.list.map(({ name }) => name);
    if (typeof this.id === "object") earlier.push(this.id.field);
    return new Members(this.node.fields, this.#place.at(`${this.path}.fields`, earlier));
  }
}

function idOf({ id }: MessageNode, { selectors }: Layout): Variant["id"] {
  if (Array.isArray(id)) {
    return jointId(id.map((each, at) => selectors[at]?.codec.about.names?.[each as 0] ?? each));
  }
  // The id of a selector above 48 bits stands in the schema as its digits.
  const isBig = selectors[0]?.codec.about.kind === "bigint" && /^-?\d+$/.test(`${id}`);
  return isBig ? BigInt(`${id}`) as never : id;
}

/** The variants of one id, in the order to try them when `tx` or `rx` is the likelier. */
export interface Candidates extends Record<Direction, Variant[]> {
  /** Where the waiting request matters: the replies whose bytes do not say which request they are for. */
  anonymous?: Variant[];
  /** The order while a request waits, by its name. It is worked out at first use. */
  after?: Map<string | undefined, Candidates>;
}

/** The name of the request that waits for a frame whose head was just read. */
export type Waiting = () => string | undefined;

/** The choice for a direction. Measured: `choices[dir]` takes V8's slowest kind of lookup. */
export function forDirection<T>(choices: Record<Direction, T>, dir: Direction): T {
  return dir === "tx" ? choices.tx : choices.rx;
}

/** One layout of a frame, and the messages that it can hold. */
export class FrameType {
  readonly layout: Layout;
  readonly variants: Variant[];
  /** What a frame is when it is none of the messages. */
  readonly others: Candidates;
  /** Whether it has messages besides those. */
  readonly hasMessages: boolean;
  readonly hasAnonymousReplies: boolean;
  readonly #byId = new Map<unknown, Candidates>();
  /** The same for the usual ids, of one byte. */
  readonly #byByte: (Candidates | undefined)[];

  constructor(layout: Layout, messages: MessageNode[], place: Place) {
    this.layout = layout;
    const variants = this.variants = messages.map((node) => new Variant(node, layout, place));
    const lists = new Map<unknown, Variant[]>();
    for (const variant of variants) {
      if (!place.compilation.isBuiltIn) this.#check(variant);
      if (variant.catchAll) continue;
      for (const id of idsOf(variant.id, layout)) lists.set(id, [...lists.get(id) ?? [], variant]);
    }
    // The ids of a range mostly have one message, and so can share their candidates.
    const alone = new Map<Variant, Candidates>();
    for (const [id, list] of lists) {
      const candidates = list.length === 1 && alone.get(list[0]) || candidatesOf(list);
      if (list.length === 1) alone.set(list[0], candidates);
      this.#byId.set(id, candidates);
    }
    this.#byByte = Array.from({ length: 256 }, (_, id) => this.#byId.get(id));
    this.others = candidatesOf(variants.filter(({ catchAll }) => catchAll));
    if (!this.others.tx.length) reject({ path: "messages" }, "one of them must be the catchAll");
    this.hasAnonymousReplies = [...this.#byId.values()].some(({ anonymous }) => anonymous);
    this.hasMessages = lists.size > 0;
  }

  /** Without `waiting`, they are all those of the id. */
  candidates(id: unknown, likely: Direction, waiting?: Waiting): Variant[] | undefined {
    const found = typeof id === "number" && (id & 0xff) === id
      ? this.#byByte[id]
      : this.#byId.get(id);
    if (!found?.anonymous || !waiting) return found && forDirection(found, likely);
    const list = forDirection(whileWaiting(found, waiting()), likely);
    return list.length ? list : undefined;
  }

  describe({ name, id, role, answers, body, catchAll, node }: Variant): MessageDescription {
    const { head, tail, selectors } = this.layout;
    const own = ({ list }: Members) => describeMembers(list.filter((each) => !each.structural));
    const range = typeof id === "object" ? id : undefined;
    const hex = (id: number) => `0x${id.toString(16).padStart(2, "0")}`;
    const offset = range ? [{ name: range.field, type: "selector", kind: "number" } as const] : [];
    const unnamed = catchAll ? describeMembers(selectors) : [];
    return {
      name,
      id: range
        ? `${hex(range.from)}-${hex(range.to)}`
        : id === undefined
        ? id
        : [node.id].flat().map((each) => typeof each === "number" ? hex(each) : each).join(" "),
      role,
      answers: answers.length ? [...answers] : undefined,
      fields: [...own(head), ...unnamed, ...offset, ...own(body), ...own(tail)],
    };
  }

  #check({ id, body, path, catchAll, node }: Variant): void {
    const { selector, selectors, members } = this.layout;
    const duplicate = body.list.find(({ name, codec }) =>
      !codec.hidden && members.some((part) => part.name === name && !part.structural)
    );
    if (duplicate) {
      reject({ path: `${path}.fields.${duplicate.name}` }, "the frame has a field of this name");
    }
    if (catchAll) return;
    const place = { path: `${path}.id` };
    if (!selector) return id === undefined ? undefined : reject(place, "the frame has no selector");
    if (id === undefined) reject(place, `needs the value that "${selector.name}" has for it`);
    const list = Array.isArray(node.id) ? node.id : undefined;
    if (selectors.length > 1 ? list?.length !== selectors.length : list) {
      const names = selectors.map(({ name }) => name).join(", ");
      reject(
        place,
        selectors.length > 1
          ? `needs a list of values, for ${names}`
          : "the frame has only one selector",
      );
    }
    try {
      selectors.forEach(({ codec }, index) => {
        // What a choice can hold depends on the frame.
        if (codec.about.kind === "any") return;
        const ends = typeof id === "object" ? [id.from, id.to] : [list?.[index] ?? id];
        for (const end of ends) codec.write(new Writer(), end);
      });
    } catch (error) {
      reject(place, (error as Error).message);
    }
    if (typeof id === "object" && !(id.from <= id.to && id.to - id.from <= 0xffff)) {
      reject(place, "a range runs upwards, over at most 65536 ids");
    }
  }
}

/** Whether one message takes all the frames of a later one with the same id. */
function shadows(earlier: Variant, later: Variant): boolean {
  const { id, dir, answers } = earlier;
  if (id === undefined || dir !== later.dir) return false;
  if (answers.length && later.answers.some((name) => !covers(answers, name))) return false;
  const { list, size } = earlier.body;
  return list.every(({ codec }) => codec.inline && !codec.tested) && size === later.body.size;
}

function candidatesOf(list: Variant[]): Candidates {
  list.forEach((variant, index) => {
    const duplicate = list.slice(0, index).find((earlier) => shadows(earlier, variant));
    if (duplicate) {
      reject(variant, `it can never be told from "${duplicate.name}"; give it another id`);
    }
  });
  const preferring = (dir: Direction) =>
    list.toSorted((a, b) => Number((a.dir ?? dir) !== dir) - Number((b.dir ?? dir) !== dir));
  const replies = list.filter(({ answers, catchAll }) =>
    answers.length && !catchAll && !answers.includes("*")
  );
  const anonymous = replies.filter((reply) =>
    hasTwin(reply, replies) || sharesConstants(reply, replies) ||
    (reply.id === undefined || replies.some((other) => answerDifferently(reply, other))) &&
      !reply.body.list.some(({ codec }) => codec.constant || codec.tested)
  );
  const needsRequest = anonymous.length ||
    replies.some((other) => answerDifferently(replies[0], other));
  return {
    tx: preferring("tx"),
    rx: preferring("rx"),
    anonymous: needsRequest ? anonymous : undefined,
    after: undefined,
  };
}

function answerDifferently(a: Variant, b: Variant): boolean {
  return `${a.answers}` !== `${b.answers}`;
}

/** Whether it has values, and only the constants of another request's reply, such as a prefix. */
function sharesConstants(reply: Variant, replies: Variant[]): boolean {
  const constants = ({ body }: Variant) =>
    body.list.flatMap(({ codec }) => codec.constant?.toHex() ?? []).join();
  const isAlike = (other: Variant) =>
    answerDifferently(reply, other) && constants(other) === constants(reply);
  if (!replies.some(isAlike)) return false;
  const { list } = reply.body;
  return list.some(({ codec }) => !codec.hidden) && !list.some(({ codec }) => codec.tested);
}

/** Whether the reply to another request looks the same. */
function hasTwin(reply: Variant, replies: Variant[]): boolean {
  const looks = ({ body: { size, list } }: Variant) =>
    list.some(({ codec }) => codec.tested)
      ? NaN
      : `${size} ${
        list.flatMap(({ codec }) => codec.constant?.toHex() ?? (size ? [] : codec.about.kind))
      }`;
  return replies.some((other) => answerDifferently(reply, other) && looks(other) === looks(reply));
}

/**
 * While a request waits, its replies come before the others, and the anonymous ones among those are
 * left out. While none waits, those that have a twin are left out.
 */
function whileWaiting(all: Candidates, request: string | undefined): Candidates {
  const after = all.after ??= new Map<string | undefined, Candidates>();
  if (after.has(request)) return after.get(request)!;
  const anonymous = all.anonymous!;
  const isAwaited = ({ answers }: Variant) => request !== undefined && answers.includes(request);
  const isPossible = (variant: Variant) =>
    !anonymous.includes(variant) ||
    (request === undefined ? !hasTwin(variant, anonymous) : isAwaited(variant));
  const isOwn = ({ answers }: Variant) => answers.length && !answers.includes("*");
  const ordered = (list: Variant[]) => {
    const possible = list.filter(isPossible);
    const replies = possible.filter(isOwn).sort((a, b) => +isAwaited(b) - +isAwaited(a));
    return possible.map((variant) => isOwn(variant) ? replies.shift()! : variant);
  };
  return after.set(request, { tx: ordered(all.tx), rx: ordered(all.rx) }).get(request)!;
}

/** The values that the selector decodes to, which are names where it is an enum. */
function idsOf(id: Variant["id"], { selector }: Layout): unknown[] {
  const ids = typeof id === "object"
    ? Array.from({ length: id.to - id.from + 1 }, (_, offset) => id.from + offset)
    : [id];
  return ids.map((each) => selector?.codec.about.names?.[each as number] ?? each);
}
