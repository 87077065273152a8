/** What a module prints reaches the user as notices, and cannot flood them. */

const maxLength = 2000;
const perSecond = 1000;

export function throttled(notify: (message: string) => void): (message: string) => void {
  let since = -Infinity;
  let count = 0;
  return (message) => {
    if (performance.now() - since > 1000) [since, count] = [performance.now(), 0];
    if (++count <= perSecond) notify(message.slice(0, maxLength));
    else if (count === perSecond + 1) notify("the module prints too much, so lines are left out");
  };
}

export async function forwardLines(
  stream: ReadableStream<Uint8Array>,
  notify: (line: string) => void,
): Promise<void> {
  const decoder = new TextDecoder();
  let unfinished = "";
  for await (const piece of stream) {
    const lines = (unfinished + decoder.decode(piece, { stream: true })).split("\n");
    unfinished = lines.pop()!.slice(0, maxLength);
    for (const line of lines) if (line.trim()) notify(line);
  }
  if (unfinished) notify(unfinished);
}

/** Where no line of a module is on the stack, Lempo's code around it gets the blame, or none does. */
const misplaced = /^.*\/cli\/modules\/(?:child|talk)\/\w+\.[jt]s:\d+(?=: )|^the module(?= threw )/;

/** Makes errors name modules as the user knows them. `urls` are those of copies, by their paths. */
export function renaming(urls: [string, string][], label: string): (text: string) => string {
  return (text) =>
    urls.reduce(
      (text, [path, url]) => text.replaceAll(path, () => url),
      text.slice(0, maxLength).replace(misplaced, () => label).replace(
        /file:\/\/\/[^\s"]+/g,
        pathOf,
      ),
    );
}

function pathOf(url: string): string {
  try {
    return decodeURIComponent(url.slice("file://".length));
  } catch {
    return url;
  }
}
