/** The user's program, which runs beside a bridge. */

export interface Program {
  pid: number;
  /** With a signal, the code is 128 plus its number. */
  status: Promise<{ code: number; signal?: string | null }>;
  /** May throw if it has ended. */
  kill(signal: Deno.Signal): void;
  /** Resolves when its descendants have ended too, where that is known. */
  allEnded?: Promise<void>;
}

/** The file that a shell would run for this name. Throws if there is none. */
export function findProgram(name: string): string {
  const folders = (Deno.env.get("PATH") ?? "/usr/bin:/bin").split(":");
  const paths = name.includes("/") ? [name] : folders.map((folder) => `${folder || "."}/${name}`);
  const files = paths.flatMap((path) => {
    try {
      const { isFile, mode } = Deno.statSync(path);
      return isFile ? [{ path, mode: mode! }] : [];
    } catch (error) {
      if (error instanceof Deno.errors.NotCapable) throw error;
      return [];
    }
  });
  const found = files.find(({ mode }) => mode & 0o111);
  if (found) return found.path;
  throw new Error(
    `cannot run ${name}: ${files.length ? "it is not executable" : "no such program"}`,
  );
}

/** Starts the program with our stdin, and with our stderr as both of its outputs. */
export function spawnProgram(words: string[]): Program {
  // Only a shell can give it our stderr itself, and so a terminal, as its stdout.
  const args = ["-c", 'exec "$@" >&2', "lempo", ...words];
  const stdio = { stdin: "inherit", stdout: "null", stderr: "inherit" } as const;
  return new Deno.Command("/bin/sh", { args, ...stdio }).spawn();
}
