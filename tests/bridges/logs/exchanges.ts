/** What the log tests share: one Modbus conversation, and ways to compare it with what was read. */
import { readAll } from "../files/captures.ts";

/** The four exchanges of the public samples. */
export const conversation = [
  "tx 01030000000585c9",
  "rx 01030a011600000001000300005ed3",
  "tx 010303e80008c47c",
  "rx 01031000650066006766bb0069006a006b006c18c9",
  "tx 010603eb66bb9269",
  "rx 010603eb66bb9269",
  "tx 0103232800010f86",
  "rx 018302c0f1",
];

export const utf8 = (text) => new TextEncoder().encode(text);

/** What each side said before the other spoke, however it was cut. */
export function turns(chunks) {
  const said = [];
  chunks.forEach(({ dir, bytes }, index) => {
    if (index && dir === chunks[index - 1].dir) said[said.length - 1] += bytes.toHex();
    else said.push(`${dir} ${bytes.toHex()}`);
  });
  return said;
}

/** Reads text or bytes, and throws what the reader threw. */
export async function readLog(log, options = {}) {
  const result = await readAll(typeof log === "string" ? utf8(log) : log, options);
  if (result.error) throw result.error;
  return { ...result, turns: turns(result.captured) };
}
