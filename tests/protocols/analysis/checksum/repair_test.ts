/** Devices for which a plausible answer repairs a new frame wrongly. Each is drawn several times. */
import { assert, assertEquals, assertThrows } from "@std/assert";
import { analyseChecksum, repairChecksum } from "../../../../protocols/analysis/checksum/mod.ts";
import { Dice } from "./drawn.ts";
import { kitAccepts } from "./kit_line.ts";

const hex = (text: string) => Uint8Array.fromHex(text);
const ascii = (text: string) => new TextEncoder().encode(text);
const total = (bytes: Iterable<number>) => [...bytes].reduce((a, b) => a + b);

function assertRepairs(make: (dice: Dice) => Uint8Array, broken: Uint8Array, right: Uint8Array) {
  for (let seed = 0; seed < 4; seed++) {
    const dice = new Dice(seed);
    const analysis = analyseChecksum(Array.from({ length: 10 }, () => make(dice)));
    const { matches: [best], further, confident } = analysis;
    const about = `seed ${seed}: ${Deno.inspect(analysis)}`;
    assertEquals(repairChecksum(broken, [best, ...further]), right, about);
    assert(confident && !best.misfits.length, about);
  }
}

function marlin(line: string) {
  return ascii(`${line}*${ascii(line).reduce((a, b) => a ^ b)}`);
}

Deno.test("a sum that is solved for other bytes is no further checksum (DFPlayer Mini)", () => {
  const make = (dice: Dice) => {
    const body = [0xff, 6, dice.below(20), 0, 0, dice.below(30)];
    return Uint8Array.of(0x7e, ...body, -total(body) >> 8, -total(body), 0xef);
  };
  assertRepairs(make, hex("7eff06030000ff0000ef"), hex("7eff06030000fffdf9ef"));
});

Deno.test("a narrow sum is not outdone by a wider one that fits by luck (Linky)", () => {
  const make = (dice: Dice) => {
    const text = `${dice.pick(["PAPP", "IINST", "HCHC"])} ${10000 + dice.below(90000)}`;
    return ascii(`\n${text} ${String.fromCharCode(total(ascii(text)) % 64 + 32)}\r`);
  };
  assertRepairs(make, ascii("\nIMAX 090 ?\r"), ascii("\nIMAX 090 H\r"));
});

Deno.test("inverted copies are not one wide checksum (NEC remote controls)", () => {
  const make = (dice: Dice) => Uint8Array.from([...dice.bytes(2)].flatMap((byte) => [byte, ~byte]));
  assertRepairs(make, hex("00ff0900"), hex("00ff09f6"));
  const few = "20df10ef 20df40bf 20dfc03f 00ff45ba 00ff46b9 04fb08f7".split(" ").map(hex);
  const { matches: [best], further } = analyseChecksum(few);
  assertEquals(repairChecksum(hex("00ff0900"), [best, ...further]), hex("00ff09f6"));
});

Deno.test("a decimal checksum takes as many digits as it needs (Marlin)", () => {
  const make = (dice: Dice) => marlin(`N${dice.below(200)} G1 X${dice.below(200)}`);
  assertRepairs(make, ascii("N3 T0*00"), ascii("N3 T0*57"));
  const frames = ["N1 M110", "N2 G28", "N3 T0", "N4 G92 E0", "N15 G1 X5", "N6 M105"].map(marlin);
  const { matches: [best] } = analyseChecksum(frames);
  for (const [broken, right] of [["N3 T0*123", "N3 T0"], ["N213 G1 X359*0", "N213 G1 X359"]]) {
    assertEquals(repairChecksum(ascii(broken), [best]), marlin(right));
  }
  assertThrows(() => repairChecksum(ascii("N3 T0*xx"), [best]), RangeError, "lacks it");
});

Deno.test("the mark before a short decimal checksum stays, though no sample had one", () => {
  const frames = Array.from({ length: 20 }, (_, n) => marlin(`N${n * 7} G1 X${n * 97 % 300}`));
  const { matches: [best] } = analyseChecksum(frames.filter((frame) => frame.at(-4) === 0x2a));
  assertEquals(repairChecksum(ascii("N3 T0*00"), [best]), ascii("N3 T0*057"));
});

Deno.test("the commands of an SD card have a name, which the kit takes", () => {
  const [unseen, ...frames] = ("400000000095 48000001aa87 770000000065 694000000077 " +
    "7a00000000fd 500000020015 4100000000f9").split(" ").map(hex);
  const { matches: [best], confident } = analyseChecksum(frames);
  assertEquals([best.name, confident], ["SD-CRC7", true]);
  assert(kitAccepts(best, unseen));
});
