/**
 * NMEA 0183: `$`, talker, sentence type, fields after commas, `*`, checksum, CR LF.
 *
 * @module
 */
import { builtInProtocol } from "../kit/frames/protocol.ts";
import {
  body,
  checksum,
  custom,
  type DefaultedField,
  type Framing,
  literal,
  type ProtocolOf,
  selector,
  text,
} from "../kit/mod.ts";
import { sentences } from "./nmea/sentences.ts";
import { BACKSLASH, tags } from "./nmea/tag_block.ts";

const [LF, CR, BANG, DOLLAR, STAR, PROPRIETARY] = [0x0a, 0x0d, 0x21, 0x24, 0x2a, 0x50];

/** These start with `!`, as they hold data of another protocol. */
const encapsulating = /^[^P].(VDM|VDO|ABM|BBM),/;

/** 0 if the bytes start with no tag block, and nothing if more are needed to see what follows it. */
function tagBlockSize(bytes: Uint8Array): number | undefined {
  for (let at = 1; at < bytes.length - 1; at++) {
    if (bytes[at] === BACKSLASH) return at + 1;
    if (bytes[at] < 0x20 || bytes[at] > 0x7e || bytes[at] === DOLLAR || bytes[at] === BANG) {
      return 0;
    }
  }
}

/** A tag block stays in the content, with the `$` or `!` after it. */
const framing: Framing = {
  marked: true,
  measure(bytes) {
    const start = bytes[0] === BACKSLASH ? tagBlockSize(bytes) : 0;
    if (start === undefined) return;
    if (bytes[start] !== DOLLAR && bytes[start] !== BANG) return 0;
    for (let at = start + 1; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte > DOLLAR && byte < 0x7f) continue;
      if (byte === LF) return at < start + 4 ? 0 : at + 1;
      if (byte === DOLLAR || byte > 0x7e || byte < 0x20 && byte !== CR) return 0;
    }
  },
  unwrap(frame) {
    let end = frame.length;
    while (frame[end - 1] === LF || frame[end - 1] === CR) end--;
    const offsets = frame[0] === BACKSLASH ? 0 : 1;
    if (frame[end - 3] === STAR) return { bytes: frame.subarray(offsets, end), offsets };
    const last = frame.lastIndexOf(STAR);
    const star = offsets || last > frame.indexOf(BACKSLASH, 1) ? last : -1;
    const missingTail = star < 0 ? "no checksum" : "the checksum is not two digits";
    return { bytes: frame.subarray(offsets, star < 0 ? end : star), offsets, missingTail };
  },
  wrap(content) {
    const [, block = "", spelled] = /^(?:(\\.*?\\)\$)?(.*)$/s.exec(
      String.fromCharCode(...content),
    )!;
    if (/[^ -~]|\$/.test(spelled)) throw new RangeError("a sentence is printable ASCII, with no $");
    return new TextEncoder().encode(
      `${block}${encapsulating.test(spelled) ? "!" : "$"}${spelled}\r\n`,
    );
  },
};

/** Two letters, or `P` for a maker's own sentences. */
const talker: DefaultedField<string> = custom({
  type: "text",
  kind: "string",
  read(cursor) {
    const first = cursor.byte();
    return first === PROPRIETARY ? "P" : String.fromCharCode(first, cursor.byte());
  },
  write(letters) {
    if (!/^(P|[A-OQ-Z][A-Z\d])$/.test(letters)) throw new Error("expected two capitals, or P");
    return new TextEncoder().encode(letters);
  },
}).default("GP");

/** NMEA 0183, with positions in signed degrees. An empty field is null. */
const nmea: ProtocolOf<typeof sentences, { tags: typeof tags; talker: typeof talker }> =
  builtInProtocol({
    name: "nmea",
    title: "NMEA 0183",
    framing,
    frame: {
      tags,
      talker,
      type: selector(text({ before: ",*" })),
      body: body(),
      star: literal("*"),
      checksum: checksum("XOR", { from: "talker", to: "body", spelling: "hex" }),
    },
    maxSize: 1024,
    messages: sentences,
  });

export default nmea;
