/** What to tell a user who may not capture. */

const advice = "; to get it, run: ";

/** Adds the way out to libpcap's refusal. */
export function deniedMessage(refusal: string, command: string): string {
  if (Deno.uid() !== 0) return refusal + advice + command;
  return `${refusal}; root lacks CAP_NET_RAW here: start the container with --cap-add=NET_RAW`;
}

/** The same message with another command as its way out. Other messages stay as they are. */
export function adviseInstead(message: string, command: string): string {
  const at = message.indexOf(advice);
  return at < 0 ? message : message.slice(0, at) + advice + command;
}

export function withSudo(words: string[]): string {
  return shellLine(["sudo", ...words]);
}

/** A line from which a POSIX shell gets exactly these words. */
export function shellLine(words: string[]): string {
  return words
    .map((word) => /^[\w@%+:,./-][\w@%+=:,./-]*$/.test(word) ? word : quoted(word))
    .join(" ");
}

function quoted(word: string): string {
  return `'${word.replaceAll("'", `'\\''`)}'`;
}
