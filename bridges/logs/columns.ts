/** Lines that show bytes twice: in hex, and as text beside it. */

/** The bytes of hex digits with blanks among them. */
export function spacedHex(digits: string): Uint8Array {
  return Uint8Array.fromHex(digits.replace(/\s+/g, ""));
}

/** Whether `text` is the text column of these bytes, blanks and letter case aside. */
export function showsBytes(text: string, bytes: Uint8Array): boolean {
  let shown = "";
  for (const byte of bytes) shown += byte < 0x20 || byte > 0x7e ? "." : String.fromCharCode(byte);
  const plain = (column: string) => column.replace(/\s/g, "").toLowerCase();
  return plain(shown) === plain(text);
}

/** Reads `01 03 41`, with or without the text column `..A`, which may look like hex itself. */
export function hexColumn(line: string): Uint8Array | undefined {
  const [pairs] = /^[\da-f]{2}(?: [\da-f]{2})*(?=\s|$)/i.exec(line) ?? [];
  if (!pairs) return undefined;
  const bytes = spacedHex(pairs);
  const rest = line.slice(pairs.length);
  if (!rest || (/^(\t| \s)/.test(rest) && rest.trim().length <= bytes.length)) return bytes;
  // One blank parts the columns, so only the text can tell where the hex ends.
  const shortest = Math.max(1, Math.floor(line.length / 4));
  for (let count = Math.min(bytes.length, 256); count >= shortest; count--) {
    if (showsBytes(line.slice(3 * count), bytes.subarray(0, count))) return bytes.slice(0, count);
  }
}
