/** Looks at files that may be missing, another user's, or gone by now, as in /proc and /sys. */

export function unlessFailed<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

export function namesIn(folder: string): string[] {
  return unlessFailed(() => Array.from(Deno.readDirSync(folder), ({ name }) => name)) ?? [];
}

export function textOf(path: string): string {
  return unlessFailed(() => Deno.readTextFileSync(path)) ?? "";
}
