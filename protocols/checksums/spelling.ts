/** The ways to write a checksum in a frame, other than as whole binary bytes. */

/** As ASCII hex or decimal digits, as BCD, in half a byte, or in the three characters of SDI-12. */
export type ChecksumSpelling = "hex" | "decimal" | "bcd" | "high-nibble" | "low-nibble" | "sdi-12";

/** For a checksum in half a byte, the bits below it. */
export function nibbleShift(spelling: string | undefined): number | undefined {
  return spelling === "high-nibble" ? 4 : spelling === "low-nibble" ? 0 : undefined;
}

/** How many decimal digits the highest value of a checksum has. */
export function decimalDigits(width: number): number {
  return String(2 ** width - 1).length;
}

/** How many ASCII digits stand before `end`, up to `most`. */
export function digitsBefore(bytes: Uint8Array, end: number, most: number): number {
  let count = 0;
  while (count < most && bytes[end - count - 1] >= 0x30 && bytes[end - count - 1] <= 0x39) count++;
  return count;
}

/** Three characters that each hold 0x40 and up to six bits of a 16-bit value, the highest first. */
export function readSdi12(bytes: Uint8Array, at: number): number | undefined {
  const [high, middle, low] = [bytes[at] ^ 0x40, bytes[at + 1] ^ 0x40, bytes[at + 2] ^ 0x40];
  return high < 16 && (middle | low) < 64 ? high << 12 | middle << 6 | low : undefined;
}

export function writeSdi12(value: number): Uint8Array {
  return Uint8Array.from([12, 6, 0], (below) => 0x40 | value >> below & 63);
}
