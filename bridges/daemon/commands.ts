import { LineSplitter } from "../lines/splitter.ts";

/** Carries out a command. Its result is the `OK` message, and what it throws the `ERR` message. */
export type CommandHandler = (args: string) => string | void | Promise<string | void>;

const maxLineBytes = 1 << 16;
const commandLine = /^CMD:([^:]*)(?::([^:]*))?(?::(.*))?$/s;

/** Answers the `CMD` lines on stdin one by one, until it ends. Other lines are ignored. */
export async function answerCommands(
  handlers: Record<string, CommandHandler>,
  writeLine: (line: string) => Promise<void> | undefined,
): Promise<void> {
  const decoder = new TextDecoder();
  const lines: { text: string; overlong?: boolean }[] = [];
  const splitter = new LineSplitter(maxLineBytes, {
    line: (bytes, start, end) => lines.push({ text: decoder.decode(bytes.subarray(start, end)) }),
    overlong: (head) => lines.push({ text: decoder.decode(head), overlong: true }),
  });
  const buffer = new Uint8Array(1 << 16);
  for (let count: number | null = 0; count !== null;) {
    count = await Deno.stdin.read(buffer).catch(() => null);
    if (count === null) splitter.end();
    else splitter.push(buffer.subarray(0, count));
    for (const { text, overlong } of lines.splice(0)) {
      const [, id, name = "", args = ""] = commandLine.exec(text) ?? [];
      if (id === undefined) continue;
      let reply;
      try {
        if (overlong) throw new Error(`Command longer than ${maxLineBytes} bytes`);
        if (!Object.hasOwn(handlers, name)) throw new Error(`Unknown command: ${name}`);
        reply = `OK:${id}:${await handlers[name](args) ?? "Done"}`;
      } catch (error) {
        reply = `ERR:${id}:${messageOf(error)}`;
      }
      await writeLine(reply);
    }
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
