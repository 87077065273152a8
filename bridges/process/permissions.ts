/** What to say when Deno was started with too few permissions. */

const all = ["read", "write", "env", "run", "ffi", "net", "sys"] as const;
type Permission = typeof all[number];

function isMissing(name: Permission): boolean {
  return Deno.permissions.querySync({ name }).state !== "granted";
}

/**
 * Whether to stop before the start, because one of `needed` is missing. On a terminal all are
 * needed: Deno would ask for each file and variable in turn, even in the middle of the view.
 */
export function lacksPermissions(needed: Permission[] = []): boolean {
  const denoWouldAsk = Deno.stdin.isTerminal() && Deno.stderr.isTerminal();
  return (denoWouldAsk ? all : needed).some(isMissing);
}

export function permissionsAdvice(): string {
  const flags = all.filter(isMissing).map((name) => `--allow-${name}`);
  return `too few permissions; give Deno -A, or add ${flags.join(" ")}`;
}

/** Ends a bridge program that could not work. */
export function exitWithout(needed: Permission[]): void {
  if (!lacksPermissions(needed)) return;
  console.error(`Error: ${permissionsAdvice()}`);
  Deno.exit(1);
}
