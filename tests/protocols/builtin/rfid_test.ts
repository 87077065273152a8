import { assertEquals } from "@std/assert";
import chameleon from "../../../protocols/builtin/chameleon.ts";
import proxmark3 from "../../../protocols/builtin/proxmark3.ts";
import { decode, decodeMessages } from "../../../protocols/mod.ts";
import { testWith } from "../../support/peers.ts";
import { brief, hex, joined, sample } from "../support.ts";

testWith(["data"], "published frames decode on one wire, with their roles, and encode back", () => {
  for (
    const [protocol, name, count] of [[proxmark3, "proxmark3", 10], [
      chameleon,
      "chameleon_ultra",
      97,
    ]]
  ) {
    const rows = [
      ...new TextDecoder().decode(sample(`rfid/${name}.hex`)).matchAll(/^([<>]) (\w+)/gm),
    ];
    const frames = decode(protocol, joined(rows.map(([, , digits]) => hex(digits))));
    assertEquals([rows.length, frames.length], [count, count]);
    frames.forEach(({ layers: [{ message, fields, role }], errors }, index) => {
      const [, arrow, digits] = rows[index];
      assertEquals([errors, message === "unknown", fields.rest], [[], false, undefined]);
      if (role) assertEquals(role, arrow === ">" ? "request" : "reply");
      const encode = role === "reply" && message !== "ack" ? protocol.encodeReply : protocol.encode;
      assertEquals(encode(message, fields).toHex(), digits);
    });
  }
});

Deno.test("Proxmark3: the placeholder, the CRC, and a wrong postamble", () => {
  assertEquals(proxmark3.encode("ping"), hex("504d3361 0080 0901 6133"));
  assertEquals(proxmark3.encode("ping", { crc: true }), hex("504d3361 0080 0901 29dd"));
  assertEquals(decode(proxmark3, hex("504d3361 0080 0901 0000")).map(brief), [
    "ping ! postamble: wrong checksum, found 0x0, computed 0x29dd",
  ]);
});

Deno.test("Chameleon: values, a failure with no data, and a reply whose status is zero", () => {
  assertEquals(decodeMessages(chameleon, hex("11ef040100680003901054613b"))[0].fields, {
    status: "success",
    voltage: 4180,
    percent: 97,
  });
  const failed = chameleon.encodeReply("get-battery-info", { status: "invalid-cmd" });
  assertEquals(decodeMessages(chameleon, failed)[0].fields, { status: "invalid-cmd" });
  const scan = [
    chameleon.encode("hf14a-scan"),
    chameleon.encodeReply("hf14a-scan", { status: 0, data: "04" }),
  ];
  assertEquals(decode(chameleon, joined(scan)).map(({ layers }) => layers[0].role), [
    "request",
    "reply",
  ]);
});
