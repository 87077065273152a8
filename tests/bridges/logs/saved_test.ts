import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import fc from "fast-check";
import { openCapture } from "../../../bridges/files/open.ts";
import { logFormats } from "../../../bridges/logs/signatures.ts";
import { readAll } from "../files/captures.ts";
import { conversation, readLog, utf8 } from "./exchanges.ts";

const exchange = conversation.slice(6);
const stream = ["null 0103232800010f86018302c0f1"];

/** The last exchange, as each format has it. */
const logs = {
  hex: ["> 01 03 23 28 00 01 0f 86\n< 01 83 02 c0 f1\n", exchange],
  bridge: ["Created PTY: /dev/pts/3\nTX:8:0103232800010f86\nRX:5:018302c0f1\n", exchange],
  lempo: [
    "[12:00:01.204] → SEND modbus read unit=1  01 03 23 28 00 01 0f 86\n" +
    "    unit 01\n" +
    "[12:00:01.219] ← RECV +15ms ! not a frame  01 83 02 c0 f1  |.....|\n",
    exchange,
  ],
  json: [
    '{"time":null,"dir":"tx","hex":"0103232800010f86","errors":[],"layers":[]}\n' +
    '{"time":"2026-12-21T12:00:01.204113Z","dir":"rx","hex":"018302c0f1","layers":[]}\n',
    exchange,
  ],
  socat: [
    "> 2026/12/21 12:15:00.000276297  length=8 from=0 to=7\n 01 03 23 28 00 01 0f 86\n" +
    "< 2026/12/21 12:15:00.000296819  length=5 from=0 to=4\n 01 83 02 c0 f1\n",
    exchange,
  ],
  jpnevulator: [
    "2026-12-21 12:15:04.423100: master\n01 03 23 28 00 01 0F 86\t..#(....\n" +
    "2026-12-21 12:15:04.453384: slave\n01 83 02 C0 F1   .....\n",
    exchange,
  ],
  interceptty: ["< 0x01 ([SOH])\n< 0x41 (A)\n> \t0x06 ([ACK])\n", ["tx 0141", "rx 06"]],
  strace: [
    'openat(AT_FDCWD, "/dev/ttyUSB0", O_RDWR|O_NOCTTY) = 3\n' +
    'write(3, "\\1\\3#(\\0\\1\\17\\206", 8) = 8\nread(3, "\\1\\203\\2\\300\\361", 9) = 5\n',
    exchange,
  ],
  hexdump: [
    "00000000  01 03 23 28 00 01 0f 86  01 83 02 c0 f1           |..#(.........|\n0000000d\n",
    stream,
  ],
  xxd: ["00000000: 0103 2328 0001 0f86 0183 02c0 f1         ..#(.........\n", stream],
  pymodbus: [
    "DEBUG:pymodbus:SEND: 0x1 0x3 0x23 0x28 0x0 0x1 0xf 0x86\n" +
    "DEBUG:pymodbus:RECV: 0x1 0x83 0x2 0xc0 0xf1\nDEBUG:pymodbus:Getting Frame - 0x83 0x2\n",
    exchange,
  ],
  mbpoll: ["[01][03][23][28][00][01][0F][86]\n<01><83><02><C0><F1>\n", exchange],
  saleae: ["Time [s],Value,Parity Error\n0.5000,0x01,\n0.5011,0x8C,\n", ["null 018c"]],
  sigrok: ["uart-1: 01\nuart-1: 8C\n", ["null 018c"]],
};

const eachLine = (change) => (text) => utf8(text.replace(/^.+$/gm, change));
const utf16 = (text) => new Uint8Array(Uint16Array.from(text, (c) => c.charCodeAt(0)).buffer);
const savings = {
  "as it is": utf8,
  "with a BOM": (text) => utf8(`\ufeff${text}`),
  "by PowerShell": (text) => utf16(`\ufeff${text.replaceAll("\n", "\r\n")}`),
  "with CRLF": eachLine("$&\r"),
  "indented": eachLine("    $&"),
  "in colour": eachLine("\x1b[1;32m$&\x1b[0m"),
  "double-spaced": eachLine("$&\n"),
  "with no last newline": (text) => utf8(text.trimEnd()),
  "under a prompt": (text) => utf8(`pi@gateway:~ $ cat meter.log\n${text}`),
  "in a code fence": (text) => utf8(`\`\`\`\n${text}\`\`\`\n`),
  "with no-break spaces": (text) => utf8(text.replaceAll(" ", "\u00a0")),
  "quoted in a mail": (text) => utf8(`A user wrote:\n${text.replace(/^.+$/gm, "> $&")}`),
  "under a title": (text) => utf8(`Capture of the meter, second try\n\n${text}`),
};

Deno.test("a log reads the same however it was saved, and however it arrives", async () => {
  for (const [format, [text, expected]] of Object.entries(logs)) {
    for (const [how, save] of Object.entries(savings)) {
      for (const pieceSize of [1, 1000]) {
        const read = await readLog(save(text), { pieceSize });
        assertEquals([read.format, read.turns], [format, expected], `${format} ${how}`);
      }
    }
  }
});

Deno.test("letter case does not matter", async () => {
  for (const format of ["hex", "bridge", "socat", "jpnevulator", "xxd", "mbpoll", "saleae"]) {
    const [text, expected] = logs[format];
    assertEquals((await readLog(text.toUpperCase())).turns, expected, format);
    assertEquals((await readLog(text.toLowerCase())).turns, expected, format);
  }
});

Deno.test("a table may have semicolons, decimal commas and its columns in any order", async () => {
  const { captured } = await readLog("Value;Time [s]\n0x01;0,5\n0x8C;0,5011\n");
  assertEquals(captured.map(({ time, bytes }) => [time, bytes.toHex()]), [[500_000, "018c"]]);
});

Deno.test("a table's times may have units", async () => {
  const { captured } = await readLog("Time [s],Value\n0.5 s,0x01\n501.1 ms,0x8C\n");
  assertEquals(captured.map(({ time, bytes }) => [time, bytes.toHex()]), [[500_000, "018c"]]);
});

Deno.test("a table's header may give the unit of its times", async () => {
  for (
    const table of ["[ms],Value\n500.0,0x01\n501.1,0x8C", "[us],Value\n500000,0x01\n501100,0x8C"]
  ) {
    const { captured } = await readLog(`Time ${table}\n`);
    assertEquals(captured.map(({ time, bytes }) => [time, bytes.toHex()]), [[500_000, "018c"]]);
  }
});

Deno.test("levels are read more exactly than to the microsecond", async () => {
  const sent = utf8("Hello, a fast line");
  const bits = [
    1,
    ...[...sent].flatMap((byte) => [0, ...Array.from({ length: 8 }, (_, i) => byte >> i & 1), 1]),
  ];
  const rows = bits.flatMap((bit, i) =>
    bit === bits[i - 1] ? [] : `${(i / 921_600).toFixed(9)},${bit}\n`
  );
  assertEquals((await readLog(`Time [s],TX\n${rows.join("")}`)).turns, [`tx ${sent.toHex()}`]);
});

Deno.test("jpnevulator's last bytes come out while its pipe stays open", async () => {
  const log = utf8("2026-12-21 12:00:01.000000: master\n01 03 0A\n");
  await using capture = await openCapture(
    new ReadableStream({ start: (pipe) => pipe.enqueue(log) }),
  );
  const { value: [chunk] } = await capture.batches()[Symbol.asyncIterator]().next();
  assertEquals([capture.format, chunk.dir, chunk.bytes.toHex()], ["jpnevulator", "tx", "01030a"]);
});

Deno.test("hex lines take marks, stamps and any spelling of bytes", async () => {
  const { captured, warnings } = await readLog(
    "# two exchanges\nTX: 0x01, 0x3\n[12:00:01.5] rx: de:ad // reply\n>0102\n< b'\\x06'\n",
  );
  assertEquals(captured.map(({ dir, bytes }) => `${dir} ${bytes.toHex()}`), [
    "tx 0103",
    "rx dead",
    "tx 0102",
    "rx 06",
  ]);
  assertEquals(captured[1].time, new Date(1970, 0, 1, 12, 0, 1, 500).getTime() * 1000);
  assertEquals(warnings, []);
});

Deno.test("hex lines may come from terminal programs, loggers and sketches", async () => {
  const [tx, rx] = ["01 03 23 28 00 01 0F 86", "01 83 02 C0 F1"];
  for (
    const log of [
      `Request:  ${tx}\nResponse: ${rx}\n`,
      `TX (8 bytes): ${tx}\nRX[5]: ${rx}\n`,
      `Tx:000012-${tx}\nRx:000013-${rx}\n`,
      `12/21/2026 10:11:12.123 [TX] - ${tx} \n12/21/2026 10:11:12.223 [RX] - ${rx} \n`,
      `[10:11:12][D][uart_debug:114]: >>> ${tx}\n[10:11:12][D][uart_debug:114]: <<< ${rx}\n`,
      `DEBUG:meter:TX: ${tx}\nDEBUG:meter:RX: ${rx}\n`,
      `2026-12-21 10:11:12,123 - meter - INFO - TX -> ${tx}\nINFO RX <- ${rx}\n`,
      "TX: 1 3 23 28 0 1 F 86\nRX: 1 83 2 C0 F1\n",
    ]
  ) {
    const { turns, warnings } = await readLog(log);
    assertEquals([turns, warnings], [exchange, []], log);
  }
});

Deno.test("words, numbers and times among marked lines are no data", async () => {
  const { turns, warnings } = await readLog("> 01 02\nface\ndead beef\n2026\n12:00:01\n< 03 04\n");
  assertEquals(turns, ["tx 0102", "rx 0304"]);
  assertMatch(warnings[0], /not read \(line 2: face\)/);
  const titled = await readLog("2026\n> 01 02\n");
  assertEquals(titled.turns, ["tx 0102"]);
  assertMatch(titled.warnings[0], /not read \(line 1: 2026\)/);
});

Deno.test("a dump's offsets may be short, octal or decimal, and are no data", async () => {
  const [row, zeros] = ["61 62 20 63 64 20 00 01 02 03 04 05 06 07 08 09", "00 ".repeat(16)];
  const [first, many] = [row.replaceAll(" ", ""), "00".repeat(64)];
  const dumps = [
    [`0000   ${row}   ab cd ..........\n0010   61 62      ab\n`, `${first}6162`],
    [`0030   ${row}\n0040   61 62\n`, `${first}6162`],
    ["\t0x0000:  6162 0001  ab..\n\t0x0004:  ff\n", "61620001ff"],
    [`0000  ${row}\n0010  61 62\n`, `${first}6162`],
    [`0000000 ${row}\n0000020 ${zeros}\n*\n0000120 ff\n0000121\n`, `${first}${many}ff`],
    [`0000000 ${row}\n0000016 ${zeros}\n*\n0000080 ff\n0000081\n`, `${first}${many}ff`],
    [`0000000 ${zeros}\n*\n0000100 ff\n0000101\n`, `${many}ff`],
  ];
  for (const [dump, hex] of dumps) {
    const { turns, warnings } = await readLog(dump);
    assertEquals([turns, warnings], [[`null ${hex}`], []], dump);
  }
});

Deno.test("socat's blocks are reads, so a frame may go on in the next", async () => {
  const { captured } = await readLog(logs.socat[0]);
  assertEquals(captured.map(({ boundary }) => Boolean(boundary)), [false, false]);
});

Deno.test("a line with a slip in it is named, and is no data", async () => {
  const { turns, warnings } = await readLog("Feed\n> 01 02\nthen a bad 12\n< 03 04\n> 05 0\n");
  assertEquals(turns, ["tx 0102", "rx 0304"]);
  assertMatch(warnings[0], /slip.*line 5, column 6: > 05 0.*--pattern/);
});

Deno.test("what is ambiguous is called so, and --format settles it", async () => {
  await assertRejects(() => readLog("1012\n1013\n"), Error, "ambiguous");
  assertEquals((await readLog("1012\n1013\n", { format: "hex" })).turns, ["null 10121013"]);
  await assertRejects(() => readLog("0000000 0301 2823\n0000004\n"), Error, "hexdump -C");
  await assertRejects(() => readLog("Time [s],Value\n0.1,12\n0.2,13\n"), Error, "radix");
  await assertRejects(() => readLog("hello\n", { format: "socat" }), Error, "no line is");
});

Deno.test("a table of levels is read as a UART", async () => {
  const bits = [
    1,
    1,
    ...[...utf8("Hi U!")].flatMap((byte) => {
      return [0, ...Array.from({ length: 8 }, (_, bit) => byte >> bit & 1), 1];
    }),
  ];
  const rows = bits.flatMap((bit) => Array(10).fill(`${bit}\n`)).join("");
  const header = "; CSV generated by libsigrok 0.5.2\n; Samplerate: 96 kHz\nlogic\n";
  const { turns, warnings } = await readLog(header + rows);
  assertEquals(turns, [`null ${utf8("Hi U!").toHex()}`]);
  assertMatch(warnings[0], /9600 baud/);
});

Deno.test("a damaged log gives chunks or a plain error, never a crash", async () => {
  const edits = fc.array(fc.tuple(fc.nat(), fc.integer({ min: 0, max: 255 })), { maxLength: 6 });
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...logFormats), edits, async (format, changes) => {
      const bytes = utf8((logs[format] ?? logs.hex)[0]);
      for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
      const { error, captured } = await readAll(bytes, { format });
      assert(!error || error.constructor === Error, error?.stack);
      assert(captured.every(({ time }) => time === null || Number.isFinite(time)));
    }),
    { seed: 7, numRuns: 600 },
  );
});
