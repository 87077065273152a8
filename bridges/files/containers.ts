/** Files that people have and Lempo cannot read. Taken for traffic, they would give false frames. */
import type { Input } from "./input.ts";

const editcap = "try: editcap -F pcapng FILE - | lempo read";
const asText = "save the log in it as plain text";

/** First bytes, as Latin-1; what the file is; and the way out. */
const containers: [magic: string, kind: string, advice: string][] = [
  ["\x28\xb5\x2f\xfd", "packed with zstd", "try: zstd -dc FILE | lempo read"],
  ["\xfd7zXZ\0", "packed with xz", "try: xz -dc FILE | lempo read"],
  ["\x04\x22\x4d\x18", "packed with lz4", "try: lz4 -dc FILE | lempo read"],
  ...[..."123456789"].map((
    level,
  ): [string, string, string] => [
    `BZh${level}1AY&SY`,
    "packed with bzip2",
    "try: bzip2 -dc FILE | lempo read",
  ]),
  [
    "PK\x03\x04",
    "a zip archive",
    "try: unzip -p FILE | lempo read; export a session of sigrok or Saleae, or a workbook, as CSV",
  ],
  ["7z\xbc\xaf\x27\x1c", "a 7-Zip archive", "try: 7z e -so FILE | lempo read"],
  ["Rar!\x1a\x07", "a RAR archive", "try: unrar p -inul FILE | lempo read"],
  ["snoop\0\0\0", "a snoop capture", editcap],
  ["GMBU", "a NetMon capture", editcap],
  ["RTSS", "a NetMon capture", editcap],
  ["XCP\0", "a NetXray capture", editcap],
  ["TRSNIFF data", "a Sniffer capture", editcap],
  ["\x7fver", "a Peek capture", editcap],
  ["ObserverPktBuffer", "an Observer capture", editcap],
  ["LOGG\x90\0\0\0", "a Vector BLF log", editcap],
  ["MDF     ", "an MDF measurement", "export its bytes as text"],
  ["<SALEAE>", "a binary export of Saleae Logic", "export it as CSV"],
  ["SQLite format 3\0", "an SQLite database", "export its bytes as text"],
  ["{\\rtf1", "an RTF document", asText],
  ["%PDF-", "a PDF document", "try: pdftotext -layout FILE - | lempo read"],
  ["\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "an Office document", asText],
  ["\x89PNG\r\n\x1a\n", "a PNG image", "copy the log as text"],
  ["\xff\xd8\xff\xe0\0\x10JFIF", "a JPEG image", "copy the log as text"],
];
const tarMagic = { at: 257, text: "ustar" };

/** Throws if the input is such a file. */
export async function refuseContainer(input: Input): Promise<void> {
  const refuse = (kind: string, advice: string): never => {
    throw new Error(`this is ${kind}; ${advice}\n--format raw takes its bytes for the traffic`);
  };
  for (const [magic, kind, advice] of containers) {
    const bytes = Uint8Array.from(magic, (character) => character.charCodeAt(0));
    if (await input.startsWith(bytes)) refuse(kind, advice);
  }
  const { at, text } = tarMagic;
  const hasName = input.head[at - 1] === 0;
  if (hasName && String.fromCharCode(...input.head.subarray(at, at + text.length)) === text) {
    refuse("a tar archive", "try: tar -xOf FILE | lempo read");
  }
}
