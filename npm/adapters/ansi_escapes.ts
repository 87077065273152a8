import escapes from "ansi-escapes";

export const cursorHide: string = escapes.cursorHide;
export const cursorShow: string = escapes.cursorShow;
export const eraseLine: string = escapes.eraseLine;

/** Cliffy counts columns and rows from 1, ansi-escapes from 0. */
export function cursorTo(x: number, y?: number): string {
  return escapes.cursorTo(x - 1, y === undefined ? undefined : y - 1);
}

export function cursorUp(count = 1): string {
  return escapes.cursorUp(count);
}

export function eraseDown(): string {
  return escapes.eraseDown;
}
