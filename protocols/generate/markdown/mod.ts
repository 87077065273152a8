/** Writes a protocol's specification, for a reader who does not have Lempo. */
import type { Frame, Span, Value } from "../../core/frame.ts";
import { agreementsOf } from "../../kit/frames/agreement.ts";
import { frameOf } from "../../kit/schema/frames.ts";
import type { MessageNode, NamedNode, ProtocolSchema } from "../../kit/schema/nodes.ts";
import type { Subject } from "../subject.ts";
import { checksumSection } from "./checksums.ts";
import { exampleOf } from "./examples.ts";
import { Appendix, partsOf } from "./fields.ts";
import { framingWords } from "./framings.ts";
import { fieldTable, offsetsOf } from "./rows.ts";
import { code, counted, hex, ownFunction, plain, spaced, table } from "./text.ts";

const conventions = [
  "Offsets and sizes are in bytes. An offset with `+` counts from the start of its list element " +
  "or of the field around it, and `next` is directly after the field before.",
  "`u16` is an unsigned integer of 16 bits, `i16` is in two's complement, and `f32` is IEEE 754. " +
  "`be` has the highest byte first, and `le` the lowest. Bit 0 is the lowest bit.",
  "A field's value is the number on the wire with its scale applied. A number that has no name " +
  "stays a number.",
  "The bytes that are left are those of the body, or of the field around it if that has a size. " +
  "A body may have bytes after its last field.",
  "Two fields agree if they are equal, or if one is a list and the other is its length.",
].map((line) => `- ${line}`).join("\n");

export default async function specification(protocols: Subject[]): Promise<string> {
  const chapters: Omit<Subject, "description">[] = [...protocols];
  const blocks: string[] = [];
  for (const subject of chapters) {
    const appendix = new Appendix();
    blocks.push(...await chapter(subject, appendix));
    for (const [name, schema] of appendix.carried) {
      if (!chapters.some((each) => each.schema.name === name)) chapters.push({ schema });
    }
  }
  return `${blocks.filter(Boolean).join("\n\n")}\n`;
}

async function chapter(
  subject: Omit<Subject, "description">,
  appendix: Appendix,
): Promise<string[]> {
  const { schema, seen = [] } = subject;
  const { name, title, framing, decode, onChunk } = schema;
  const blocks = [`# ${plain(name)}${title && title !== name ? `: ${plain(title)}` : ""}`];
  const reader = decode ?? onChunk;
  if (reader) {
    blocks.push(
      `This protocol is read by ${ownFunction(reader)}. This page cannot say what its bytes mean.`,
      framing ? framingWords(framing) : "",
    );
    for (const frame of new Map(seen.map((each) => [each.layers[0].message, each])).values()) {
      blocks.push(`## ${code(frame.layers[0].message)}`, ...example(frame));
    }
    return blocks;
  }
  const messages = schema.messages.filter((message) => !isPlainCatchAll(message, schema));
  blocks.push(conventions, ...frameSections(schema, appendix), ...overview(schema, messages));
  for (const message of messages) {
    const isOther = message.catchAll && messages.length > 1;
    const frame = isOther ? undefined : await exampleOf(subject, message);
    blocks.push(...messageSection(schema, message, appendix));
    if (frame) blocks.push(...example(frame));
    else if (!isOther) blocks.push("There is no example of this message.");
  }
  if (appendix.tables.length) blocks.push("## Tables");
  return [...blocks, ...appendix.tables.flatMap((text, at) => [`### Table ${at + 1}`, text])];
}

/** Every protocol has one, for the frames that are none of its messages. */
function isPlainCatchAll({ catchAll, fields }: MessageNode, { messages }: ProtocolSchema): boolean {
  return Boolean(catchAll) && fields.length === 1 && fields[0].name === "payload" &&
    messages.some((each) => !each.catchAll);
}

function frameSections(schema: ProtocolSchema, appendix: Appendix): string[] {
  const { framing, frame, replyFrame, maxSize } = schema;
  const end = framing
    ? `${framingWords(framing)} The tables describe the content.`
    : frame.some(({ kind }) => kind === "length")
    ? "A frame ends where its length says."
    : "A frame ends where its message's fields and the parts after them end.";
  const limit = maxSize === null
    ? ""
    : ` Take nothing above ${counted(maxSize, "byte")} for a frame.`;
  const search = framing
    ? ""
    : " If no sound frame starts at a byte, drop that byte and try the next.";
  return [
    replyFrame ? "## Frame of the host" : "## Frame",
    end + limit + search,
    ...frameBlocks(frame, "###", appendix),
    ...replyFrame ? ["## Frame of the device", ...frameBlocks(replyFrame, "###", appendix)] : [],
  ];
}

function frameBlocks(frame: NamedNode[], level: string, appendix: Appendix): string[] {
  return [
    fieldTable(partsOf(frame, appendix), 0),
    ...frame.filter((node) => node.kind === "checksum")
      .flatMap((node) => [`${level} Checksum ${code(node.name)}`, ...checksumSection(node, frame)]),
  ];
}

function overview(schema: ProtocolSchema, messages: MessageNode[]): string[] {
  const { pairBy, sequence, broadcast, onFrame } = schema;
  const rows = messages.map((message) => [
    messageName(message),
    idWords(schema, message),
    { tx: "host", rx: "device", any: "either" }[message.dir ?? "any"],
    message.answers.map((name) => name === "*" ? "any request" : code(name)).join(", "),
  ]);
  const rules = [
    "A frame is the first message that fits it, among those that its sender has.",
    messages.some(({ answers }) => answers.length) &&
    "Where several replies fit, it is the one that answers the waiting request.",
    pairBy.length &&
    `A reply agrees with its request in ${pairBy.map(code).join(", ")}, where both have that.`,
    sequence && `The host counts ${code(sequence)} up with each request.`,
    broadcast &&
    `A request whose ${code(broadcast.field)} is ${code(broadcast.value)} gets no reply.`,
    onFrame && `What earlier frames mean for later ones is kept by ${ownFunction(onFrame)}.`,
  ];
  return [
    "## Messages",
    table(["Message", "Told by", "Sender", "Answers"], rows),
    rules.filter(Boolean).join(" "),
  ];
}

function messageName({ name, ownReply }: MessageNode): string {
  return code(name) + (ownReply ? " (reply)" : "");
}

function idWords(schema: ProtocolSchema, message: MessageNode): string {
  const { id, catchAll, frame } = message;
  const selectors = frameOf(schema, message).filter(({ kind }) => kind === "selector").map((
    { name },
  ) => code(name));
  if (id === undefined) return catchAll ? "being no other" : frame ? "its own frame" : "its fields";
  if (typeof id === "object" && "field" in id) {
    return `${selectors[0]} = ${hex(id.from)} to ${hex(id.to)}, ` +
      `which is ${hex(id.from)} + the field ${code(id.field)}`;
  }
  return [id].flat().map((value, at) =>
    `${selectors[at]} = ${typeof value === "number" ? hex(value) : code(value)}`
  ).join(", ");
}

function messageSection(
  schema: ProtocolSchema,
  message: MessageNode,
  appendix: Appendix,
): string[] {
  const { fields, fails, partial } = message;
  const frame = frameOf(schema, message);
  const bodyAt = frame.findIndex(({ kind }) => kind === "body");
  const body = frame[bodyAt];
  const isAsSent = body?.kind === "body" && !body.spelling && !body.decode;
  const start = isAsSent ? offsetsOf(partsOf(frame, appendix), 0)[bodyAt] : NaN;
  const origin = !isAsSent ? "the decoded body" : Number.isNaN(start) ? "the body" : "the frame";
  const hasEnd = schema.framing || frame.some(({ kind }) => kind === "length");
  const words = [
    message.id !== undefined && `It has ${idWords(schema, message)}.`,
    fails && "It means that the request failed.",
    partial && "Its fields are only its usual form; a frame that they do not fit is unknown.",
    partial && !hasEnd && "If it is longer than they are, only the checksum shows where it ends.",
    ...(agreementsOf(message) ?? []).map(({ own, other, ofRequest }) => {
      const whose = ofRequest ? "the request's " : "";
      return `${code(own.join("."))} must agree with ${whose}${code(other.join("."))}.`;
    }),
    !fields.length ? "Its body is empty." : `Offsets count from the start of ${origin}.`,
  ];
  return [
    `### ${messageName(message)}`,
    ...message.frame ? ["It has a frame of its own:", ...frameBlocks(frame, "####", appendix)] : [],
    words.filter(Boolean).join(" "),
    fields.length ? fieldTable(partsOf(fields, appendix), start || 0) : "",
  ];
}

function example({ bytes, layers: [{ spans = [], fields, framing = {} }] }: Frame): string[] {
  const isLeaf = ({ name }: Span, at: number) =>
    ![".", "["].some((mark) => spans[at + 1]?.name.startsWith(name + mark));
  const rows = spans.filter(isLeaf).map(({ name, start, end, value, unit }) => {
    const inHex = Object.hasOwn(framing, name) && Number(value) > 9 ? ` (${hex(value)})` : "";
    const shown = valueWords(Object.hasOwn(fields, name) ? fields[name] : value) + inHex;
    const digits = bytes.subarray(start, end).toHex();
    return [
      digits && code(spaced(digits)),
      code(name),
      shown && shown + (unit ? ` ${plain(unit)}` : ""),
    ];
  });
  for (const [name, value] of Object.entries(fields)) {
    if (!spans.some((span) => span.name === name)) rows.push(["", code(name), valueWords(value)]);
  }
  return [
    "Example, as on the wire:",
    `\`\`\`\n${spaced(bytes.toHex()).replace(/(.{71}) /g, "$1\n")}\n\`\`\``,
    rows.length ? table(["Bytes", "Field", "Value"], rows) : "",
  ];
}

function valueWords(value: Value | undefined): string {
  if (value === undefined || value === null) return "";
  if (value instanceof Uint8Array) return value.length ? code(spaced(value.toHex())) : "empty";
  if (Array.isArray(value)) return value.map(valueWords).join(", ") || "none";
  if (typeof value !== "object") return typeof value === "string" ? code(value) : String(value);
  return Object.entries(value).map(([name, each]) => `${code(name)} = ${valueWords(each)}`).join(
    ", ",
  );
}
