import { assert, assertEquals } from "@std/assert";
import crsf from "../../../protocols/builtin/crsf.ts";
import dsmr from "../../../protocols/builtin/dsmr.ts";
import mbus from "../../../protocols/builtin/mbus.ts";
import mqtt from "../../../protocols/builtin/mqtt.ts";
import pylontech from "../../../protocols/builtin/pylontech.ts";
import { builtIns } from "../../../protocols/builtin/table.ts";
import tuya from "../../../protocols/builtin/tuya.ts";
import veDirect from "../../../protocols/builtin/ve_direct.ts";
import fc from "fast-check";
import { createDecoder } from "../../../protocols/decode/decoder.ts";
import { decode, decodeMessages, decoder } from "../../../protocols/mod.ts";
import { dataFolder, testWith } from "../../support/peers.ts";
import { lempo, run } from "../../support/process.ts";
import { ascii, brief, cut, hex, joined, noise, play, sample, tally } from "../support.ts";
import { messagesOf } from "./arbitraries.ts";

const sum = (bytes) => bytes.reduce((sum, byte) => sum + byte, 0);
const fieldsOf = (protocol, bytes, dir?) => decodeMessages(protocol, bytes, { dir })[0].fields;
const unitsOf = (protocol, bytes) =>
  Object.fromEntries(
    decode(protocol, bytes, { spans: true })[0].layers[0].spans.filter(({ unit }) => unit).map((
      { name, unit },
    ) => [name, unit]),
  );

/** A CRC, bit by bit, apart from Lempo's own. */
function crc(bytes, step) {
  return bytes.reduce((value, byte) => Array.from({ length: 8 }).reduce(step, value ^ byte), 0);
}

async function detected(bytes, size = 1024) {
  using decoder = createDecoder();
  const chunks = cut(bytes, [size]).map((bytes) => ({ time: null, dir: null, bytes }));
  return [...await decoder.push(chunks), ...await decoder.end()];
}

Deno.test("tuya: data points are signed, and keep their sizes", () => {
  const content = hex("55aa03070014 02020004ffffffce 0d0500020001 6500000201ff");
  const wire = Uint8Array.of(...content, sum(content));
  const dps = [
    { id: 2, type: "value", value: -50 },
    { id: 13, type: "bitmap", value: hex("0001") },
    { id: 101, type: "raw", value: hex("01ff") },
  ];
  assertEquals(fieldsOf(tuya, wire), { version: 3, dps });
  assertEquals(tuya.encode("report", { version: 3, dps }), wire);
});

Deno.test("dsmr: values are in the field's unit or stay text, with any form of CRC", () => {
  const lines =
    "/ABC5 meter\r\n\r\n1-0:1.8.0(001234567*Wh)\r\n1-0:1.7.0(01.193*kW)\r\n1-0:2.7.0(3*MW)\r\n" +
    "0-2:24.2.1(240101120000W)(00012.500*m3)\r\n0-0:96.3.10(1)\r\n!";
  const check = crc(ascii(lines), (value) => value & 1 ? value >> 1 ^ 0xa001 : value >> 1);
  for (const digits of [check.toString(16).toUpperCase(), ""]) {
    assertEquals(fieldsOf(dsmr, ascii(`${lines}${digits}\r\n`)).values, {
      energyImport: 1234.567,
      powerImport: 1.193,
      powerExport: "3*MW",
      reading2: { time: "240101120000W", value: 12.5, unit: "m3" },
      unknown: [{ key: "0-0:96.3.10", value: "1" }],
    });
  }
  assertEquals(unitsOf(dsmr, ascii(`${lines}\r\n`)), {
    "values.energyImport": "kWh",
    "values.powerImport": "kW",
  });
  assertEquals(decode(dsmr, ascii(`${lines}B9F\r\n`))[0].errors.length, 1);
});

Deno.test("ve-direct: any byte may be the checksum, and HEX frames lie between blocks", () => {
  const checks = new Set();
  for (let filler = 0x21; filler <= 0xff; filler++) {
    const text = ascii(
      `\r\nV\t12800\r\nI\t-1500\r\nSOC\t---\r\nH19\t123\r\nX\t${
        String.fromCharCode(filler)
      }\r\nChecksum\t`,
    );
    const block = Uint8Array.of(...text, -sum(text));
    checks.add(block.at(-1));
    const frames = decode(veDirect, joined([block, ascii(":7F0ED0071\n"), block]));
    assertEquals(frames.map(brief), ["block", "hex", "block"]);
    const { unknown: _, ...values } = frames[2].layers[0].fields.values;
    assertEquals(values, { voltage: 12.8, current: -1.5, charge: "---", yieldTotal: 1.23 });
  }
  assert(checks.has(0x0d) && checks.has(0x0a) && checks.has(0x3a));
});

const longFrame = (digits) => {
  const content = hex(digits);
  return Uint8Array.of(0x68, content.length, content.length, 0x68, ...content, sum(content), 0x16);
};
const meterData = (records, signature = "0000") =>
  longFrame(`080272 78563412 2440 01 07 55 00 ${signature} ${records}`);

Deno.test("mbus: records have the scales of EN 13757-3", () => {
  const wire = meterData("03 13 153100  da02 3b 1301  8b60 04 371802  0a 5a 25f1  02 6c 5f1c");
  const fields = fieldsOf(mbus, wire);
  assertEquals([fields.id, fields.maker, fields.medium], [12345678, "PAD", "water"]);
  assertEquals(
    fields.records.map((
      each,
    ) => [each.quantity, each.value, each.unit, each.storage, each.tariff, each.subunit]),
    [
      ["volume", 12.565, "m³", 0, 0, 0],
      ["volume-flow", 0.113, "m³/h", 5, 0, 0],
      ["energy", 218370, "Wh", 0, 2, 1],
      ["flow-temperature", -12.5, "°C", 0, 0, 0],
      ["date", { raw: hex("5f1c"), year: 10, month: 12, day: 31 }, undefined, 0, 0, 0],
    ],
  );
  assertEquals(unitsOf(mbus, wire)["records[2].value"], "Wh");
  assertEquals(mbus.encode("data", fields), wire);
  assertEquals(mbus.encode("read", { address: 254 }), hex("105bfe5916"));
  assertEquals(decode(mbus, hex("1040014116 e5 107b017c16")).map(brief), ["reset", "ack", "read"]);
});

Deno.test("mbus: what is not sure stays bytes", () => {
  // An extension that corrects the scale, digits that mean a fault, and a unit as text.
  const { records } = fieldsOf(
    mbus,
    meterData("02 9374 0100  0a 5a 0bdd  02 fc0348522574 2215  0f 0102"),
  );
  assertEquals(records.map(({ value, data }) => (value ?? data).toHex()), [
    "0100",
    "0bdd",
    "2215",
    "0102",
  ]);
  const encrypted = fieldsOf(mbus, meterData("0413 01020304", "1005"));
  assertEquals([encrypted.records, encrypted.rest], [undefined, hex("041301020304")]);
});

Deno.test("crsf: telemetry has the scales of flight controllers", () => {
  const frame = (digits) => {
    const content = hex(digits);
    return Uint8Array.of(
      0xc8,
      content.length + 1,
      ...content,
      crc(content, (value) => (value & 0x80 ? value << 1 ^ 0xd5 : value << 1) & 0xff),
    );
  };
  const values = (digits) => Object.values(fieldsOf(crsf, frame(digits))).slice(1);
  assertEquals(values("08 00a8 007b 0001f4 4b"), [16.8, 12.3, 500, 75]);
  assertEquals(values("02 ec4f2a80 0000000a 0168 2328 03f2 09"), [
    -33.0356096,
    0.000001,
    36,
    90,
    10,
    9,
  ]);
  assertEquals(values("14 32 c4 64 f6 00 02 03 50 63 05").slice(0, 4), [-50, -60, 100, -10]);
  assertEquals([values("09 2774"), values("09 8bb8")], [[10], [3000]]);
});

Deno.test("pylontech: a reply is read as the answer to its request, and another maker's is not read", () => {
  const frame = (code, info) => {
    const size = info.length, check = -((size >> 8) + (size >> 4 & 15) + (size & 15)) & 15;
    const text = `200246${code}${(check << 12 | size).toString(16).padStart(4, "0")}${info}`
      .toUpperCase();
    return ascii(`~${text}${(-sum(ascii(text)) & 0xffff).toString(16).toUpperCase()}\r`);
  };
  // The request is the example in the specification.
  assertEquals(pylontech.encode("analog", { battery: 2 }), ascii("~20024642E00202FD33\r"));
  const exchange = (code, info) =>
    play(decoder(pylontech), [[0, "tx", frame(code, "02")], [9, "rx", frame("00", info)]])[1]
      .layers[0];
  const analog = (items) => `1102010D45010BC3FFE6C72582DC${items}C350001F`;
  assertEquals(exchange("42", analog("02")).fields.batteries, [
    {
      cells: [3.397],
      temperatures: [28],
      current: -2.6,
      voltage: 50.981,
      remaining: 33.5,
      capacity: 50,
      cycles: 31,
    },
  ]);
  assertEquals(exchange("42", analog("03")).message, "ok");
  assertEquals(exchange("92", "02CFD0B79800FAFF06C0").fields.dischargeCurrent, -25);
  assertEquals(exchange("61", "02CFD0B79800FAFF06C0").message, "ok");
});

Deno.test("mqtt: a long packet has a longer length, and version 5 is marked", () => {
  const wire = mqtt.encode("publish", {
    topic: "a/b",
    qos: 1,
    packetId: 10,
    text: "x".repeat(314),
  });
  assertEquals(wire.subarray(0, 10), hex("32c102 0003612f62 000a"));
  const five = decode(mqtt, hex("100e 00044d515454 05 02 003c 00 000161  3005 000161 00 41"), {
    dir: "tx",
  });
  assertEquals(five.map(({ errors }) => errors.length), [1, 1]);
});

Deno.test("each of them that checks itself is recognised after noise, in any chunks", async () => {
  for (const name of ["tuya", "dsmr", "ve-direct", "mbus", "crsf", "pylontech"]) {
    const { default: protocol } = await builtIns[name]();
    const frames = fc.sample(messagesOf(protocol)[0], { seed: 1, numRuns: 3 });
    const bytes = joined([noise(50, 1), ...frames.map(({ bytes }) => bytes)]);
    for (const size of [1, 1024]) {
      assertEquals(await detected(bytes, size), decode(protocol, bytes), name);
    }
  }
});

Deno.test("IEC 60870-5-101, which has the frames of M-Bus, is not taken for it", async () => {
  const frames = await detected(
    joined([
      hex("105b015c16"),
      longFrame("730164010601000014"),
      longFrame("730172010601000014"),
      hex("e5"),
    ]),
  );
  assertEquals(frames.flatMap(({ layers }) => layers), []);
});

Deno.test("they encode from words", async () => {
  for (
    const [words, expected] of [
      [["tuya", "set", "dps=[{id=5 type=raw value=0102}]"], "55aa0006000605000002010215"],
      [
        ["mbus", "write", "control=0x53", "address=254", "records=[{dif=01 vif=7a value=8}]"],
        "6806066853fe51017a082516",
      ],
      [["mqtt", "publish", "topic=a", "text=12", "retain=true"], "31050001613132"],
      [
        ["ve-direct", "block", "values.voltage=12.8", "values.charge=---"],
        veDirect.encode("block", { values: { voltage: 12.8, charge: "---" } }).toHex(),
      ],
    ]
  ) {
    const { stdout, stderr } = await lempo(["encode", "-p", ...words]);
    assertEquals([stdout.replace(/\s/g, ""), stderr], [expected, ""]);
  }
});

testWith(["data"], "public streams are recognised, and encode to the same bytes", async () => {
  for (
    const [file, protocol, counts] of [
      ["crsf", crsf, { channels: 1538 }],
      ["vedirect", veDirect, { block: 305 }],
      ["mbus", mbus, { data: 74, unknown: 2 }],
    ]
  ) {
    const frames = (await detected(sample(`streams/${file}.bin`))).filter(({ errors }) =>
      !errors.length
    );
    assertEquals(tally(frames.map(brief)), counts);
    for (const { bytes, layers: [{ message, fields }] } of frames) {
      assertEquals(protocol.encode(message, fields).toHex(), bytes.toHex());
    }
  }
});

testWith(["data", "tshark"], "mqtt is decoded on its port, as in tshark", async () => {
  const path = `${dataFolder}/faults/mqtt.pcap`;
  const fields = { topic: "topic", clientId: "clientid", keepAlive: "kalive", packetId: "msgid" };
  const theirs = await run([
    "tshark",
    "-r",
    path,
    "-Y",
    "mqtt.msgtype != 8",
    "-T",
    "fields",
    ...Object.values(fields).flatMap((name) => ["-e", `mqtt.${name}`]),
  ]);
  const ours = await lempo([
    "read",
    path,
    "--where",
    "mqtt && !mqtt.topics",
    "--fields",
    Object.keys(fields).map((name) => `mqtt.${name}`).join(),
  ]);
  assert(theirs.stdout.includes("SampleTopic"));
  assertEquals(ours.stdout, theirs.stdout);
});

const telegram = (suffix = "") => {
  const lines = ["0.0.0(4B384547303034)", "1.8.0(12.5*kWh)", "2.8.0(3*kWh)", "1.7.0(750*W)"]
    .map((line) => `1-0:${line.replace("(", `${suffix}(`)}\r\n`).join("");
  const text = `/ABC5 meter\r\n\r\n${lines}!`;
  const check = crc(ascii(text), (value) => value & 1 ? value >> 1 ^ 0xa001 : value >> 1);
  return `${text}${check.toString(16).toUpperCase()}\r\n`;
};
const readText = (text, ...args) => lempo(["read", ...args], { input: text });

Deno.test("dsmr: keys with *255 are read, and a pasted telegram is checked with its CRs", async () => {
  const [{ layers }] = await detected(ascii(telegram("*255")));
  assertEquals([layers[0].fields.values.energyImport, layers[0].fields.values.powerImport], [
    12.5,
    0.75,
  ]);
  const pasted = telegram().replaceAll("\r", "");
  const { stdout } = await readText(
    pasted + pasted.replace("12.5", "13.5") + pasted.trimEnd(),
    ...["--fields", "dsmr.values.energyImport", "--where", "not error"],
  );
  assertEquals(stdout, "12.5\n12.5\n");
});

Deno.test("hex in text is no sign of a log where a protocol fits the text", async () => {
  const chatter = "state of 4b384547303034 has changed\r\n".repeat(9);
  const results = await Promise.all([
    readText(telegram().slice(30) + telegram().repeat(2)),
    readText(":01030000000AF2\r\n".repeat(3), "-p", "modbus-ascii"),
    readText(telegram() + chatter),
    readText(":01030000000AF2\r\n".repeat(3), "-p", "lines"),
  ]);
  assertEquals(results.map(({ stderr }) => stderr !== ""), [false, false, true, true]);
});
