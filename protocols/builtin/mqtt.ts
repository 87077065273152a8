/**
 * MQTT 3.1.1, and 3.1.
 *
 * @module
 */
import { builtInProtocol } from "../kit/frames/protocol.ts";
import {
  array,
  body,
  bytes,
  type BytesInput,
  type DefaultedField,
  type Field,
  firstOf,
  type HiddenField,
  length,
  type NumberField,
  optional,
  type ProtocolOf,
  reserved,
  selector,
  struct,
  text,
  u16be,
  u8,
  varint,
} from "../kit/mod.ts";

const string: Field<string> = text(u16be, { encoding: "utf-8" });
const remaining: HiddenField = length(varint({ maxSize: 4 }));
const flag = (bit: number) => u8.bit(bit).default(false);
const packetId: DefaultedField<number> = u16be.default(1);
const packet = { packetId } as const;

type Flag = DefaultedField<boolean>;
type Text = Field<string | undefined>;
type Bytes = Field<Uint8Array | undefined, BytesInput | undefined>;

/** The first bytes of all packets but PUBLISH, whose flags vary. MQTT 3.1 may set bit 3 in a retry. */
const firstBytes = [0x10, 0x20, 0x40, 0x50, 0x62, 0x70, 0x82, 0x90, 0xa2, 0xb0, 0xc0, 0xd0, 0xe0];
const unlisted = [0x6a, 0x8a, 0xaa, 0xf0];

const refusals = {
  0: "accepted",
  1: "wrong-version",
  2: "identifier-rejected",
  3: "server-unavailable",
  4: "bad-credentials",
  5: "not-authorized",
};

const connect:
  & Record<"hasUsername" | "hasPassword" | "willRetain" | "hasWill" | "cleanSession", Flag>
  & Record<"level" | "willQos" | "keepAlive", DefaultedField<number>>
  & Record<"willTopic" | "username", Text>
  & Record<"willPayload" | "password", Bytes>
  & { protocol: DefaultedField<string>; clientId: typeof string; unused: HiddenField } = {
    protocol: string.default("MQTT"),
    level: u8.only(3, 4).default(4),
    hasUsername: flag(7),
    hasPassword: flag(6),
    willRetain: flag(5),
    willQos: u8.bits(3, 4).default(0),
    hasWill: flag(2),
    cleanSession: u8.bit(1).default(true),
    unused: reserved(u8.bits(0, 0)),
    keepAlive: u16be.unit("s").default(60),
    clientId: string,
    willTopic: optional(string, "hasWill"),
    willPayload: optional(bytes(u16be), "hasWill"),
    username: optional(string, "hasUsername"),
    password: optional(bytes(u16be), "hasPassword"),
  };

const publishFrame: Record<"type" | "remaining", HiddenField> & Record<"dup" | "retain", Flag> & {
  qos: DefaultedField<number>;
} = {
  type: selector(u8.bits(4, 7).only(3)),
  dup: flag(3),
  qos: u8.bits(1, 2).only([0, 2]).default(0),
  retain: flag(0),
  remaining,
};

const publish: {
  topic: typeof string;
  packetId: Field<number | undefined>;
  text: Text;
  payload: Bytes;
} = {
  topic: string,
  packetId: optional(packetId, "qos"),
  text: firstOf(text(undefined, { encoding: "utf-8", printable: true }), reserved(0)),
  payload: optional(bytes()),
};

const five: NumberField = u8.only(5);
const payload: Field<Uint8Array, BytesInput> = bytes();
const unused: HiddenField = reserved(u8.bits(1, 7));
const sessionPresent: Flag = flag(0);
const code: Field<string | number> = u8.enum(refusals);
const filters: Field<{ topic: string; qos: number }[], { topic: string; qos?: number }[]> = array(
  struct({ topic: string, qos: u8.default(0) }),
);
const granted: Field<("failure" | number)[]> = array(u8.enum({ 0x80: "failure" }));
const topics: Field<string[]> = array(string);

const messages = {
  connect: { id: 0x10, fields: connect },
  "connect-5": { id: 0x10, fields: { protocol: string, level: five, payload } },
  connack: {
    id: 0x20,
    answers: ["connect", "connect-5"],
    fields: { unused, sessionPresent, code },
  },
  publish: { id: 3, frame: publishFrame, fields: publish },
  puback: { id: 0x40, fields: packet },
  pubrec: { id: 0x50, fields: packet },
  pubrel: { id: 0x62, fields: packet },
  pubcomp: { id: 0x70, fields: packet },
  subscribe: { id: 0x82, fields: { ...packet, topics: filters } },
  suback: { id: 0x90, answers: "subscribe", fields: { ...packet, granted } },
  unsubscribe: { id: 0xa2, fields: { ...packet, topics } },
  unsuback: { id: 0xb0, answers: "unsubscribe", fields: packet },
  pingreq: { id: 0xc0 },
  pingresp: { id: 0xd0, answers: "pingreq" },
  disconnect: { id: 0xe0, dir: "tx" },
} as const;

/** MQTT. The client is `tx`. */
const mqtt: ProtocolOf<typeof messages> = builtInProtocol({
  name: "mqtt",
  title: "MQTT 3.1.1",
  frame: { type: selector(u8.only(...firstBytes, ...unlisted)), remaining, body: body() },
  maxSize: 1 << 20,
  messages,
  pairBy: ["packetId"],
  // Version 5 puts properties among the fields, and only its CONNECT says so.
  state: () => ({ isVersion5: false }),
  onFrame({ message, errors, state }) {
    if (message === "connect" || message === "connect-5") state.isVersion5 = message !== "connect";
    if (state.isVersion5) errors.push("this is MQTT 5, whose properties are misread as 3.1.1");
  },
});

export default mqtt;
