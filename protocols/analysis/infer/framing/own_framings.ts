/** Common framings that the kit has no word for, each as a value and as a module's own source. */
import type { Framing } from "../../../kit/frames/framing.ts";
import type { Lane } from "../lanes.ts";
import { prevailing, shareOf } from "../statistics.ts";
import { type Code, declared, hexByte, hexBytes } from "../writing/code.ts";
import { offsetsOf } from "./cutting.ts";

export interface OwnFraming {
  framing: Framing;
  code: Code;
  words: string;
  favour: number;
  escape?: number;
  keepsMarks?: boolean;
}

const [STX, ETX, DLE] = [0x02, 0x03, 0x10];

/** STX, content, ETX, and then the checksum. The marks stay in the content, as it may cover them. */
export function trailedCutting(start: number, end: number, trail: number): OwnFraming {
  const framing: Framing = {
    marked: true,
    measure(data) {
      if (data[0] !== start) return 0;
      const at = data.indexOf(end);
      return at < 0 ? undefined : at + 1 + trail;
    },
  };
  const source = `const framing: Framing = {
  marked: true,
  measure(data) {
    if (data[0] !== ${hexByte(start)}) return 0;
    const at = data.indexOf(${hexByte(end)});
    return at < 0 ? undefined : at + ${1 + trail};
  },
};`;
  return {
    framing,
    code: declared("framing", source, ["type Framing"]),
    words: `${hexBytes([start])} starts a frame, and it ends ${trail} after ${hexBytes([end])}`,
    favour: 1,
    keepsMarks: true,
  };
}

/** DLE and content, in which DLE is doubled, up to DLE ETX; perhaps with a checksum after that. */
export function doubledCuttings(lanes: readonly Lane[]): OwnFraming[] {
  const ends = lanes.flatMap(({ bytes }) =>
    offsetsOf(bytes, [DLE, ETX]).map((at) => bytes.subarray(at + 2, at + 8))
  );
  const trail = [0, 1, 2].find((trail) => shareOf(ends, (next) => next[trail] === DLE) > 0.7);
  if (ends.length < 3 || trail === undefined) return [];
  const opening = prevailing(ends.map((next) => next[trail + 1]), 0.7) === STX ? [DLE, STX] : [DLE];
  const after = trail ? `, and ${trail} more` : "";
  return [{
    framing: doubled(opening, trail),
    code: declared("framing", doubledSource(opening, trail), ["type Framing"]),
    words: `${
      hexBytes(opening)
    } starts a frame, 10 is doubled inside it, and 10 03 ends it${after}`,
    favour: 1.12,
    escape: DLE,
  }];
}

/** With a checksum after it, ETX stays in the content, since the checksum often covers it. */
function doubled(opening: number[], trail: number): Framing {
  return {
    marked: true,
    measure(data) {
      if (opening.some((byte, at) => (data[at] ?? byte) !== byte)) return 0;
      for (let at = opening.length; at + 1 < data.length; at++) {
        if (data[at] !== DLE || data[++at] === DLE) continue;
        return data[at] === ETX ? at + 1 + trail : 0;
      }
    },
    unwrap(frame) {
      const offsets: number[] = [];
      const last = frame.length - 2 - trail;
      for (let at = opening.length; at < last; at += frame[at] === DLE ? 2 : 1) offsets.push(at);
      for (let at = last + 1; trail && at < frame.length; at++) offsets.push(at);
      return { bytes: Uint8Array.from(offsets, (at) => frame[at]), offsets };
    },
  };
}

function doubledSource(opening: number[], trail: number): string {
  const kept = trail
    ? "\n    for (let at = last + 1; at < frame.length; at++) offsets.push(at);"
    : "";
  const inner = trail ? `content.subarray(0, -${trail + 1})` : "content";
  const ending = trail ? `...content.subarray(-${trail + 1})` : "ETX";
  return `const [DLE, ETX] = [0x10, 0x03];
const opening = [${opening.map(hexByte).join(", ")}];

const framing: Framing = {
  marked: true,
  measure(data) {
    if (opening.some((byte, at) => (data[at] ?? byte) !== byte)) return 0;
    for (let at = opening.length; at + 1 < data.length; at++) {
      if (data[at] !== DLE || data[++at] === DLE) continue;
      return data[at] === ETX ? at + ${1 + trail} : 0;
    }
  },
  unwrap(frame) {
    const offsets: number[] = [];
    const last = frame.length - ${2 + trail};
    for (let at = opening.length; at < last; at += frame[at] === DLE ? 2 : 1) {
      offsets.push(at);
    }${kept}
    const inner = Uint8Array.from(offsets, (at) => frame[at]);
    return { bytes: inner, offsets: [...offsets, ${trail ? "frame.length" : "last"}] };
  },
  wrap(content) {
    const inner = [...${inner}];
    const doubled = inner.flatMap((byte) => byte === DLE ? [DLE, DLE] : byte);
    return Uint8Array.of(...opening, ...doubled, DLE, ${ending});
  },
};`;
}
