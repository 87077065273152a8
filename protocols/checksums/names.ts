import { didYouMean } from "../core/nearest.ts";
import { crcCatalogue } from "./crc_catalogue.ts";
import type { ChecksumParameters } from "./model.ts";

/** A checksum that has a name. */
export interface NamedChecksum {
  name: string;
  aliases: string[];
  parameters: ChecksumParameters;
  /** Its usual byte order, where that does not follow from the parameters. */
  order?: "le" | "be";
}

function named(names: string, parameters: ChecksumParameters, order?: "le" | "be"): NamedChecksum {
  const [name, ...aliases] = names.split(" ");
  return { name, aliases, parameters, order };
}

/** Every checksum that has a name. */
export const namedChecksums: readonly NamedChecksum[] = [
  named("XOR XOR8 BCC", { kind: "xor", width: 8 }),
  named("Sum8", { kind: "sum", width: 8 }),
  named("LRC 2s-Comp-8", { kind: "sum", width: 8, negate: true }),
  named("1s-Comp-8", { kind: "sum", width: 8, xorout: 0xff }),
  named("Sum16 Sum16-BE", { kind: "sum", width: 16 }),
  named("Sum16-LE", { kind: "sum", width: 16 }, "le"),
  named("2s-Comp-16", { kind: "sum", width: 16, negate: true }),
  named("1s-Comp-16", { kind: "sum", width: 16, xorout: 0xffff }),
  named("Sum32", { kind: "sum", width: 32 }),
  named("Internet", { kind: "sum", width: 16, unit: "u16be", carry: true, xorout: 0xffff }),
  named("Fletcher-8 UBX", { kind: "fletcher", width: 16, modulus: 256 }, "le"),
  named("Fletcher-16", { kind: "fletcher", width: 16, modulus: 255 }),
  named("Fletcher-32", { kind: "fletcher", width: 32, modulus: 65535, unit: "u16le" }),
  named("Adler-32", { kind: "fletcher", width: 32, modulus: 65521, init: 1 }),
  named("CRC-8/0x31", { width: 8, poly: 0x31 }),
  named("CRC-8/0x07/FF", { width: 8, poly: 0x07, init: 0xff }),
  // CRC-7/MMC in the top seven bits, and the end bit below it.
  named("SD-CRC7", { width: 8, poly: 0x12, xorout: 0x01 }),
  ...crcCatalogue.map(([width, poly, init, reflected, xorout, name, ...aliases]) => {
    const [refin, refout] = [reflected === "both", reflected !== "none"];
    return { name, aliases, parameters: { width, poly, init, refin, refout, xorout } };
  }),
];

/** A width alone names no CRC. These are what it mostly stands for. */
const likeliest: ReadonlyMap<string, string[]> = new Map([
  ["crc8", ["CRC-8/SMBUS", "CRC-8/MAXIM-DOW", "CRC-8/NRSC-5", "CRC-8/SAE-J1850"]],
  ["crc16", ["CRC-16/MODBUS", "CRC-16/XMODEM", "CRC-16/IBM-3740", "CRC-16/KERMIT", "CRC-16/ARC"]],
]);

function namesOf({ name, aliases }: NamedChecksum): string[] {
  return [name, ...aliases];
}

function unpunctuated(name: string): string {
  return name.toLowerCase().replace(/[-/_. ]/g, "");
}

/** Looks up a name or alias in any case and punctuation, or throws an error with suggestions. */
export function checksumNamed(name: string): NamedChecksum {
  const where = (test: (known: string) => boolean) =>
    namedChecksums.filter((entry) => namesOf(entry).some(test));
  // The first search is the usual one, and much the faster at a cold start.
  const exact = namedChecksums.find((entry) => entry.name === name) ??
    where((known) => known.toLowerCase() === name.toLowerCase())[0];
  if (exact) return exact;
  const wanted = unpunctuated(name);
  const same = where((known) => unpunctuated(known) === wanted);
  if (same.length === 1 && !likeliest.has(wanted)) return same[0];
  const alike = same.length ? same : where((known) => unpunctuated(known).includes(wanted));
  const choices = likeliest.get(wanted) ?? alike.map(({ name }) => name);
  if (choices.length > 1 && choices.length <= 10) {
    throw new Error(`several checksums go by "${name}", such as ${choices.join(", ")}`);
  }
  const hint = choices.length === 1
    ? ` (did you mean "${choices[0]}"?)`
    : didYouMean(name, namedChecksums.flatMap(namesOf));
  throw new Error(`unknown checksum "${name}"${hint}`);
}
