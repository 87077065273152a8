/** What to say when Deno was started with too few permissions. */

const all = ["read", "write", "env", "run", "ffi", "net", "sys"] as const;
type Permission = typeof all[number];

function isMissing(name: Permission): boolean {
  return Deno.permissions.querySync({ name }).state !== "granted";
}

export function lacksPermissions(needed: readonly Permission[] = all): boolean {
  return needed.some(isMissing);
}

/** Whether Deno got no permission flag, and so would ask for each file and variable in turn. */
export function wouldAskForAll(): boolean {
  const readsHere = Deno.permissions.querySync({ name: "read", path: "." }).state === "granted";
  return !readsHere && all.every(isMissing) && Deno.stdin.isTerminal() && Deno.stderr.isTerminal();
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
