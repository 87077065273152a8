import { eastAsianWidth } from "get-east-asian-width";

const invisible = /[\p{Mn}\p{Me}\p{Cf}\p{Cc}\p{Default_Ignorable_Code_Point}]/u;

/** Like that of `@std/cli`, it adds up code points, and does not join them. */
export function unicodeWidth(text: string): number {
  let width = 0;
  for (const character of text) {
    if (!invisible.test(character)) width += eastAsianWidth(character.codePointAt(0)!);
  }
  return width;
}
