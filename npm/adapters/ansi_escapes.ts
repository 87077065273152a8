// Written out: the package ansi-escapes imports `node:process`, which costs 35 ms and 10 MB.
export const cursorHide = "\x1b[?25l";
export const cursorShow = "\x1b[?25h";
export const eraseLine = "\x1b[2K";

export function cursorTo(column: number, row: number): string {
  return `\x1b[${row};${column}H`;
}

export function cursorUp(count: number): string {
  return `\x1b[${count}A`;
}

export function eraseDown(): string {
  return "\x1b[0J";
}
