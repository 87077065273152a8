import { assert, assertEquals, assertMatch, assertStringIncludes, assertThrows } from "@std/assert";
import {
  analyseChecksum,
  describeChecksum,
  repairChecksum,
} from "../../../../protocols/analysis/checksum/mod.ts";
import { revengNotation } from "../../../../protocols/analysis/checksum/notation.ts";
import { checkValues } from "../../checksums/check_values.ts";
import { Dice, drawDevice, sealed } from "./drawn.ts";
import { kitAccepts } from "./kit_line.ts";

const times = <T>(count: number, make: (index: number) => T) =>
  Array.from({ length: count }, (_, index) => make(index));
const whole = (head: number[]) => head;
const words = (frames: Uint8Array[]) =>
  describeChecksum(analyseChecksum(frames), frames).join("\n");

Deno.test("drawn models, ranges and positions repair a frame that the search has not seen", () => {
  for (let seed = 0; seed < 30; seed++) {
    const device = drawDevice(new Dice(seed));
    const frames = times(12, () => device.next().right);
    const bad = seed % 2 ? [seed % 12] : [];
    for (const index of bad) frames[index] = device.next().wrong;
    const { matches: [best], further, confident } = analyseChecksum(frames);
    const { right, wrong } = device.next();
    assert(confident && !further.length, device.about);
    assertEquals(best.misfits, bad, device.about);
    assertEquals(repairChecksum(wrong, [best]), right, device.about);
    assert(kitAccepts(best, right) && !kitAccepts(best, wrong), device.about);
  }
});

Deno.test("two bad frames in ten do not hide a CRC in an odd place", () => {
  // With these, the solver's first attempts all meet a bad frame.
  for (const [seed, bad] of [[35, [0, 2]], [339, [5, 6]]]) {
    const device = drawDevice(new Dice(seed));
    const frames = times(10, () => device.next().right);
    for (const index of bad) frames[index] = device.next().wrong;
    const { right, wrong } = device.next();
    const { matches: [best] } = analyseChecksum(frames);
    assertEquals([best?.misfits, repairChecksum(wrong, [best])], [bad, right], device.about);
  }
});

Deno.test("on 96 sets of random frames it is never confident", () => {
  const dice = new Dice(1);
  const analyses = times(96, (index) => {
    const [least, spread] = [3 + dice.below(6), dice.pick([1, 3])];
    return analyseChecksum(times(1 + index % 8, () => dice.bytes(least + dice.below(spread))));
  });
  assertEquals(analyses.filter(({ confident }) => confident), []);
});

Deno.test("counters, copies and filling are not taken for checksums", () => {
  const dice = new Dice(2);
  const kinds = [
    (n) => [0xaa, 0x55, n, 0, 0, 0, n + 7],
    (n) => [0x30, n, 15 + 16 * n, ...dice.bytes(1), 0x66, 18 + 2 * n, ...dice.bytes(2)],
    () => (([x, y]) => [0xcc, x, y, 0xe6, 0, y, x, ...dice.bytes(1)])(dice.bytes(2)),
    () => (([x, y]) => [x, y, 0, 0x6f, x, y])(dice.bytes(2)),
    (n) => [2, n, ...dice.bytes(5), n, 3],
    (n) => [0xaa, n, ...dice.bytes(2), 0, 0, 0, 0, 0, 0, 0, 0],
    (n) => [n % 2 ? 1 : 9, n % 2 ? 7 : 4, n % 2 ? 8 : 13, ...dice.bytes(4)],
    (n) => [...new TextEncoder().encode(`T=${200 + dice.below(9)},H=${40 + n % 3},N=${n}\r\n`)],
    (n) => [1, 0, 0, n >> 8, n, 0, 200 + dice.below(5), 0, 100 + dice.below(3), 0xff, 0xff],
  ];
  for (const kind of kinds) {
    for (const count of [6, 100]) {
      const frames = times(count, (n) => Uint8Array.from(kind(n)));
      assert(!analyseChecksum(frames).confident, `${count} of ${kind}: ${words(frames)}`);
    }
  }
});

Deno.test("a counter that a CRC covers is not taken for the CRC", () => {
  const dice = new Dice(11);
  // The CRC goes on over an id that is not sent, as in AUTOSAR's profile 5.
  const framesOf = (model) =>
    times(15, (n) => {
      const data = [0x2d + n, 0, 0xff, 0xff, 0, 0, 0, 0];
      return sealed(
        { model, order: "le", cover: (_head, _own, tail) => [...tail, 0xa0, 3] },
        [],
        data,
      );
    });
  const [unseen, ...frames] = framesOf("CRC-16/XMODEM");
  const { matches: [best], further } = analyseChecksum(frames);
  assertEquals(repairChecksum(unseen.with(0, 0).with(1, 0), [best, ...further]), unseen);
  const unknown = analyseChecksum(framesOf(dice.crc(16)));
  assert(!unknown.confident || unknown.matches[0].at === 0, Deno.inspect(unknown));
});

Deno.test("an XOR is not solved for a counter", () => {
  const dice = new Dice(12);
  const scheme = { model: "XOR", cover: (_head, _own, tail) => tail };
  const frames = times(10, (n) => sealed(scheme, [], [...dice.bytes(4), n]));
  const repaired = repairChecksum(frames[0].with(0, 0), [analyseChecksum(frames).matches[0]]);
  assertEquals([repaired.at(-1), repaired.reduce((a, b) => a ^ b)], [0, 0]);
});

Deno.test("a CRC before an end mark is found in its place, not one byte off", () => {
  const scheme = { model: "CRC-32", order: "le", cover: (head) => head.slice(3) };
  const frames = times(30, (n) => sealed(scheme, [0xaa, 0xaa, 0xaa, 0xff, n, 1, n], [0x55]));
  const { matches: [best], further, confident } = analyseChecksum(frames);
  assertEquals([best.name, best.at, further, confident], ["CRC-32/ISO-HDLC", -5, [], true]);
});

Deno.test("a rule that misses the stuffed frames, or one kind of frame, is not sure", () => {
  const dice = new Dice(13);
  const stuffed = times(12, (n) => {
    const frame = sealed({ model: "Sum8", cover: whole }, [n % 6 ? 1 : 0x10, ...dice.bytes(5)]);
    return Uint8Array.from([0xa5, ...frame].flatMap((byte) => byte === 0x10 ? [byte, byte] : byte));
  });
  assertMatch(words(stuffed), /^Not sure.\nThe frames seem to be stuffed/m);
  const kinds = times(12, (n) => {
    const kind = Number(n % 6 === 0);
    const frame = sealed({ model: "CRC-8/SMBUS", cover: whole }, [0xa5, ...dice.bytes(5)]);
    return Uint8Array.of(...frame.subarray(0, -1), kind, kind ? dice.below(256) : frame.at(-1));
  });
  assert(!analyseChecksum(kinds).confident, words(kinds));
});

Deno.test("a message whose unsent byte is unknown is not repaired", () => {
  const dice = new Dice(14);
  const frameOf = (id) =>
    sealed({ model: "CRC-16/MCRF4XX", order: "le", cover: (head) => [...head.slice(1), 7 * id] }, [
      0xfe,
      id,
      ...dice.bytes(6),
    ]);
  const { matches: [best], confident } = analyseChecksum(times(9, (n) => frameOf(1 + n % 3)));
  assertEquals([confident, best.extra], [true, { at: 1, size: 1, byId: { 1: 7, 2: 14, 3: 21 } }]);
  assertThrows(() => repairChecksum(frameOf(4), [best]), RangeError, "unknown for the id 4");
  assert(!analyseChecksum(times(6, frameOf)).confident);
});

Deno.test("the classics are found in one frame, under their old names, at the end or in the middle", () => {
  const names = "XOR Sum8 Sum16-LE LRC 2s-Comp-8 2s-Comp-16 CRC-8 CRC-8/0x31 CRC-8/0x07/FF " +
    "CRC-16-CCITT CRC-16-CCITT/0000 CRC-16-MODBUS CRC-16-IBM/reflected CRC-16-IBM/unreflected";
  const dice = new Dice(3);
  for (const model of names.split(" ")) {
    for (const tail of [0, 5]) {
      const order = model === "Sum16-LE" ? "le" : "be";
      const frame = sealed({ model, cover: whole, order }, dice.bytes(6), dice.bytes(tail));
      const text = words([frame]);
      assertStringIncludes(text, model);
      assertStringIncludes(text, `at byte 6 (${tail ? "middle" : "end"})`);
    }
  }
});

Deno.test("two checksums in one frame are both listed", () => {
  const text = words([Uint8Array.fromHex("a1b2c3d0deadbeef38")]);
  assertStringIncludes(text, "XOR checksum at byte 3 (middle), expected d0");
  assertStringIncludes(text, "Sum8 checksum at byte 8 (end), expected 38");
});

Deno.test("a CRC is solved in every reflection, and from frames that all differ in length", () => {
  const dice = new Dice(4);
  for (const width of [8, 16, 24, 32, 64]) {
    for (const [refin, refout] of [[false, false], [true, true], [false, true], [true, false]]) {
      const scheme = { model: { ...dice.crc(width), refin, refout }, cover: whole };
      const { matches: [best] } = analyseChecksum(
        times(8, (n) => sealed(scheme, dice.bytes(3 + n))),
      );
      assertEquals([BigInt(best.model.poly), best.model.refin], [scheme.model.poly, refin]);
      assert(kitAccepts(best, sealed(scheme, dice.bytes(40))), Deno.inspect(scheme));
    }
  }
});

Deno.test("a factor of a wide CRC's polynomial is not taken for the checksum", () => {
  const dice = new Dice(10);
  const scheme = { model: "CRC-64/MS", order: "le", cover: (head) => head.slice(3) };
  const frames = times(9, () => sealed(scheme, dice.bytes(17), dice.bytes(2)));
  const { matches, further } = analyseChecksum(frames);
  assertEquals([matches[0].name, further], ["CRC-64/MS", []]);
});

Deno.test("two frames give a CRC-32 with usual constants", () => {
  const dice = new Dice(5);
  const scheme = { model: { width: 32, poly: 0x8f6e37a1, init: 0xffffffff }, cover: whole };
  const { matches: [best] } = analyseChecksum([9, 14].map((n) => sealed(scheme, dice.bytes(n))));
  assertEquals([best.model.poly, best.model.init], [0x8f6e37a1, 0xffffffff]);
});

Deno.test("a range anywhere in the frame is found with the CRC, past a bad frame", () => {
  const dice = new Dice(6);
  const scheme = { model: dice.crc(32), cover: (head) => head.slice(19, 43) };
  const frames = times(8, () => sealed(scheme, dice.bytes(60)));
  frames[4][20] ^= 1;
  const text = words(frames);
  assertStringIncludes(text, "from byte 19 to 17 bytes before the checksum");
  assertStringIncludes(text, "fits 7 of 8; frame 5 differs");
  assertStringIncludes(text, "A frame of another length would decide");
});

Deno.test("one frame of another length among many settles the constants", () => {
  const dice = new Dice(7);
  const scheme = { model: dice.crc(16), cover: whole };
  const frames = times(500, (n) => sealed(scheme, dice.bytes(n === 77 ? 9 : 8)));
  const { matches: [best], doubts } = analyseChecksum(frames);
  assertEquals([best.misfits, doubts], [[], []]);
  assert(kitAccepts(best, sealed(scheme, dice.bytes(30))));
});

Deno.test("a header that never changes is folded into one answer, and named", () => {
  const dice = new Dice(8);
  const scheme = { model: { kind: "sum", width: 8, add: 0x37 }, cover: whole };
  const frames = times(8, () => sealed(scheme, [0x12, 0x34, ...dice.bytes(5)]));
  const { matches, doubts } = analyseChecksum(frames);
  assertEquals(matches.map(({ model, from }) => [model, from]), [[scheme.model, 0]]);
  assertMatch(doubts[0], /^Bytes 0 to 1 are the same in every frame/);
});

Deno.test("frames without carries cannot tell a sum from an XOR", () => {
  const frames = ["01020407", "10204070", "01108091", "0208404a", "0420082c"];
  const { matches, confident, doubts } = analyseChecksum(
    frames.map((hex) => Uint8Array.fromHex(hex)),
  );
  assertEquals(matches.slice(0, 2).map(({ name }) => name).sort(), ["Sum8", "XOR"]);
  assert(!confident);
  assertMatch(doubts[0], /equally well/);
});

Deno.test("one changing byte cannot tell them apart either", () => {
  assertMatch(
    words(["244d3c006464", "244d3c006565", "244d3c006c6c"].map((hex) => Uint8Array.fromHex(hex))),
    /^XOR.*^Not sure/ms,
  );
});

Deno.test("repeating a frame adds no evidence", () => {
  assert(!analyseChecksum(times(50, () => Uint8Array.fromHex("deadbeef22"))).confident);
});

Deno.test("RevEng's notation has the catalogue's check and residue", () => {
  for (const { name, check, residue } of checkValues) {
    const [, ...found] = /check=(\w+) residue=(\w+) name="(.*)"$/.exec(revengNotation(name));
    assertEquals([BigInt(found[0]), BigInt(found[1]), found[2]], [check, residue, name]);
  }
});

Deno.test("progress rises to 1", () => {
  const dice = new Dice(9);
  const fractions = [];
  const frames = times(2000, () => sealed({ model: "CRC-32", cover: whole }, dice.bytes(12)));
  analyseChecksum(frames, { onProgress: (fraction) => fractions.push(fraction) });
  assertEquals(fractions, fractions.toSorted((a, b) => a - b));
  assert(fractions.length > 10 && fractions.at(-1) === 1);
});

Deno.test("what is beyond the limits is refused before the search", () => {
  const onProgress = () => assert(false, "the search began");
  const cases = [
    [[], "no frames"],
    [[new Uint8Array()], "no frames"],
    [[Uint8Array.of(1), new Uint8Array(4097)], "frame 2 has 4097 bytes"],
    [new Array(100_001).fill(Uint8Array.of(1)), "more than 100000 frames"],
    [new Array(5000).fill(new Uint8Array(4000)), "over 16 MiB"],
  ];
  for (const [frames, message] of cases) {
    assertThrows(() => analyseChecksum(frames, { onProgress }), RangeError, message);
  }
});
