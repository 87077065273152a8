/** Logs in shapes that no parser knows by name. All are made here, after the kinds that people post. */
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import fc from "fast-check";
import { openCapture } from "../../../bridges/files/open.ts";
import { readAll } from "../files/captures.ts";
import { readLog, utf8 } from "./exchanges.ts";

const [tx, rx] = ["01 03 23 28 00 01 0F 86", "01 83 02 C0 F1"];
const [sent, received] = [tx, rx].map((text) => text.replaceAll(" ", "").toLowerCase());
const exchange = [`tx ${sent}`, `rx ${received}`];
const undirected = [`null ${sent}`, `null ${received}`];
const row = "10 11 12 13 14 15 16 17 18 19 1a 1b 1c 1d 1e 1f";
const wrapped = `${row.replaceAll(" ", "")}3132`;

const chunksOf = ({ captured }) => captured.map(({ dir, bytes }) => `${dir} ${bytes.toHex()}`);

async function assertReads(expected, logs) {
  for (const log of logs) {
    const read = await readLog(`${log}\n`);
    assertEquals([chunksOf(read), read.warnings, read.notes.length], [expected, [], 1], log);
  }
}

Deno.test("bytes may be spelled in any way", () =>
  assertReads(exchange, [
    `TX: 01 03 **23 28** 00 01 0F 86\nRX: ${rx}`,
    `TX: 0x 1 0x 3 0x23 0x28 0x 0 0x 1 0x f 0x86\nRX: 0x 1 0x83 0x 2 0xc0 0xf1`,
    `OUT: ${sent}\nIN: ${received}`,
    `[4711] [LINK] =>: ${sent}\n[4730] [LINK] <=: ${received}`,
    `Send "${sent}"\n{"LinkReceived":{"Data":"${received}","Part":"8302"}}`,
    `write: ${tx.replaceAll(" ", ".")} (8)\nread: ${rx.replaceAll(" ", "-")} (5)`,
    `TX b'${sent}'\nRX b'${received}'`,
    String.raw`TX b'\x01\x03#(\x00\x01\x0f\x86'` + "\n" + String.raw`RX b'\x01\x83\x02\xc0\xf1'`,
    "TX: 1, 3, 35, 40, 0, 1, 15, 134\nRX: 1, 131, 2, 192, 241",
    "wrote [1, 3, 35, 40, 0, 1, 15, -122]\nreceived [1, -125, 2, -64, -15]",
    "write [1 3 35 40 0 1 15 134]\nread [1 131 2 192 241]",
    "TX [1, 3, 23, 28, 0, 1, f, 86]\nRX [1, 83, 2, c0, f1]",
    "TX: 001 003 035 040 000 001 015 134\nRX: 001 131 002 192 241",
    `Sending <Buffer ${tx}>\nData received <Buffer ${rx}>`,
    "Send: . [01] . [03] # [23] ( [28] . [00] . [01] . [0f] . [86]\nRecv: [01][83][02][c0][f1]",
  ]));

Deno.test("directions come in many words and places", () =>
  assertReads(exchange, [
    `boot\nready\nlink up\n\0TX: ${tx}\nRX: ${rx}`,
    `Gesendet: ${tx}\nEmpfangen: ${rx}`,
    `[10:11:12.100]发→◇${tx} □\n[10:11:12.200]收←◆${rx}`,
    `Отправлено: ${tx}\nПолучено: ${rx}`,
    `PC -> device: ${tx}\ndevice -> PC: ${rx}`,
    `[02/01/2026 10:11:12] Written data (COM1)\n  ${tx}  ..#(....\nRead data (COM1)\n  ${rx}  .....`,
    `"${tx}" sent\n"${rx}" received`,
    `{"data":"${sent}","direction":"out"}\n{"data":"${received}","direction":"in"}`,
    `TX: ${tx}  RX: ${rx}`,
    `10:11:12.100 [bus notice] >${sent}<${received}`,
    `Zenden: ${tx}\nOntvangst: ${rx}`,
    `SENT: ${tx}\nRECD: ${rx}`,
    `Frage: ${tx}\nAntwort: ${rx}`,
    `Sending request: ${tx}\nReceived request: ${rx}`,
    `10:11:12.100 -> TX: ${tx}\n10:11:12.200 -> RX: ${rx}`,
    `10:11:12.100 -> ${tx}\n10:11:12.200 <- ${rx}`,
    `>> [10:11:12.100]# SEND HEX>\n>> ${tx}\n>> [10:11:12.200]# RECV HEX>\n>> ${rx}`,
    `> Запрос: ${tx}\n> Ответ: ${rx}`,
    `On Monday, a user wrote:\n> > ${tx}\n> < ${rx}\nThanks`,
    `00000000  ${tx}   ..#(....\n    00000000  ${rx}   .....`,
  ]));

Deno.test("times, counts, numbers and addresses are no data", () =>
  assertReads(exchange, [
    `12\t0.00003352\tapp.exe\tIRP_MJ_WRITE\tSerial0\tSUCCESS\tLength 8: ${tx}\n` +
    `13\t0.00003352\tapp.exe\tIRP_MJ_READ\tSerial0\tTIMEOUT\tLength 5: ${rx}`,
    `01-02 10:11:12.123  1234  1250 D Link: TX 8 ${tx}\n01-02 10:11:13.123  1234  1250 D Link: RX 5 ${rx}`,
    `0x7fd485e77880 [140017007589056] open\n[uart] >>> ${tx}\n[uart] <<< ${rx}\n[app] 'Level' >> 78.00`,
    `Sent bytes: 8\n  ${tx}\nReceived bytes: 5\n  ${rx}`,
    `0000175202123: TX ${tx}\nno services for C8:47:8C:E1:E2:AA (new)\n0000175203123: RX ${rx}`,
    `TX: ${tx}\nRX: ${rx}\nCRC=C0 F1`,
    `TX is to the panel\nTX ${tx}\nRX ${rx}\n<function receive at 0x6f2401457400>`,
    `uart_write - port 1\nuart_write - data = ${tx}\nuart_read_bulk_callback - data = ${rx}`,
    `0.02 Ah | 0d 00:07:09 | 22 °C [write] ${tx}\n[read ] ${rx}`,
    `0.123,TX,8,${tx}\n0.223,RX,5,${rx}`,
    `10.11.12 TX ${tx} 12ms\n10.11.13 RX ${rx} -67 dBm`,
    `Found C8:47:8C:E1:E2:AA\n[C8:47:8C:E1:E2:AA] write: ${tx}\n[C8:47:8C:E1:E2:AA] notify: ${rx}`,
    `TX handle=0x0015 id: 00a1b2c3d4 value: ${tx}\nRX handle=0x0011 id: 00a1b2c3d4 value: ${rx}`,
  ]));

Deno.test("what is no direction gives none", () =>
  assertReads(undirected, [
    `10:11:12.100 -> ${tx}\n10:11:12.200 -> ${rx}`,
    `10:11:12.100 :>${tx}\n10:11:12.200 :>${rx}`,
    `\`\`\`[10:11:12][D] packet ${sent}\n[10:11:13][D] packet ${received}\`\`\``,
    `${tx}  <- end of frame\n${rx}  <- end of frame`,
    `Read voltage: ${tx}\nWrite limit: ${rx}`,
    `The data that I received from it:\n${tx}\n${rx}`,
    `1650000000 ${tx}\n1650000001 ${rx}`,
    `9 ${tx}\n10 ${rx}`,
    `1) on: ${tx} (works)\n2) off: ${rx} - does not`,
    "uint8_t a[] = { /* one\n more */\n  0x01, 0x03, 0x23, 0x28,\n  0, 1, 15, 0x86 };\n{1, 131, 2, 192, 241},",
  ]));

Deno.test("a wrapped frame is one chunk, and its text column is no data", async () => {
  const logs = [
    `RX: ${row}\n    31 32`,
    `RX: ${row}\n--- 31 32`,
    `Read data (COM3)\n  ${row}   ................\n  31 32   12`,
    `I (12) uart: Read 18 bytes\nI (13) uart: ${row}\nI (14) uart: 31 32`,
    `I (12) rx: 0x3ffb8d4c   ${row}  |................|\nI (13) rx: 0x3ffb8d5c   31 32  |12|`,
    `read_string(): RX 18 characters\n0000    ${row}    ................\n0010    31 32    12`,
  ];
  await assertReads([`rx ${wrapped}`], logs);
  const forced = await readLog("61 62 63 64   abcd\n31 32 33 34 1234\n", { format: "hex" });
  assertEquals([chunksOf(forced), forced.notes], [["null 61626364", "null 31323334"], []]);
});

Deno.test("a few bytes are data where the words round them say so", async () => {
  await assertReads(["tx 04", "rx 05", "tx f7"], [
    ">SEND: 04\n<RECV: 05 (100.0 ms)\n>SEND: F7",
    "[bus notice] >04<05>f7",
  ]);
  await assertReads(["tx 10", "rx 1102"], [
    "(hub) Sent 1 bytes:\n(hub)  10 .. .. ..  .\n(hub) Received 2 bytes:\n(hub)  11 02 .. ..  ..",
  ]);
  await assertReads([`tx 10${sent}1213`, `rx ${received}`], [
    `Sent bytes: 11\n  10 ${tx} 12 13\nReceived bytes: 5\n  ${rx}`,
  ]);
  await assertReads([...exchange, exchange[0]], [`TX: ${tx}\nRX:\n${rx}\nTX:\n${tx}`]);
  await assertReads([exchange[0], "rx 10"], [
    '{"packet":[1,3,35,40,0,1,15,134],"direction":"out"}\n{"packet":[16],"direction":"in"}',
  ]);
  await assertReads([exchange[1]], [`I (59) DEMO: NOTIFY_EVT, receive value:\nI (59) DEMO: ${rx}`]);
  await assertReads(["null a5", undirected[0]], [`HEX: A5 (start)\nHEX: ${tx} (body)`]);
  await assertReads([undirected[1]], ['{"type":"Buffer","data":[1,131,2,192,241]}']);
});

Deno.test("bytes that are logged twice are read once, but an echo is kept", async () => {
  await assertReads(exchange, [
    `[bus] write: ${tx}\n[uart] >>> ${
      tx.replaceAll(" ", ":")
    }\n[uart] <<< ${rx}\n[bus] body: 83 02 C0`,
    `TX HEX: ${tx}\nTX DEC: 1 3 35 40 0 1 15 134\nRX HEX: ${rx}\nRX DEC: 1 131 2 192 241`,
  ]);
  await assertReads([exchange[1]], [`Value updated to ${rx}\nRead value ${rx}`]);
  await assertReads([`tx ${sent}`, `rx ${sent}`, `rx ${sent}`], [
    `TX: ${tx}\nRX: ${tx}\nRX: ${tx}`,
  ]);
});

Deno.test("where a log could be read in another way, a warning says so", async () => {
  const doubts = {
    "TX: 1, 3, 0, 22, 0, 2": /hex or decimal/,
    [`TX: ${tx}\nRX: timeout`]: /hold no bytes.*line 2/,
    [`TX: ${tx}\nRX: 01 83 0G C0 F1`]: /slip.*line 2, column 11/,
    [`${tx}\n01 3 04`]: /slip.*line 2, column 4/,
    [`Sending: ${tx}\nReceived (SW1=0x90, SW2=0x00)`]: /not read.*line 2/,
    "0103\n01030": /slip.*line 2/,
    "01:02:03:0a\n01:02:03": /not read.*line 2/,
    [`${tx} -> ${rx}`]: /not read/,
    [`TX: ${tx}\nTX: ${tx}\nTX: ${tx}\nstate: ${rx}`]: /not read.*line 4/,
    "RX: <Buffer 01 02 03 04 ... 20 more bytes>": /left bytes out/,
    [`RX (9 bytes): ${rx}`]: /fewer bytes/,
    [`9998 ${tx}`]: /could be a count/,
    [`COM3 RX: ${rx}\nCOM4 RX: ${rx}`]: /several ports/,
    [`ESP -> MCU: ${tx}\nMCU -> ESP: ${rx}`]: /two directions/,
    [`MCU: ${tx}\nWIFI: ${rx}`]: /two directions/,
    [`+ ${tx}\n- ${rx}\n`.repeat(2)]: /two directions/,
    [`left\n${tx}\nright\n${rx}\n`.repeat(2)]: /two directions/,
    [`LINK » ${tx}\nLINK « [ACK]  (0x06)`]: /not read.*line 2/,
    "TX: 01 03 23 28 [0F 86]": /not read/,
    "TX: [AA] 01 03 23 28": /not read/,
    "TX: 01 03 23 28 crc=0f86": /logged apart/,
    "TX: <STX> 30 31 41 42 <ETX>": /logged apart/,
    [`TX: ${tx}\nRead 5 bytes`]: /does not show.*line 2/,
    [`read buffer: 01 83 02\nread buffer: ${rx}`]: /show them again.*line 2/,
    [`TX: ${tx}\nlast message repeated 3 times`]: /left bytes out/,
    "TX: 00000001 00000011": /hex or bits/,
    "I received: 49\nI received: 50": /hex or decimal/,
    [`[10:11:12]# SEND ASCII>\nC;\n[10:11:13]# RECV HEX>\n${rx}`]: /hold no bytes.*line 1/,
    "CMD <0a1b2c3d>\nRES <99172500,38FA6900#>": /frame of text.*line 2/,
    [`HEX: ${tx}\nHEX: A5 is the end`]: /not read.*line 2/,
    "[GPS] $GNTXT,01,01,01,bad format*2B": /frame of text/,
    [`IRP_MJ_WRITE Serial0 Length 8: ${tx}\nIRP_MJ_WRITE Serial0 Length 3: ATZ`]:
      /no bytes.*line 2/,
    [`[radio] RX: ${tx}\n[uart] RX: ${rx}`]: /several kinds/,
  };
  for (const [log, reason] of Object.entries(doubts)) {
    const { warnings } = await readLog(`${log}\n`);
    assertMatch(warnings.join(), reason, log);
    assertMatch(warnings.join(), /--pattern/);
  }
});

Deno.test("a log whose only line has a slip is not taken for traffic", async () => {
  for (const log of ["TX: 01 03 0", "01 02 03 OO 44", "a = {\n 0x01,\n 0x123 };"]) {
    const { error, warnings } = await readAll(utf8(log));
    assertMatch(`${warnings} ${error.message}`, /slip.*column.*no line of this log/, log);
  }
});

Deno.test("text from the wire stays itself, and is announced if it holds hex", async () => {
  const texts = {
    "$GPGLL,4916.45,N,12311.12,W,225444,A,*1D\r\n": 0,
    "AT+CSQ\r\n+CSQ: 12,99\r\nOK\r\n": 0,
    "23.5,45.1,1013\n23.6,45.2,1013\n": 0,
    "Jan 10 21:37:48 hub started\n": 0,
    "TX: AT+CSQ\nRX: +CSQ: 12,99\n": 1,
    "[10:11:12.100]发→◇AT\n[10:11:12.200]收←◆OK\n": 1,
    "Available: {0x41='A' 0x42='B' 0x43='C'}\n": 1,
    "dmm: Sending 'STAT?'.\ndmm: Received 'OK'.\n": 1,
    "Value: 23\nValue: 45\n": 0,
    "12,200,31\n13,201,30\n13,202,30\n": 0,
    ":010300000002FA\r\n:01030400E6001101\r\n": 1,
    "/XMX5\r\n\r\n1-3:0.2.8(50)\r\n0-0:96.1.1(4B384547303034)\r\n1-0:1.8.1(000123.456*kWh)\r\n": 0,
    "boot 1.2\nSHA256: a6607c90d16cd67f\nheap at 3FFAE6E0\nready\n": 1,
    [`${"starting up\n".repeat(6000)}TX: ${tx}\n`]: 1,
  };
  for (const [text, count] of Object.entries(texts)) {
    const { format, turns, warnings } = await readLog(text);
    assertEquals([format, turns, warnings.length], ["raw", [`null ${utf8(text).toHex()}`], count]);
    assertEquals((await readLog(text, { format: "raw" })).warnings, []);
  }
});

Deno.test("a log in a legacy code page keeps its marks", async () => {
  const [send, receive] = [[0xb7, 0xa2], [0xca, 0xd5]];
  const log = Uint8Array.of(...send, ...utf8(`: ${tx}\r\n`), ...receive, ...utf8(`: ${rx}\r\n`));
  assertEquals(chunksOf(await readLog(log)), exchange);
});

Deno.test("a pattern says what to read", async () => {
  const read = async (log, pattern) => await readLog(log, { pattern });
  const named = await read(
    `1.5 app ${tx} ff\nnoise 01 02\n2.25 bms ${rx} ff\n`,
    String.raw`^(?P<time>[\d.]+) (?<dir>\w+) (?<hex>.*) ff`,
  );
  assertEquals(chunksOf(named), exchange);
  assertEquals(named.captured.map(({ time }) => time), [1_500_000, 2_250_000]);
  assertMatch(named.warnings[0], /taking "app" as tx/);
  const above = await read("in\n1 10\nout\n-1\n", "^(?<dir>in|out)$|(?<dec>.+)");
  assertEquals(chunksOf(above), ["rx 010a", "tx ff"]);
  assertEquals(chunksOf(await read("> AT\\r\n", "(?<dir>.) (?<text>.*)")), ["tx 41540d"]);
  assertMatch((await read("01\nzz\n", "(?<hex>.*)")).warnings[0], /1 of .* skipped.*line 2/);
  await assertRejects(() => read("01\n", "x(?<hex>..)"), Error, "no line");
  await assertRejects(() => read("01\n", "(..)"), Error, "group named hex");
  await assertRejects(() => read("01\n", "(?<data>..)"), Error, 'group "data"');
  await assertRejects(() => read("01\n", "(?<hex>"), Error, "looks like");
});

Deno.test("long lines are read whole", async () => {
  const bytes = Uint8Array.from({ length: 33_000 }, (_, at) => at * 7);
  const hex = bytes.toHex();
  const lines = ["$&", "$& ", "[$&]", "0x$&, "].map((spelling) => hex.replace(/../g, spelling));
  for (const line of [...lines, `b'${hex.replace(/../g, "\\x$&")}'`]) {
    for (const mark of ["", "RX: "]) {
      const { captured } = await readLog(`${mark}${line}\n`);
      assert(captured.length === 1 && captured[0].bytes.toHex() === hex, mark + line.slice(0, 9));
    }
  }
});

Deno.test("a long log gives the same chunks however it is cut", async () => {
  const turn =
    `[bus] write: ${tx}\n[uart] >>> ${tx}\n[uart] <<< ${row}\n  31 32\nwaiting\nidle\nidle\n`;
  for (const pieceSize of [4099, 1 << 20]) {
    const read = await readLog(turn.repeat(900), { pieceSize });
    assertEquals(chunksOf(read), Array(900).fill([`tx ${sent}`, `rx ${wrapped}`]).flat());
    assertEquals(read.warnings, []);
  }
});

Deno.test("a live log gives each line without waiting for the next", async () => {
  const { readable, writable } = new TransformStream({}, {}, { highWaterMark: 9 });
  const writer = writable.getWriter();
  await writer.write(utf8(`[bus] write: ${tx}\n`));
  await using capture = await openCapture(readable);
  const batches = capture.batches()[Symbol.asyncIterator]();
  assertEquals(chunksOf({ captured: (await batches.next()).value }), [exchange[0]]);
  await writer.write(utf8(`[uart] >>> ${tx}\n[uart] <<< ${rx}\n`));
  assertEquals(chunksOf({ captured: (await batches.next()).value }), [exchange[1]]);
});

Deno.test("any frames come back from any mix of prefix, mark and spelling", async () => {
  const spell = (gap, prefix = "") => (bytes) =>
    bytes.toHex().match(/../g).map((pair) => prefix + pair).join(gap);
  const spellings = fc.constantFrom(
    ...[" ", ":", "-", ".", ""].map((gap) => spell(gap)),
    spell(", ", "0x"),
    (bytes) => `[${bytes.join(", ")}]`,
    (bytes) => `[${new Int8Array(bytes).join(",")}]`,
    (bytes) => `b'${spell("", "\\x")(bytes)}'`,
  );
  const prefixes = fc.constantFrom(
    "",
    "10:11:12.123 ",
    "[2026-01-02 10:11:12,123] DEBUG link.py:88 ",
    "I (4711) uart1: ",
    "[  12.345678] ",
  );
  const marks = fc.constantFrom(["TX: ", "RX: "], [">>> ", "<<< "], ["Sent ", "Received "]);
  const frame = fc.uint8Array({ minLength: 1, maxLength: 24 });
  await fc.assert(
    fc.asyncProperty(
      spellings,
      prefixes,
      marks,
      fc.array(frame),
      async (spelled, prefix, mark, more) => {
        const frames = [Uint8Array.fromHex(sent), Uint8Array.fromHex(received), ...more];
        const log = frames.map((bytes, at) => `${prefix}${mark[at % 2]}${spelled(bytes)}\n`).join(
          "",
        );
        const expected = frames.map((bytes, at) => `${at % 2 ? "rx" : "tx"} ${bytes.toHex()}`);
        assertEquals(chunksOf(await readLog(log)), expected, log);
      },
    ),
    { seed: 12, numRuns: 300 },
  );
});

Deno.test("any text gives chunks or a plain error", async () => {
  const unit = fc.constantFrom(
    ..."019afxbh$& -.:,\n\n\\'\"{}[]()<>#/*",
    "TX",
    "01 ",
    "10:11:12",
    "  ",
  );
  await fc.assert(
    fc.asyncProperty(fc.string({ unit, maxLength: 40, size: "max" }), async (text) => {
      const { error, captured } = await readAll(utf8(text), { format: "hex" });
      assert(!error || error.constructor === Error, error?.stack);
      assert(captured.every(({ bytes }) => bytes.length));
    }),
    { seed: 3, numRuns: 1000 },
  );
});
