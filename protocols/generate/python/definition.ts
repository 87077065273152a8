/** The Python of a whole protocol: its framing, its types of frame and their messages. */
import { agreementsOf } from "../../kit/frames/agreement.ts";
import { joinPath } from "../../kit/schema/check.ts";
import { type FrameGroup, messagePath, ownFrames, usualFrames } from "../../kit/schema/frames.ts";
import type {
  FramingKind,
  FramingNode,
  MessageNode,
  NamedNode,
  ProtocolSchema,
} from "../../kit/schema/nodes.ts";
import { checksumCode, checksumField } from "./checksums.ts";
import {
  bytes,
  call,
  type Code,
  dict,
  featuresOf,
  type Group,
  hex,
  list,
  literal,
  text,
  tuple,
} from "./code.ts";
import { covering, refuse } from "./coverage.ts";
import {
  type Member,
  membersCode,
  orderCode,
  type Place,
  sizeOf,
  translateField,
  translateMembers,
} from "./fields.ts";

const oneByte = (byte: number | undefined) => bytes(Uint8Array.from([byte ?? []].flat()));

/** A new kind of framing needs a row here. */
const framings: { [K in FramingKind]: (node: FramingNode<K>, path: string) => Code } = {
  delimited: ({ start, end }) => call("Delimited", [bytes(start), bytes(end)]),
  trailed: ({ start, end, trail }) => call("Marks", [bytes(start), bytes(end)], { trail }),
  lines: ({ end }) => call("Lines", [bytes(end)]),
  fixedSize: ({ size }) => call("FixedSize", [literal(size)]),
  silence: ({ milliseconds }) => call("Silence", [literal(milliseconds / 1000)]),
  escaped: ({ end, start = end, escape, standIns, xor, spurious = [] }) =>
    call("Escaped", [], {
      start: hex(start),
      end: hex(end),
      escape: hex(escape),
      stand_ins: dict(Object.entries(standIns).map(([byte, code]) => [Number(byte), hex(code)])),
      xor: xor !== undefined && hex(xor),
      spurious: spurious.length > 0 && list(spurious.map((set) => bytes(Uint8Array.from(set)))),
    }),
  doubled: ({ escape, start, end, trail }) =>
    call("Doubled", [], {
      escape: oneByte(escape),
      start: oneByte(start),
      end: oneByte(end),
      trail,
    }),
  escapedLength: ({ start, escape, escaped, at, size, order, add }) =>
    call("EscapedLength", [], {
      start: hex(start),
      escape: hex(escape),
      escaped: bytes(Uint8Array.from(escaped)),
      length: call("slice", [literal(at), literal(at + size)]),
      order: orderCode(order),
      add,
    }),
  cobs: () => call("Cobs", []),
  custom: (_, path) => refuse(path, "a function"),
};

function framingCode(framing: FramingNode, path: string): Code {
  const translate = framings[framing.kind] as (node: FramingNode, path: string) => Code;
  return covering(framing, path, ["kind"], (node) => translate(node, path));
}

/** The parts of one type of frame. */
class Layout {
  readonly parts: NamedNode[];
  readonly place: Place;
  readonly head: Member[];
  readonly tail: Member[];
  readonly selectors: Member[];
  readonly length: NamedNode<"length"> | undefined;
  readonly checksums: NamedNode<"checksum">[];
  readonly #bodyAt: number;

  constructor(parts: NamedNode[], place: Place) {
    this.parts = parts;
    this.place = place;
    const bodyAt = this.#bodyAt = parts.findIndex(({ kind }) => kind === "body");
    if (bodyAt < 0) refuse(place.path, "a frame with no body");
    this.head = translateMembers(parts.slice(0, bodyAt), place, translatePart);
    this.tail = translateMembers(parts.slice(bodyAt + 1), place, translatePart);
    const members = [...this.head, undefined, ...this.tail];
    this.selectors = members.filter((_, at) => parts[at].kind === "selector") as Member[];
    this.length = parts.find((part) => part.kind === "length");
    this.checksums = parts.filter((part) => part.kind === "checksum");
  }

  /** Whether only its messages can say where a frame ends, and a checksum confirms that. */
  get isMeasuredByMessages(): boolean {
    return !this.length && this.selectors.length > 0 && this.checksums.length > 0;
  }

  /** The keyword arguments of its `FrameType`. */
  keywords(): Record<string, Code | boolean | number | undefined> {
    const { head, selectors, length, parts, place } = this;
    const names = parts.map(({ name }) => name);
    const tail = [...this.tail];
    const checksums = this.checksums.map((node) => {
      const at = parts.indexOf(node) - this.#bodyAt - 1;
      const after = sizeOf(tail.slice(at + 1)) ?? 0;
      if (node.unpadded || node.optional) {
        tail[at] = { ...checksumField(node, place, after), name: node.name, size: 0 };
      }
      const edge = (index: number) => this.#edge(index);
      return checksumCode(node, joinPath(place.path, node.name), { names, edge, after });
    });
    const body = parts[this.#bodyAt] as NamedNode<"body">;
    const ignored = ["kind", "name", "face", "unit"];
    return {
      head: membersCode(head),
      tail: membersCode(tail),
      tail_size: sizeOf(tail),
      selectors: selectors.length > 0 && literal(selectors.map(({ name }) => name)),
      length: length && this.#lengthCode(length, names),
      checksums: checksums.length > 0 && list(checksums),
      hex_body: covering(body, joinPath(place.path, body.name), ignored, (it) => !!it.spelling),
    };
  }

  /** Whether its head has two bytes that never change. */
  get isMarked(): boolean {
    const marks = this.head.filter((_, at) => this.parts[at].kind === "constant");
    return sizeOf(marks)! >= 2;
  }

  #edge(index: number): string {
    if (index === this.#bodyAt) return "BODY";
    return index < this.parts.length ? text(this.parts[index].name) : "END";
  }

  #lengthCode(length: NamedNode<"length">, names: string[]): Code {
    const path = joinPath(this.place.path, length.name);
    return covering(length, path, ["kind", "face", "unit", "field"], (node) => {
      const from = names.indexOf(node.from);
      const before = sizeOf(this.head.slice(from));
      const after = sizeOf(this.tail.slice(0, names.indexOf(node.to) - this.#bodyAt)) ?? 0;
      return call("Length", [text(node.name)], {
        overhead: (before ?? 0) + after + node.add,
        maximum: node.max !== undefined && literal(node.max),
        start: before === undefined && this.#edge(from),
      });
    });
  }
}

function translatePart(node: NamedNode, place: Place) {
  if (node.kind === "checksum") return checksumField(node, place);
  if (node.kind === "length") return translateField(node.field, place);
  if (node.kind !== "selector") return translateField(node, place);
  const ignored = ["kind", "name", "face", "unit"];
  return covering(node, place.path, ignored, ({ field }) => translateField(field, place));
}

interface Message {
  node: MessageNode;
  path: string;
  members: Member[];
}

function isRange(id: MessageNode["id"]): id is Extract<MessageNode["id"], { from: number }> {
  return typeof id === "object" && !Array.isArray(id);
}

function shareAnId({ id: a }: MessageNode, { id: b }: MessageNode): boolean {
  if (!isRange(a) && !isRange(b)) return String(a) === String(b);
  const [[from, to], [low, high]] = [a, b].map((id) =>
    isRange(id) ? [id.from, id.to] : [Number(id), Number(id)]
  );
  return from <= high && low <= to;
}

/** What the waiting request decides among replies, by the rules of `candidatesOf` in the kit. */
function choiceByRequest(messages: Message[]) {
  const replies = messages.filter(({ node: { answers, catchAll } }) =>
    answers.length && !catchAll && !answers.includes("*")
  );
  const constants = ({ members }: Message) => members.flatMap((it) => it.constant ?? []).join();
  const looks = ({ members }: Message) => {
    const size = sizeOf(members);
    const marks = members.flatMap(({ constant, kind }) => constant ?? (size ? [] : kind));
    return members.some(({ tested }) => tested) ? NaN : `${size} ${marks}`;
  };
  return new Map(replies.map((reply) => {
    const { node: { id, answers }, members, path } = reply;
    const rivals = replies.filter(({ node }) =>
      shareAnId(node, reply.node) && `${node.answers}` !== `${answers}`
    );
    if (isRange(id) && rivals.some(({ node }) => JSON.stringify(node.id) !== JSON.stringify(id))) {
      refuse(path, "a range of ids that another reply shares only in part");
    }
    const ambiguous = rivals.some((rival) => looks(rival) === looks(reply));
    const isToldApart = members.some(({ constant }) => constant)
      ? members.every(({ hidden }) => hidden) ||
        rivals.every((rival) => constants(rival) !== constants(reply))
      : id !== undefined && !rivals.length;
    const anonymous = ambiguous || !isToldApart && !members.some(({ tested }) => tested);
    return [reply, { anonymous, ambiguous, matters: anonymous || rivals.length > 0 }];
  }));
}

function idKeywords({ id }: MessageNode, { selectors }: Layout, path: string) {
  if (isRange(id)) {
    if (featuresOf(selectors[0].code).has("Enumeration")) refuse(path, "a range of named ids");
    return { ids: tuple(call("range", [hex(id.from), hex(id.to + 1)]), text(id.field)) };
  }
  const codes = [id ?? []].flat().map((each, index) => {
    if (typeof each === "number") return hex(each);
    const isBig = selectors[index]?.kind === "bigint" && /^-?\d+$/.test(each);
    return isBig ? hex(BigInt(each)) : text(each);
  });
  return { id: codes.length > 0 && tuple(...codes) };
}

/**
 * Where a checksum confirms a frame's end, sizes alone find it. Reading the fields does the same,
 * unless a choice has no case, and then takes no bytes.
 */
function outlineCode(members: Member[]): Code | undefined {
  if (!featuresOf(membersCode(members)).has("Choice")) return;
  if (members.some(({ size, outline }) => size === undefined && !outline)) return;
  return dict(
    members.map((
      { name, size, outline },
    ) => [name, outline ?? call("Bytes", [call("Fixed", [literal(size)])])]),
  );
}

function messageKeywords(nodes: MessageNode[], layout: Layout, place: Place, framed: boolean) {
  const booleans = [...layout.head, ...layout.tail].filter(({ kind }) => kind === "boolean");
  const flags = new Set(booleans.map(({ name }) => name));
  const messages = nodes.map((node): Message => {
    const path = joinPath(place.path, messagePath(node));
    const members = translateMembers(node.fields, { ...place, path: `${path}.fields`, flags });
    return { node, path, members };
  });
  const choices = choiceByRequest(messages);
  const codes = messages.map((message) =>
    covering(message.node, message.path, ["fields", "frame"], (node) => {
      const { name, role, dir, answers, ownReply, fails, catchAll, partial } = node;
      const agreements = agreementsOf(node)?.map(({ own, other, ofRequest }) =>
        call("Agreement", [text(own.join(".")), text(other.join("."))], { of_request: ofRequest })
      );
      const code = call("Message", [text(name), membersCode(message.members)], {
        ...idKeywords(node, layout, message.path),
        role: role && text(role),
        direction: dir && text(dir),
        answers: answers.length > 0 && literal(answers),
        own_reply: ownReply,
        fails,
        catch_all: catchAll,
        partial,
        agrees: agreements && list(agreements),
        anonymous: choices.get(message)?.anonymous,
        ambiguous: choices.get(message)?.ambiguous,
        outline: !framed && layout.isMeasuredByMessages && outlineCode(message.members),
      });
      return { ...code, hint: name };
    })
  );
  return {
    by_request: [...choices.values()].some(({ matters }) => matters),
    messages: list(codes),
  };
}

/** The number of values of the frame's field that numbers the requests. */
function sequenceCode(name: string | undefined, { head, tail }: Layout): Code | undefined {
  const field = [...head, ...tail].find((member) => member.name === name);
  return field && tuple(text(field.name), literal(2 ** (field.width ?? 8 * (field.size || 1))));
}

/** A protocol's `Definition`. What else the runtime must have for it is added to `needs`. */
export function definitionCode(given: ProtocolSchema, needs: Set<string>, path = ""): Group {
  const place: Place = { path, carried: (inner, at) => definitionCode(inner, needs, at) };
  // None of these changes what is on the wire.
  const ignored = ["version", "name", "layer", "title", "daemon", "emulator"];
  return covering(given, path, ignored, (schema) => {
    const { replyFrame, framing, pairBy, broadcast, timeout } = schema;
    const typeOf = (group: FrameGroup) => (
      { ...group, layout: new Layout(group.parts, { ...place, path: joinPath(path, group.path) }) }
    );
    const [usual, single] = [usualFrames(schema).map(typeOf), ownFrames(schema).map(typeOf)];
    const checked = usual.every(({ layout }) => layout.checksums.length > 0);
    const types = [...usual, ...single].map(({ layout, messages }) => {
      if (!framing) needs.add("unframed");
      if (!framing && !layout.length) needs.add("unmeasured");
      if (layout.selectors.some((it) => layout.tail.includes(it))) needs.add("trailingSelector");
      return call("FrameType", [], {
        ...layout.keywords(),
        marked: !framing && layout.isMarked,
        doubtful: !framing && checked && !layout.checksums.length,
        ...messageKeywords(messages, layout, place, !!framing),
      });
    });
    if (types.length > 1) needs.add("frameTypes");
    return call("Definition", [], {
      max_size: literal(schema.maxSize ?? refuse(path, "a protocol with no largest frame")),
      timeout: timeout !== null && timeout / 1000,
      framing: framing && framingCode(framing, joinPath(path, "framing")),
      has_reply_frame: !!replyFrame,
      checked,
      splits_noise: !framing && usual[0].layout.isMeasuredByMessages,
      pair_by: pairBy.length > 0 && literal(pairBy),
      sequence: sequenceCode(schema.sequence, usual[0].layout),
      broadcast: broadcast && tuple(text(broadcast.field), literal(broadcast.value)),
      frame_types: list(types),
    });
  });
}
