import { namesIn, textOf, unlessFailed } from "./optional_files.ts";

/**
 * The other processes that have a device open, as `picocom (pid 143)`. Only Linux tells, and only
 * of the user's own processes, unless that is root.
 */
export function otherHolders(device: string): string[] {
  const path = unlessFailed(() => Deno.realPathSync(device));
  if (!path) return [];
  return namesIn("/proc").filter((pid) => /^\d+$/.test(pid) && Number(pid) !== Deno.pid)
    .filter((pid) => holds(pid, path))
    .map((pid) => `${nameOf(pid)} (pid ${pid})`);
}

export const ownBridge = "a Lempo bridge";

function nameOf(pid: string): string {
  const isOwn = /\btty[-_](\w+[-_])?bridge/.test(textOf(`/proc/${pid}/cmdline`));
  return isOwn ? ownBridge : textOf(`/proc/${pid}/comm`).trim();
}

function holds(pid: string, path: string): boolean {
  const fds = namesIn(`/proc/${pid}/fd`);
  const files = fds.map((fd) => unlessFailed(() => Deno.readLinkSync(`/proc/${pid}/fd/${fd}`)));
  if (!files.includes(path)) return false;
  // Whoever plays the device behind a PTY holds the slave only to keep it alive.
  const master = `tty-index:\t${path.replace("/dev/pts/", "")}\n`;
  return !fds.some((fd, index) =>
    files[index]?.endsWith("/ptmx") && textOf(`/proc/${pid}/fdinfo/${fd}`).includes(master)
  );
}
