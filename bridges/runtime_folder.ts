/**
 * This user's folder for links and control sockets, which nobody else can enter. It is made if it
 * is missing, under XDG_RUNTIME_DIR or else the temporary folder. Throws if it can't be trusted.
 */
export function runtimeFolder(): string {
  const runtime = Deno.env.get("XDG_RUNTIME_DIR");
  // After `su` or `sudo`, the variable may still name the other user's folder.
  const path = runtime?.startsWith("/") && isOwnFolder(runtime)
    ? `${runtime}/lempo`
    : `${(Deno.env.get("TMPDIR") || "/tmp").replace(/\/+$/, "")}/lempo-${Deno.uid()}`;
  const refusal = (fault: string) =>
    new Error(`${path} ${fault}; remove it, or set XDG_RUNTIME_DIR to a folder of your own`);
  try {
    Deno.mkdirSync(path, { mode: 0o700 });
  } catch (cause) {
    if (!(cause instanceof Deno.errors.AlreadyExists)) {
      throw new Error(`cannot make ${path}; set XDG_RUNTIME_DIR to a folder of your own`, {
        cause,
      });
    }
  }
  const { isSymlink, isDirectory, uid, mode } = Deno.lstatSync(path);
  if (isSymlink) throw refusal("is a symbolic link");
  if (!isDirectory) throw refusal("is not a folder");
  if (uid !== Deno.uid()) throw refusal("belongs to another user");
  if (mode! & 0o077) throw refusal("is open to other users");
  return path;
}

function isOwnFolder(path: string): boolean {
  try {
    const { isDirectory, uid } = Deno.statSync(path);
    return isDirectory && uid === Deno.uid();
  } catch {
    return false;
  }
}
