/**
 * Lines of UTF-8 text, ended by LF, CR LF or CR.
 *
 * @module
 */
import { builtInProtocol } from "../kit/frames/protocol.ts";
import { type Field, lines, type ProtocolOf, text } from "../kit/mod.ts";

const utf8: Field<string> = text(undefined, { encoding: "utf-8" });

const messages = { line: { fields: { text: utf8 } } } as const;

/** Its one message is `line`. */
const textLines: ProtocolOf<typeof messages> = builtInProtocol({
  name: "lines",
  title: "Lines of text",
  framing: lines(),
  messages,
});

export default textLines;
