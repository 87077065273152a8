/** The regular expression of `--pattern`. */

const example = String.raw`'(?<dir>TX|RX): (?<hex>[0-9a-f ]+)'`;

export const byteGroups = ["hex", "dec", "text"] as const;
const groupNames: string[] = [...byteGroups, "dir", "time"];

/** Checks a pattern, in which letter case does not matter. */
export function logPattern(source: string): RegExp {
  let pattern: RegExp;
  try {
    // Python names a group with (?P<hex>…).
    pattern = new RegExp(source.replaceAll("(?P<", "(?<"), "i");
  } catch (cause) {
    throw new Error(`${(cause as Error).message}; a pattern looks like ${example}`, { cause });
  }
  const names = Object.keys(new RegExp(`|${pattern.source}`).exec("")!.groups ?? {});
  const unknown = names.find((name) => !groupNames.includes(name));
  if (unknown) {
    throw new Error(`the pattern has a group "${unknown}"; choose from ${groupNames.join(", ")}`);
  }
  if (!byteGroups.some((name) => names.includes(name))) {
    throw new Error(`the pattern needs a group named hex, as in ${example}`);
  }
  return pattern;
}
