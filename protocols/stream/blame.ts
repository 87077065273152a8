const ownFolder = import.meta.url.replace(/stream\/[^/]*$/, "");

/** What a protocol module threw, with the file and line of the module where that is known. */
export function blame(thrown: unknown): string {
  if (!(thrown instanceof Error)) return `the module threw ${String(thrown)}`;
  for (
    const [, url, line] of (thrown.stack ?? "").matchAll(/\b((?:file|https?):\S+?):(\d+):\d+/g)
  ) {
    if (url.startsWith(ownFolder)) continue;
    return `${decodeURI(url.replace(/^file:\/\//, ""))}:${line}: ${thrown.message}`;
  }
  return thrown.message;
}
