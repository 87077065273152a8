import type { ChecksumInput } from "./model.ts";

/** The value of an ASCII hex digit, or -1. */
export function hexDigit(character: number): number {
  if (character >= 0x30 && character <= 0x39) return character - 0x30;
  const letter = (character | 0x20) - 0x57;
  return letter >= 10 && letter <= 15 ? letter : -1;
}

/** What each `input` makes of the covered bytes. */
export const inputs: Record<ChecksumInput, (covered: Uint8Array) => Uint8Array> = {
  hex(covered) {
    const bytes = new Uint8Array(covered.length >> 1);
    for (let i = 0; i < bytes.length; i++) {
      bytes[i] = hexDigit(covered[2 * i]) << 4 | hexDigit(covered[2 * i + 1]);
    }
    return bytes;
  },
  swap32(covered) {
    const bytes = new Uint8Array(covered.length + 3 & ~3);
    for (let i = 0; i < covered.length; i++) bytes[i ^ 3] = covered[i];
    return bytes;
  },
};
