import { didYouMean } from "../nearest.ts";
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
  ...crcCatalogue.map(([width, poly, init, reflected, xorout, name, ...aliases]) => {
    const [refin, refout] = [reflected === "both", reflected !== "none"];
    return { name, aliases, parameters: { width, poly, init, refin, refout, xorout } };
  }),
];

/** Looks up a name or alias in any case, or throws an error with a suggestion. */
export function checksumNamed(name: string): NamedChecksum {
  const namesOf = (entry: NamedChecksum) => [entry.name, ...entry.aliases];
  const wanted = name.toLowerCase();
  const entry = namedChecksums.find((entry) =>
    namesOf(entry).some((known) => known.toLowerCase() === wanted)
  );
  if (entry) return entry;
  throw new Error(`unknown checksum "${name}"${didYouMean(name, namedChecksums.flatMap(namesOf))}`);
}
