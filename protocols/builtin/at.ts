/**
 * AT commands (ITU-T V.250, 3GPP TS 27.007), with verbose result codes.
 *
 * @module
 */
import { builtInProtocol } from "../kit/frames/protocol.ts";
import {
  type Context,
  type DefaultedField,
  derived,
  type Field,
  type Framing,
  type HiddenField,
  lines,
  literal,
  type ProtocolOf,
  reserved,
  text,
} from "../kit/mod.ts";

interface Exchange {
  /** The command that waits for its result. */
  command?: string;
  /** What the modem has said since. */
  lines: string[];
}

/** A result keeps no more of the lines before it, so that memory stays bounded. */
const MAX_LINES = 1000;
const [LF, CR, CTRL_Z, SPACE, PROMPT] = [0x0a, 0x0d, 0x1a, 0x20, 0x3e];
const anyLines = lines();

function skipBlankLines(bytes: Uint8Array): number {
  let start = 0;
  while (bytes[start] === CR || bytes[start] === LF) start++;
  return start;
}

/** Blank lines belong to the line after them. A prompt, and the text that it asks for, have no end. */
const framing: Framing = {
  silence: anyLines.silence,
  measure(bytes, quiet) {
    const start = skipBlankLines(bytes);
    if (bytes[start] === PROMPT) {
      const end = start + (bytes[start + 1] === SPACE ? 2 : 1);
      if (start && end === start + 2 || quiet && end === bytes.length) return end;
    }
    const stop = bytes.findIndex((byte, at) => at >= start && [CR, LF, CTRL_Z].includes(byte));
    if (bytes[stop] === CTRL_Z) return stop + 1;
    const size = anyLines.measure(bytes.subarray(start), quiet);
    return size && start + size;
  },
  unwrap(frame) {
    const start = skipBlankLines(frame);
    const end = frame.findLastIndex((byte) => byte !== CR && byte !== LF) + 1;
    return { bytes: frame.subarray(start, Math.max(start, end)), offsets: start };
  },
  wrap(content) {
    const line = anyLines.wrap!(content);
    const spelled = new TextDecoder().decode(content);
    if (content.at(-1) === CTRL_Z) return content;
    if (isCommand(spelled)) return line.subarray(0, -1);
    return Uint8Array.from([CR, LF, ...spelled === "> " ? content : line]);
  },
};

const isCommand = (line: string) => /^(AT|at)/.test(line);
const exchangeOf = ({ state }: Context) => state as Exchange;
const failure = /^(ERROR|NO CARRIER|NO DIALTONE|NO ANSWER|BUSY|SEND FAIL|\+CM[ES] ERROR:.*)$/;

const command: Field<string> = text().valid(isCommand).face("cmd");
const echo: Field<string> = text().valid((line, context) =>
  context.dir === "rx" ? isCommand(line) : line === exchangeOf(context).command
);
const ok: HiddenField = literal("OK").face("status");
const sent: HiddenField = literal("SEND OK").face("status");
const prompt: HiddenField = reserved(text().valid((line) => /^> ?$/.test(line)), "> ").face(
  "status",
);
const connection: Field<string> = text().valid((line) => /^CONNECT\b/.test(line)).face("status");
const error: Field<string> = text().valid((line) => failure.test(line)).face("status");
const name: Field<string> = text({ until: ":" }).valid((name) => /^[+^#$%*]\w+$/.test(name))
  .face("cmd");
const values: Field<string> = text().map((line) => line.replace(/^ /, ""), (line) => ` ${line}`, {
  kind: "string",
});
const other: Field<string> = text().valid((line) => !isCommand(line));
const earlierLines: DefaultedField<string[]> = derived(
  (_, context) => [...exchangeOf(context).lines],
  { kind: "array", element: { name: "line", type: "text", kind: "string" } },
);

const messages = {
  command: { fields: { text: command } },
  echo: { dir: "rx", fields: { text: echo } },
  ok: { answers: "command", fields: { ok, lines: earlierLines } },
  connect: { answers: "command", fields: { text: connection } },
  prompt: { answers: "command", fields: { prompt } },
  sent: { answers: "command", fields: { sent } },
  error: { answers: "command", fails: true, fields: { text: error } },
  info: { dir: "rx", fields: { name, values } },
  text: { dir: "rx", fields: { text: other } },
} as const;

/** A request for `command` resolves to `ok`, which holds the `lines` that came before it. */
const at: ProtocolOf<typeof messages> = builtInProtocol({
  name: "at",
  title: "AT commands",
  framing,
  messages,
  state: (): Exchange => ({ lines: [] }),
  onFrame({ message, fields, state }) {
    if (message === "info" || message === "text") {
      const line = message === "info" ? `${fields.name}: ${fields.values}` : fields.text;
      if (state.command && state.lines.length < MAX_LINES) state.lines.push(line);
    } else if (message !== "echo") {
      state.command = message === "command" ? fields.text : undefined;
      state.lines = [];
    }
  },
});

export default at;
