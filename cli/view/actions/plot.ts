/** Chooses what the plot shows. */
import type { Frame } from "../../../protocols/core/frame.ts";
import { didYouMean } from "../../../protocols/core/nearest.ts";
import { valueText } from "../../output/summary.ts";
import type { Kind } from "../history/kinds.ts";
import { isFrame } from "../history/rows.ts";
import { type Leaf, leavesOf, messageLayers, numberOf } from "../panes/leaves.ts";
import { Plot, type Quantity } from "../panes/plot.ts";
import type { View } from "../view.ts";

const maxByteChoices = 256;

/** Plots the selected field. With none, it asks for a field or a byte. On a plot, it closes that. */
export function togglePlot(view: View): void {
  const { list, detail, values, history: { shown: { rows } } } = view;
  if (view.plot) return void (view.plot = undefined);
  const show = (quantity: Quantity, kind: Kind) => {
    view.plot = new Plot(quantity, kind);
    view.values = undefined;
    detail.isFocused = false;
  };
  if (values?.selected) {
    const { leaf, latest } = values.selected;
    if (numberOf(leaf.value) === undefined) throw new Error(`${leaf.path} is not a number`);
    return show(fieldQuantity(leaf), latest.kind);
  }
  let index = list.indexIn(rows);
  // While the list follows, its last row is a request half of the time.
  const isReceived = (at: number) => isFrame(rows.at(at)) && (rows.at(at) as Frame).dir !== "tx";
  if (list.following) index = [0, 1, 2, 3].map((back) => index - back).find(isReceived) ?? index;
  const [frame, kind] = [rows.at(index), rows.kindOf(index)];
  if (!isFrame(frame) || !kind) throw new Error("select a frame first");
  const isNumber = ({ value }: Leaf) => numberOf(value) !== undefined;
  const { layer, path } = detail.isFocused && detail.selected || {};
  const selected = layer && leavesOf(layer).filter(isNumber).find((leaf) => leaf.path === path);
  if (selected) return show(fieldQuantity(selected), kind);

  const fields = messageLayers(frame).flatMap(leavesOf).filter(isNumber);
  const before = rows.predecessorOf(index)?.bytes;
  view.ask({
    title: "Plot",
    advice: "a field, or a byte's offset in this frame and perhaps a type: 3, 3 u16le, 4 f32be",
    choices: [
      ...fields.map(({ path, value }) => ({ value: path, label: path, note: valueText(value) })),
      ...Array.from(frame.bytes.subarray(0, maxByteChoices), (byte, at) => ({
        value: `${at}`,
        label: `byte ${at}`,
        note: `${Uint8Array.of(byte).toHex()}${before && before[at] !== byte ? "  changed" : ""}`,
      })),
    ],
    answer(text) {
      const field = fields.findLast(({ path }) => path === text);
      if (text) show(field ? fieldQuantity(field) : byteQuantity(text, frame, fields), kind);
    },
  });
}

function fieldQuantity({ protocol, path, unit }: Leaf): Quantity {
  return {
    name: `${protocol}.${path}`,
    unit,
    read: ({ layers }) =>
      numberOf(
        layers.filter((layer) => layer.protocol === protocol).flatMap(leavesOf)
          .findLast((leaf) => leaf.path === path)?.value,
      ),
  };
}

function byteQuantity(text: string, frame: Frame, fields: Leaf[]): Quantity {
  const [, offset, type = "u8"] = /^(?:byte\s*)?(\d+|0x[\da-f]+)(?:[\s:]+(\S+))?$/i.exec(text) ??
    [];
  if (!offset) {
    const hint = didYouMean(text, fields.map(({ path }) => path));
    throw new Error(`"${text}" is neither a number field of this frame nor an offset${hint}`);
  }
  if (!/^([ui]8|([ui](16|24|32)|f(32|64))[bl]e)$/.test(type)) {
    throw new Error(`"${type}" is no type; choose u8, i8, or one like u16be, i24le or f32be`);
  }
  const [at, size, isLittle] = [Number(offset), parseInt(type.slice(1)) / 8, type.endsWith("le")];
  if (at + size > frame.bytes.length) {
    throw new Error(`this frame has the bytes 0 to ${frame.bytes.length - 1}`);
  }
  return {
    name: `byte ${at}${type === "u8" ? "" : ` as ${type}`}`,
    read({ bytes }) {
      if (at + size > bytes.length) return;
      const own = bytes.slice(at, at + size);
      if (isLittle) own.reverse();
      if (type[0] === "f") {
        return new DataView(own.buffer)[size === 4 ? "getFloat32" : "getFloat64"](0);
      }
      const value = own.reduce((sum, byte) => sum * 256 + byte, 0);
      return type[0] === "i" && own[0] >= 0x80 ? value - 256 ** size : value;
    },
  };
}
