/** The file that a command writes its result to. Only `--force` replaces one that exists. */
import { systemReason } from "../../bridges/files/system_error.ts";

export function exists(path: string): boolean {
  try {
    return Boolean(Deno.statSync(path));
  } catch {
    return false;
  }
}

/** For a check before long work. */
export function refuseExisting(path: string, force: boolean): void {
  if (!force && exists(path)) throw new Error(`${path} exists already; --force replaces it`);
}

/** Makes its folder too. */
export function writeOutput(path: string, text: string, force: boolean): void {
  try {
    Deno.mkdirSync(path.slice(0, path.lastIndexOf("/") + 1) || ".", { recursive: true });
    Deno.writeTextFileSync(path, text, { createNew: !force });
  } catch (error) {
    const hint = error instanceof Deno.errors.AlreadyExists ? "; --force replaces it" : "";
    throw new Error(`cannot write ${path}: ${systemReason(error)}${hint}`);
  }
}
