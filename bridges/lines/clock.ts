/** Returns a clock: microseconds since 1970, which follow the wall clock across a suspend. */
export function microsecondClock(): () => number {
  let origin = performance.timeOrigin;
  return () => {
    const elapsed = performance.now();
    const wall = Date.now();
    if (Math.abs(origin + elapsed - wall) > 500) origin = wall - elapsed;
    return Math.round((origin + elapsed) * 1000);
  };
}
