export function commonDivisor(a: number, b: number): number {
  return b ? commonDivisor(b, a % b) : Math.abs(a);
}
