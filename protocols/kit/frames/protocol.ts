import type { Fields, MessageDescription, ProtocolDescription } from "../../core/frame.ts";
import type { Engine } from "../../stream/session.ts";
import { alternativeCompilers } from "../fields/alternatives.ts";
import { byteCompilers } from "../fields/bytes.ts";
import { type Compilers, Place } from "../fields/codec.ts";
import { computedCompilers } from "../fields/computed.ts";
import { continuedCompilers } from "../fields/continued.ts";
import { dependentCompilers } from "../fields/dependent.ts";
import { entryCompilers } from "../fields/entries.ts";
import { groupCompilers } from "../fields/groups.ts";
import { describeMembers } from "../fields/members.ts";
import { numberCompilers } from "../fields/numbers.ts";
import { recodedCompilers } from "../fields/recoded.ts";
import { restrictedCompilers } from "../fields/restricted.ts";
import type { Shape } from "../fields/shape.ts";
import { textCompilers } from "../fields/text.ts";
import { checkSchema, isEmulatorPath, reject } from "../schema/check.ts";
import type { ProtocolSchema } from "../schema/nodes.ts";
import { attach, attached, functionOf, isOpaque } from "../schema/values.ts";
import { carriesCompiler } from "./carries.ts";
import { Conversation } from "./conversation.ts";
import type {
  CatalogueOf,
  Definition,
  Exchanges,
  MessageDefinitions,
  Protocol,
} from "./definition.ts";
import { encode } from "./encoding.ts";
import { type Framing, silence } from "./framing.ts";
import type { FrameType } from "./messages.ts";
import { partCompilers } from "./parts.ts";
import { compilePlan, type Plan, Undelimited } from "./plan.ts";
import { schemaOf } from "./schema_of.ts";

const compilers: Compilers = {
  ...numberCompilers,
  ...textCompilers,
  ...byteCompilers,
  ...groupCompilers,
  ...alternativeCompilers,
  ...restrictedCompilers,
  ...continuedCompilers,
  ...recodedCompilers,
  ...entryCompilers,
  ...dependentCompilers,
  ...computedCompilers,
  ...carriesCompiler,
  ...partCompilers,
};

/**
 * Defines a protocol. A wrong definition throws at once, with the path of the field.
 *
 * ```ts
 * const thermo = protocol({
 *   name: "thermo",
 *   frame: { sof: magic("aa55"), size: length(u8), command: selector(u8), body: body() },
 *   messages: {
 *     read: { id: 0x01, fields: { channel: u8 } },
 *     reading: { id: 0x81, answers: "read", fields: { celsius: i16be.scale(0.1) } },
 *   },
 * });
 * thermo.encode("read", { channel: 2 }); // aa 55 01 01 02
 * ```
 */
export function protocol<
  const F extends Shape = Record<never, never>,
  const R extends Shape = F,
  const M extends MessageDefinitions = Record<never, never>,
  S = undefined,
>(definition: Definition<F, R, M, S>): Protocol<CatalogueOf<F, R, M>> {
  const { schema, functions } = checkSchema(schemaOf(definition as never), { trusted: true });
  try {
    return attach(
      compileProtocol(schema, { copiesBytes: functions.length > 0 }),
      definition,
    ) as never;
  } catch (error) {
    if (!(error instanceof Undelimited)) throw error;
    const datagrams = protocol({ ...definition, framing: silence(DATAGRAM_GAP) });
    datagrams.description.undelimited = error.message;
    return datagrams;
  }
}

/** On a stream, this many milliseconds of silence stand in for the end of a datagram. */
const DATAGRAM_GAP = 20;

/**
 * `protocol` for the built-ins, which tests check and whose functions never change their bytes.
 * Measured: checking them all costs each start 25 ms, and copies nearly double the time of MAVLink.
 */
export const builtInProtocol: typeof protocol = (definition) => {
  const unchecked = schemaOf(definition as never);
  const get = () => checkSchema(unchecked).schema;
  const compiled = attach(compileProtocol(unchecked, { isBuiltIn: true }), definition);
  return Object.defineProperty(compiled, "schema", { get }) as never;
};

/**
 * Rebuilds a protocol from its `schema`, or from the parsed output of `lempo protocols P --json`.
 * JSON holds no functions, so the protocol has no emulator, and any other function is an error.
 *
 * ```ts
 * const copy = protocolFromSchema(JSON.parse(JSON.stringify(thermo.schema)));
 * ```
 */
export function protocolFromSchema(json: unknown): Protocol {
  const { schema, functions } = checkSchema(Object(json).schema ?? json);
  const path = functions.find((path) => !isEmulatorPath(path));
  if (path) reject({ path }, "this is a function, which JSON cannot hold; load the module itself");
  return compileProtocol(schema);
}

function compileProtocol(
  schema: ProtocolSchema,
  { copiesBytes = false, isBuiltIn = false } = {},
): Protocol {
  // Fields that carry the same protocol share one conversation in it.
  const rebuilt = new Map<string, Protocol>();
  function carried(inner: ProtocolSchema): Protocol {
    const key = () => JSON.stringify(inner, (_, value) => isOpaque(value) ? undefined : value);
    return attached(inner) ?? rebuilt.get(key()) ??
      rebuilt.set(key(), compileProtocol(inner)).get(key())!;
  }
  const plan = compilePlan(schema, new Place({ compilers, copiesBytes, isBuiltIn, carried }));
  return {
    name: schema.name,
    schema,
    description: describe(schema, plan),
    daemon: schema.daemon,
    encode: (message, fields, ...context) =>
      encode(plan, message, false, fields as Fields, ...context),
    encodeReply: (message, fields, ...context) =>
      encode(plan, message, true, fields as Fields, ...context),
    emulator: functionOf(schema.emulator),
    exchanges: exchangesOf(schema, plan),
    engine: attach<Engine>({
      ...limitsOf(schema, plan.framing),
      checked: plan.checked,
      open: ({ spans }) => new Conversation(plan, spans),
    }, schema),
  };
}

export function limitsOf(
  { maxSize, timeout }: ProtocolSchema,
  framing: Framing | undefined,
): Pick<Engine, "maxSize" | "silence" | "timeout"> {
  return {
    maxSize: maxSize ?? Infinity,
    silence: (framing?.silence ?? Infinity) * 1000,
    timeout: (timeout ?? Infinity) * 1000,
  };
}

function describe(schema: ProtocolSchema, { frameTypes }: Plan): ProtocolDescription {
  const { name, layer, title } = schema;
  const parts = frameTypes[0].layout.members.filter(({ structural }) => structural);
  let messages: MessageDescription[] | undefined;
  return {
    name,
    layer,
    title,
    framing: describeMembers(parts),
    // This compiles every message, so it waits until it is needed.
    get messages() {
      return messages ??= describeMessages(schema, frameTypes);
    },
  };
}

function describeMessages(schema: ProtocolSchema, frameTypes: FrameType[]): MessageDescription[] {
  // A message that several frames can hold is described in the first.
  const described = new Map(
    frameTypes.toReversed().flatMap((frameType) =>
      frameType.variants.map((variant) => [variant.node, frameType.describe(variant)] as const)
    ),
  );
  return schema.messages.flatMap((node) => described.get(node) ?? []);
}

function exchangesOf(
  { messages, pairBy, sequence }: ProtocolSchema,
  { inOrder, broadcast }: Plan,
): Exchanges {
  const [asking, answering] = [inOrder.tx[0], inOrder.rx[0]].map(({ layout }) =>
    layout.members.filter(({ structural, codec }) => !structural && !codec.hidden)
  );
  const counter = asking.find(({ name }) => name === sequence);
  const { mask, size = 1 } = counter?.codec ?? {};
  const bits = mask ? mask.toString(2).replaceAll("0", "").length : size * 8;
  return {
    pairBy,
    broadcast,
    sequence: counter && { name: counter.name, values: 2 ** bits },
    shared: asking.map(({ name }) => name)
      .filter((name) => answering.some((member) => member.name === name)),
    failures: messages.filter(({ fails }) => fails).map(({ name }) => name),
  };
}
