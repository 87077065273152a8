/** Random messages for any protocol, made from its description. */
import fc from "fast-check";
import { deviceMessages } from "./device_arbitraries.ts";

const word = fc.stringMatching(/^[b-z][a-z0-9]{0,8}$/);
const degrees = (most) => fc.integer({ min: -most * 1e6, max: most * 1e6 }).map((raw) => raw / 1e6);
const spelled = (pattern) => fc.stringMatching(pattern);
const bits = fc.array(fc.constantFrom(0, 1), { minLength: 8, maxLength: 8 });
const modbus = {
  "unknown.function": fc.constantFrom(9, 13, 65),
  unit: fc.integer({ min: 1, max: 255 }),
  function: fc.nat(127),
  "bit[]": bits,
};

/** What a description does not say of a protocol's values, by `message.field` or by `field`. */
const special = {
  "modbus-rtu": modbus,
  "modbus-ascii": modbus,
  "modbus-tcp": modbus,
  nmea: {
    talker: fc.constantFrom("GP", "GN", "AI"),
    type: spelled(/^X[A-Z]{2}$/),
    tags: fc.record({ source: word, time: fc.nat() }, { noNullPrototype: true }),
    lat: degrees(90),
    lon: degrees(180),
  },
  hdlc: { "compressed.payload": fc.uint8Array().map((rest) => Uint8Array.of(0xc0, 0x21, ...rest)) },
  template: { "unknown.command": fc.integer({ min: 2, max: 0x80 }) },
  ubx: { "unknown.id": fc.integer({ min: 0x2000, max: 0xffff }) },
  rtcm3: { "unknown.number": fc.integer({ min: 4001, max: 4095 }) },
  chameleon: {
    "unknown.command": fc.integer({ min: 7000, max: 9000 }),
    nick: word,
  },
  proxmark3: {
    "unknown.command": fc.integer({ min: 0x1000, max: 0xffff }),
    "old.data": fc.constant(Uint8Array.of(0, 1)),
  },
  mavlink: { version: fc.constantFrom("v1", "v2"), msgid: fc.constantFrom(150, 152, 163) },
  at: {
    "command.text": spelled(/^AT\+[A-Z]{3}=\d$/),
    "echo.text": spelled(/^AT[A-Z]$/),
    "connect.text": spelled(/^CONNECT \d{4}$/),
    "error.text": fc.constantFrom("ERROR", "+CME ERROR: 10"),
    name: spelled(/^\+[A-Z]{3}$/),
  },
};

/** Makes values that were drawn one by one agree with each other. */
const reconcile = {
  modbus(fields) {
    for (const name of ["count", "writeCount"]) {
      if (fields.values && name in fields) fields[name] = fields.values.length;
    }
  },
  ubx(fields) {
    const counts = {
      numCh: "channels",
      numSvs: "satellites",
      numSigs: "signals",
      numWords: "words",
      numMeas: "measurements",
    };
    for (const [count, list] of Object.entries(counts)) {
      if (fields[list]) fields[count] = fields[list].length;
    }
  },
  rtcm3(fields, { id }) {
    const number = fields.number ?? Number(id);
    fields.payload = Uint8Array.of(number >> 4, number << 4, ...fields.payload);
  },
  proxmark3(fields) {
    if (fields.ng) delete fields.args;
  },
  mavlink(fields, _, encode) {
    if (fields.version === "v1") delete fields.signed;
    if (!fields.signed) delete fields.signature;
    try {
      encode(fields);
    } catch (error) {
      if (!error.message.includes("version 1 has no extension fields")) throw error;
      fields.version = "v2";
    }
  },
};

function number({ type, names }) {
  if (type.startsWith("decimal")) return fc.nat(9999).map((raw) => raw / 10);
  if (type.startsWith("f")) return fc.float({ noNaN: true });
  const [, sign, size] = /^([ui])(\d+)/.exec(type);
  const min = sign === "i" ? -(2n ** BigInt(size - 1)) : 0n;
  const raw = fc.bigInt({ min, max: min + 2n ** BigInt(size) - 1n });
  if (size > 48) return raw;
  const over = Math.round(1 / (/× (\S+)/.exec(type)?.[1] ?? 1));
  return raw.map((value) => names?.[value] ?? Number(value) / over);
}

function valueOf(field, own) {
  const { kind, type, names, element } = field;
  const [, count, most] = /\[(?:(\d+)|up to (\d+))\]$/.exec(type) ?? [];
  const lengths = { minLength: Number(count ?? 1), maxLength: Number(count ?? most ?? 9) };
  if (kind === "boolean") return fc.boolean();
  if (kind === "string") return word;
  if (kind === "bytes") return fc.uint8Array(lengths);
  if (kind === "struct") return record(field.fields, "", own);
  if (kind !== "array") return number(field);
  if (names) return fc.subarray(Object.values(names));
  return own[`${element.type}[]`] ?? fc.array(valueOf(element, own), lengths);
}

function record(fields, message, own) {
  const entries = fields.filter(({ type }) => type !== "derived").map((
    field,
  ) => [field.name, own[`${message}.${field.name}`] ?? own[field.name] ?? valueOf(field, own)]);
  return fc.record(Object.fromEntries(entries), { noNullPrototype: true });
}

/** For each message, an arbitrary `{ name, dir, fields, encode, bytes }`. */
export function messagesOf(protocol) {
  if (protocol.name in deviceMessages) return deviceMessages[protocol.name](protocol);
  const { messages, layer } = protocol.description;
  // Every line is some message in these.
  const listed = ["at", "lines", "hdlc"].includes(protocol.name) ? messages.slice(0, -1) : messages;
  return listed.map((message, index) => {
    const { name, role } = message;
    const make = messages[index - 1]?.name === name ? protocol.encodeReply : protocol.encode;
    const encode = (fields) => make(name, fields);
    return record(message.fields, name, special[protocol.name] ?? {}).map((drawn) => {
      const fields = { ...drawn };
      reconcile[layer]?.(fields, message, encode);
      const dir = role === "request" ? "tx" : role || name === "echo" ? "rx" : null;
      return { name, dir, fields, encode, bytes: encode(fields) };
    });
  });
}
