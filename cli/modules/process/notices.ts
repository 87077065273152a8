/** What a module prints reaches the user as notices, and cannot flood them. */

const maxLength = 2000;
const perSecond = 1000;
/** How V8 starts its report when it ends a process. */
const crashReport = /^(<--- Last few GCs|#\n# Fatal)/m;
const maxReportLength = 1 << 16;

export function throttled(notify: (message: string) => void): (message: string) => void {
  let since = -Infinity;
  let count = 0;
  return (message) => {
    if (performance.now() - since > 1000) [since, count] = [performance.now(), 0];
    if (++count <= perSecond) notify(message.slice(0, maxLength));
    else if (count === perSecond + 1) notify("the module prints too much, so lines are left out");
  };
}

/** What looks like V8's report waits for the end, and is left out if `crashed` turns out true. */
export async function forwardLines(
  stream: ReadableStream<Uint8Array>,
  notify: (line: string) => void,
  crashed: Promise<boolean>,
): Promise<void> {
  const decoder = new TextDecoder();
  const forward = (lines: string) => {
    for (const line of lines.split("\n")) if (line.trim()) notify(line);
  };
  let text = "";
  for await (const piece of stream) {
    text += decoder.decode(piece, { stream: true });
    const report = text.length < maxReportLength ? text.search(crashReport) : -1;
    const end = report < 0 ? text.lastIndexOf("\n") + 1 : report;
    forward(text.slice(0, end));
    text = text.slice(end, report < 0 ? end + maxLength : undefined);
  }
  if (!await crashed) forward(text);
}

/** Makes errors name modules as the user knows them. `urls` are those of copies, by their paths. */
export function renaming(urls: [string, string][]): (text: string) => string {
  return (text) =>
    urls.reduce(
      (text, [path, url]) => text.replaceAll(path, () => url),
      text.slice(0, maxLength).replace(/file:\/\/\/[^\s"]+/g, pathOf),
    );
}

function pathOf(url: string): string {
  try {
    return decodeURIComponent(url.slice("file://".length));
  } catch {
    return url;
  }
}
