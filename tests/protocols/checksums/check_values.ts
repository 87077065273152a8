/** The catalogue's own figures for each CRC. */
export const checkValues = Deno.readTextFileSync(new URL("check_values.txt", import.meta.url))
  .trim().split("\n").slice(1).map((line) => {
    const [name, check, residue] = line.split(" ");
    return { name, check: BigInt(check), residue: BigInt(residue) };
  });
