const ownFolder = import.meta.url.replace(/stream\/[^/]*$/, "");

/** What a protocol module threw, with the file and line of the module where that is known. */
export function blame(thrown: unknown): string {
  if (!(thrown instanceof Error)) return `the module threw ${String(thrown)}`;
  const message = thrown.message
    .replace(/, (run|specify) .*--allow-\w+.*/, "; a module from a URL gets that with --trust");
  for (
    const [, url, line] of (thrown.stack ?? "").matchAll(/\b((?:file|https?):\S+?):(\d+):\d+/g)
  ) {
    if (url.startsWith(ownFolder)) continue;
    return `${decodeURI(url.replace(/^file:\/\//, ""))}:${line}: ${message}`;
  }
  return message;
}
