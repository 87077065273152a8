import type { Key } from "../screen/keys.ts";
import type { Line } from "../screen/line.ts";

/** Something that takes the keys and the bottom of the screen for a while. */
export interface Dialog {
  /** At most `height` lines. */
  draw(width: number, height: number): Line[];
  /** It calls `close` before it acts, so that what it does may open another dialog. */
  press(key: Key, close: () => void): void;
  closed?(): void;
}
