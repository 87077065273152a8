/** The symbolic link by which a program finds a PTY. */
import { systemReason } from "../files/system_error.ts";
import { darwin } from "../../ffi/libc.ts";
import { runtimeFolder } from "../runtime_folder.ts";
import { unlessFailed } from "./optional_files.ts";

/** A path for a link, in the folder that only this user can write, and that is not in use. */
export function defaultLink(): string {
  for (let count = 1;; count++) {
    const link = `${runtimeFolder()}/tty-${Deno.pid}${count > 1 ? `-${count}` : ""}`;
    if (!lstat(link) || isStale(link)) return link;
  }
}

/** Whether the path is that of a PTY itself, which is a name that the system uses again. */
export function isPtyPath(path: string): boolean {
  return /^\/dev\/(pts\/\d+|ttys\d{3,})$/.test(path);
}

/** Whether it is a link to nothing, or to a PTY that has taken the number of the one it was for. */
export function isStale(link: string): boolean {
  const own = lstat(link);
  if (!own?.isSymlink) return false;
  try {
    const { ctime, mode } = Deno.statSync(link);
    // On macOS, every write changes a PTY's ctime.
    if (darwin) return false;
    // A PTY's ctime is when it was made, unless its permissions were widened since.
    return isPtyPath(Deno.readLinkSync(link)) && ctime! > own.mtime! && !(mode! & 0o046);
  } catch (error) {
    return error instanceof Deno.errors.NotFound;
  }
}

/** Clears the path of a stale link, and throws if anything else is there. */
export function clearLinkPath(link: string): void {
  if (isStale(link)) unlessFailed(() => Deno.removeSync(link));
  const found = lstat(link);
  if (!found) return;
  const target = found.isSymlink && Deno.readLinkSync(link);
  const what = !target
    ? "exists and is not a link"
    : isPtyPath(target) && !isStale(link)
    ? `is the link of a running bridge or program (${target})`
    : `is a link to ${target}`;
  throw new Error(`${link} ${what}; choose another path for the link`);
}

/** Makes the link. Disposal removes it, unless something else has taken its place. */
export function createLink(link: string, target: string): Disposable {
  try {
    Deno.symlinkSync(target, link);
  } catch (error) {
    const reason = error instanceof Deno.errors.NotFound
      ? "its folder does not exist"
      : systemReason(error);
    throw new Error(`cannot make the link ${link}: ${reason}`);
  }
  return { [Symbol.dispose]: () => removeLinkTo(link, target) };
}

/** Removes the link, unless something else has taken its place. */
export function removeLinkTo(link: string, target: string): void {
  unlessFailed(() => Deno.readLinkSync(link) === target && Deno.removeSync(link));
}

/** Where a link leads. Returns nothing for any other path. */
export function linkTarget(link: string): string | undefined {
  return lstat(link)?.isSymlink ? Deno.readLinkSync(link) : undefined;
}

function lstat(path: string): Deno.FileInfo | undefined {
  return unlessFailed(() => Deno.lstatSync(path));
}
