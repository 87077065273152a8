/** Puts fields on a page as `fieldsText` spells them, with no strings made for the usual values. */
import type { Fields, Value } from "../../protocols/frame.ts";
import type { Page } from "./page.ts";
import { valueText } from "./summary.ts";

const [SPACE, COMMA, EQUALS] = [0x20, 0x2c, 0x3d];
const [OPEN_LIST, CLOSE_LIST, OPEN_STRUCT, CLOSE_STRUCT] = [0x5b, 0x5d, 0x7b, 0x7d];

/** `before` is the character in front of the first field, or 0. */
export function writeFields(page: Page, fields: Fields, before = SPACE): void {
  for (const name in fields) {
    const value = fields[name];
    if (value === undefined || value === null) continue;
    if (!page.word(before, name, EQUALS)) page.text(`${before ? " " : ""}${name}=`);
    if (typeof value !== "number" || !page.number(value)) writeValue(page, value);
    before = SPACE;
  }
}

function writeValue(page: Page, value: Value): void {
  if (typeof value !== "object" || value === null) {
    const done = typeof value === "number"
      ? page.number(value)
      : typeof value === "string" && page.word(0, value, 0);
    if (!done) page.text(valueText(value));
  } else if (Array.isArray(value)) {
    page.byte(OPEN_LIST);
    for (let index = 0; index < value.length; index++) {
      if (index) page.byte(COMMA);
      writeValue(page, value[index]);
    }
    page.byte(CLOSE_LIST);
  } else if (value instanceof Uint8Array) {
    if (value.length) page.packedHex(value);
    else page.raw('""');
  } else {
    page.byte(OPEN_STRUCT);
    writeFields(page, value, 0);
    page.byte(CLOSE_STRUCT);
  }
}
