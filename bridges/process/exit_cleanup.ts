import { kill } from "./launch.ts";

/**
 * Starts a shell that runs `script` when this process ends, even by SIGKILL. `preamble` runs at
 * once. Disposing of the result cancels the cleanup.
 */
export function exitCleanup(
  script: string,
  args: string[],
  { preamble = "", stdout = "null" as "null" | "inherit" } = {},
): Disposable | undefined {
  let shell: Deno.ChildProcess;
  try {
    shell = new Deno.Command("/bin/sh", {
      args: ["-c", `${preamble}\nread -r _\n${script}`, "lempo-cleanup", ...args],
      stdin: "piped",
      stdout,
      stderr: "null",
      detached: true,
    }).spawn();
  } catch {
    // A system without /bin/sh gets no cleanup.
    return undefined;
  }
  return {
    [Symbol.dispose]() {
      kill(shell, "SIGKILL");
      shell.stdin.close().catch(() => {});
    },
  };
}

/** PTY numbers are reused, so a link that is left behind would soon point to another terminal. */
export function removeLinkOnExit(
  link: string,
  target: string = Deno.readLinkSync(link),
): Disposable | undefined {
  return exitCleanup('[ "$(readlink -- "$1")" = "$2" ] && rm -- "$1"', [link, target]);
}
