/** Tables as logic analysers export them, and as spreadsheets save them again. */

/** The separator of a header line. */
export function separatorOf(header: string): string {
  return [";", "\t", "|"].find((separator) => header.includes(separator)) ?? ",";
}

/** A quote with no partner is a cell's own text: Saleae does not quote it. */
export function cells(line: string, separator: string): string[] {
  if (!line.includes('"')) return line.split(separator).map((cell) => cell.trim());
  const cell = new RegExp(` *"((?:[^"]|"")*)" *(?=[${separator}]|$)|[^${separator}]*`, "y");
  const found = [];
  for (; cell.lastIndex <= line.length; cell.lastIndex++) {
    const [plain, quoted] = cell.exec(line)!;
    found.push(quoted?.replaceAll('""', '"') ?? plain.trim());
  }
  return found;
}

/** Reads a number with a decimal point or comma; anything else is NaN. */
export function decimal(cell: string | undefined): number {
  return cell ? Number(cell.replace(",", ".").replace("\u2212", "-")) : NaN;
}
