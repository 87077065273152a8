/** A schema, compiled once for all its conversations. */
import type { Direction } from "../../core/frame.ts";
import { didYouMean } from "../../core/nearest.ts";
import type { Codec, Place } from "../fields/codec.ts";
import { DefinitionError, reject } from "../schema/check.ts";
import { type FrameGroup, frameOf, messagePath, ownFrames, usualFrames } from "../schema/frames.ts";
import type { MessageNode, ProtocolSchema } from "../schema/nodes.ts";
import { functionOf } from "../schema/values.ts";
import { agreementsOf } from "./agreement.ts";
import { type Framing, framingCompilers } from "./framing.ts";
import { Layout } from "./layout.ts";
import { FrameType } from "./messages.ts";
import { type Broadcast, covers, type ReplyTest, replyTest } from "./pairing.ts";
import { stuffingCompilers } from "./stuffing.ts";

export interface Plan {
  layer: string;
  framing: Framing | undefined;
  /** The program's frames, then the device's where they differ, then those of single messages. */
  frameTypes: FrameType[];
  /** The same, in the order to try them when `tx` or `rx` is the likelier. */
  inOrder: Record<Direction, FrameType[]>;
  /** Its usual frames carry a checksum. */
  checked: boolean;
  isReplyTo: ReplyTest;
  broadcast: Broadcast | undefined;
  /** Some of its replies are known only by the request that waits. */
  hasAnonymousReplies: boolean;
  maxSize: number;
  /** Reads the bytes of a body that its fields do not take. */
  rest: Codec;
  state: (() => unknown) | undefined;
  onFrame: ((event: object) => void) | undefined;
}

export function compileFraming(
  { framing }: ProtocolSchema,
  copiesBytes: boolean,
): Framing | undefined {
  return framing &&
    { ...framingCompilers, ...stuffingCompilers }[framing.kind](framing as never, copiesBytes);
}

export function compilePlan(schema: ProtocolSchema, place: Place): Plan {
  const { layer, pairBy, maxSize } = schema;
  if (!maxSize) reject({ path: "maxSize" }, "expected a whole number of bytes");
  if (!((schema.timeout ?? 1) > 0)) reject({ path: "timeout" }, "expected a time in milliseconds");
  const frameType = ({ path, parts, messages }: FrameGroup) =>
    new FrameType(new Layout(parts, place.at(path)), messages, place);
  const [usual, single] = [usualFrames(schema).map(frameType), ownFrames(schema).map(frameType)];
  const frameTypes = [...usual, ...single];
  const framing = compileFraming(schema, place.compilation.copiesBytes);
  if (!place.compilation.isBuiltIn) {
    if (!framing) frameTypes.forEach(checkSelfDelimiting);
    checkExchanges(schema);
  }
  return {
    layer,
    framing,
    frameTypes,
    inOrder: { tx: frameTypes, rx: [...usual.toReversed(), ...single] },
    checked: usual.every(({ layout }) => layout.checksums.length > 0),
    isReplyTo: replyTest(pairBy),
    broadcast: schema.broadcast,
    hasAnonymousReplies: frameTypes.some((each) => each.hasAnonymousReplies),
    maxSize,
    rest: place.codec({ kind: "bytes" }),
    state: functionOf(schema.state),
    onFrame: functionOf(schema.onFrame),
  };
}

/** Replies must name messages and fields that exist. */
function checkExchanges(schema: ProtocolSchema): void {
  const { frame, messages, pairBy, sequence, broadcast } = schema;
  const namesOf = (nodes: { name: string }[]) => nodes.map(({ name }) => name);
  const check = (name: string, known: string[], path: string, text: string) =>
    known.includes(name) || reject({ path }, `${text} "${name}"${didYouMean(name, known)}`);
  const requests = ["*", ...namesOf(messages)];
  const fieldsOf = (message: MessageNode) =>
    namesOf([...frameOf(schema, message), ...message.fields]);
  for (const message of messages) {
    const { answers } = message;
    const path = messagePath(message);
    for (const name of answers) check(name, requests, path, "it answers no message");
    for (const { own, other, ofRequest } of agreementsOf(message) ?? []) {
      const asked = messages.filter(({ name, role }) => role !== "reply" && covers(answers, name));
      const [others, whose] = ofRequest ? [asked, "its request"] : [[message], "it"];
      check(own[0], fieldsOf(message), `${path}.agrees`, "it has no field");
      check(other[0], others.flatMap(fieldsOf), `${path}.agrees`, `${whose} has no field`);
    }
  }
  if (sequence) check(sequence, namesOf(frame), "sequence", "the frame has no field");
  if (broadcast) check(broadcast.field, namesOf(frame), "broadcast", "the frame has no field");
  const fields = namesOf([...frame, ...messages.flatMap(({ fields }) => fields)]);
  for (const name of pairBy) check(name, fields, "pairBy", "the frame has no field");
}

/** Only the end of a datagram can end a frame of this definition. */
export class Undelimited extends DefinitionError {}

/** With no framing, a length or the messages themselves must say where a frame ends. */
function checkSelfDelimiting({ layout, variants, hasMessages }: FrameType): void {
  const advice = "give the frame a length, or the protocol a framing";
  if (layout.head.open || layout.tail.open) {
    reject({ path: "frame" }, `a part takes the bytes left; give it a size, or use a framing`);
  }
  if (layout.length) return;
  if (layout.coding.decode || layout.coding.spelling) {
    throw new Undelimited(`frame: its body is coded, so ${advice}`);
  }
  const open = variants.find(({ body, catchAll }) => body.open && !catchAll);
  if (open) {
    const path = `${open.path}.fields.${open.body.list.find(({ codec }) => codec.open)!.name}`;
    throw new Undelimited(`${path}: nothing says where it ends; give it a size, or ${advice}`);
  }
  if (layout.selector && layout.selectorTrails) {
    throw new Undelimited(`frame.${layout.selector.name}: it follows the body, so ${advice}`);
  }
  if (!hasMessages && (layout.tail.list.length || !layout.head.list.length)) {
    throw new Undelimited(`frame: nothing says where a frame ends; ${advice}`);
  }
}
