/** The fields of one kind of binary message, whose size may vary. */
import { type Count, findCount } from "../sizes.ts";
import { range } from "../../counting.ts";
import { call, type Code, object } from "../code.ts";
import { dataField, divide, type Division, fieldReach, type Style } from "./binary.ts";
import { entriesFor, type Field, fieldOf } from "./field.ts";
import { isText } from "./text.ts";

/** Where a body lies in its frames. */
export interface BodyPlace {
  start: number;
  /** The size of what follows it. */
  tail: number;
  /** Whether the message itself must say where it ends, and the byte that does, if sizes vary. */
  isSelfSized: boolean;
  count?: Count;
}

/** With fewer frames than this, every byte looks constant. */
const leastFrames = 4;

export function bodyFields(frames: Uint8Array[], place: BodyPlace, style: Style): Division {
  const { start, tail, isSelfSized } = place;
  const ends = frames.map(({ length }) => length - tail);
  const shortest = Math.min(...ends);
  const isOneSize = ends.every((end) => end === shortest);
  const count = place.count ?? (isOneSize ? undefined : findCount(frames, start, tail));
  if (count) return counted(frames, place, count, style);
  if (frames.length < leastFrames) {
    const isEmpty = isOneSize && shortest === start;
    const data = dataField(start, isSelfSized ? shortest - start : undefined);
    return { fields: isEmpty ? [] : [data], cost: 0 };
  }
  if (isOneSize) return divide(frames, start, shortest, style);
  if (isText(frames.map((frame, index) => frame.subarray(start, ends[index])))) {
    return { fields: [fieldOf("text", start, undefined, call("text"))], cost: 0 };
  }
  // Unless the shortest size is common, shorter frames may exist, and the last fields are left out.
  const { fields, cost } = divide(frames, start, shortest, style);
  const isFloor = ends.filter((end) => end === shortest).length >= Math.max(8, ends.length / 10);
  const margin = isFloor ? 0 : 6 * (Math.max(...ends) - shortest) / frames.length;
  const sure = fields.slice(
    0,
    1 +
      fields.findLastIndex(({ at, size, nature }) =>
        at + size! <= shortest - margin || nature === "constant" && frames.length >= 8
      ),
  );
  if (sure.at(-1)?.nature === "data") sure.pop();
  const at = sure.length ? sure.at(-1)!.at + sure.at(-1)!.size! : start;
  return { fields: [...sure, restField(frames, at, tail)], cost };
}

function restField(frames: Uint8Array[], at: number, tail: number, count?: string): Field {
  const rests = frames.map((frame) => frame.subarray(at, frame.length - tail));
  const isWords = isText(rests) && rests.some(({ length }) => length > 3);
  const code = call(isWords ? "text" : "bytes", ...count ? [count] : []);
  return fieldOf(isWords ? "text" : "data", at, undefined, code);
}

function counted(
  frames: Uint8Array[],
  { start, tail }: BodyPlace,
  { at, unit, add }: Count,
  style: Style,
): Division {
  const itemsAt = add - tail;
  const [before, after] = [[start, at], [at + 1, itemsAt]].map(([from, to]): Division =>
    frames.length < leastFrames
      ? { fields: to > from ? [dataField(from, to - from)] : [], cost: 0 }
      : divide(frames, from, to, style)
  );
  const what = unit > 1 ? `items of ${unit} bytes` : "bytes";
  const count = fieldOf("length", at, 1, "u8", `counts ${what}`);
  const name = `"${count.name}"`;
  const items = unit > 1
    ? fieldOf(
      "data",
      itemsAt,
      undefined,
      call("array", itemCode(frames, itemsAt, tail, unit, style), name),
    )
    : restField(frames, itemsAt, tail, name);
  return {
    fields: [...before.fields, count, ...after.fields, items],
    cost: before.cost + after.cost,
  };
}

/** The items of all frames, one below the other, are like frames of their own. */
function itemCode(
  frames: Uint8Array[],
  at: number,
  tail: number,
  unit: number,
  style: Style,
): Code {
  const items = frames.slice(0, fieldReach.frames).flatMap((frame) =>
    range(0, (frame.length - tail - at) / unit)
      .map((index) => frame.subarray(at + index * unit, at + (index + 1) * unit))
  );
  const { fields } = divide(items, 0, unit, { ...style, origin: 0 });
  return fields.length > 1 ? call("struct", object(entriesFor(fields), true)) : fields[0].code;
}
