/** The names of checksums, and how often each is met. */
import { type ChecksumParameters, isCrc } from "../../checksums/model.ts";
import { type NamedChecksum, namedChecksums } from "../../checksums/names.ts";

/** The classics, which are tried at every offset of even a single frame, and their costs. */
const classics: Record<string, number> = {
  "XOR": 2.5,
  "Sum8": 2.5,
  "LRC": 3.5,
  "CRC-16/MODBUS": 3.5,
  "Sum16": 5,
  "2s-Comp-16": 5.5,
  "CRC-8/SMBUS": 5,
  "CRC-8/0x31": 6,
  "CRC-8/0x07/FF": 6,
  "CRC-16/IBM-3740": 4.5,
  "CRC-16/XMODEM": 4.5,
  "CRC-16/ARC": 5,
  "CRC-16/UMTS": 6,
};

const costs: Record<string, number> = {
  ...classics,
  "1s-Comp-8": 4,
  "CRC-8/MAXIM-DOW": 5,
  "CRC-16/IBM-SDLC": 5,
  "CRC-16/KERMIT": 5.5,
  "CRC-32/ISO-HDLC": 4.5,
  "Fletcher-8": 6,
  "Internet": 6,
  "Sum32": 12,
};

/** What a missing parameter stands for makes the same key. */
function key(parameters: ChecksumParameters): string {
  const given = [];
  for (const name in parameters) {
    const value = parameters[name as keyof ChecksumParameters];
    const isDefault = !value || value === "crc" || value === "byte" as string;
    if (!isDefault && name !== "input") given.push(`${name}=${value}`);
  }
  return given.sort().join();
}

const byKey: ReadonlyMap<string, NamedChecksum> = new Map(
  namedChecksums.toReversed().map((named) => [key(named.parameters), named]),
);

/** The named checksum that has these parameters, whatever their `input`. */
export function namedAs(parameters: ChecksumParameters): NamedChecksum | undefined {
  return byKey.get(key(parameters));
}

export function nameCost({ name, parameters }: NamedChecksum): number {
  return costs[name] ?? (isCrc(parameters) && parameters.width % 8 ? 11 : 8.5);
}

export function isClassic(parameters: ChecksumParameters): boolean {
  return Object.hasOwn(classics, namedAs(parameters)?.name ?? "");
}
