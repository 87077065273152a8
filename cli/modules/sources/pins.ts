/** What is kept of a fetched module: its pin, and its files by their hashes. */
import { createHash } from "node:crypto";
import { dirname, join } from "node:path";
import { systemReason } from "../../../bridges/files/system_error.ts";
import { cacheFolder, pinsFolder } from "./folders.ts";

const version = 1;

/** One file of a module: where redirects led, and the hash of its bytes in hex. */
export interface Pinned {
  url: string;
  sha256: string;
}

/** The files of a module, by the URL or `jsr:` name that is imported. */
export type Pin = Record<string, Pinned>;

export function sha256(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex");
}

function pinPath(name: string): string {
  return join(pinsFolder(), `${sha256(name)}.json`);
}

/** Nothing if the module has never been loaded. */
export function readPin(name: string): Pin | undefined {
  const path = pinPath(name);
  let stored;
  try {
    stored = JSON.parse(Deno.readTextFileSync(path).trim());
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return;
    if (!(error instanceof SyntaxError)) {
      throw new Error(`cannot read ${path}: ${systemReason(error)}`);
    }
  }
  if (stored?.version > version) throw new Error(`the pin ${path} is of a newer Lempo`);
  const isPinned = (each: Pinned) => URL.canParse(each?.url) && /^[\da-f]{64}$/.test(each.sha256);
  if (stored?.files?.[name] && Object.values<Pinned>(stored.files).every(isPinned)) {
    return stored.files;
  }
  throw new Error(`the pin ${path} is damaged; --update replaces it`);
}

export function writePin(name: string, files: Pin): void {
  store(pinPath(name), `${JSON.stringify({ version, name, files }, null, 2)}\n`);
}

/** Nothing if it is gone from the cache, or damaged. */
export function cachedFile(hash: string): Uint8Array | undefined {
  const bytes = contentOf(join(cacheFolder(), "files", hash));
  if (bytes && sha256(bytes) === hash) return bytes;
}

export function cacheFile(bytes: Uint8Array): void {
  store(join(cacheFolder(), "files", sha256(bytes)), bytes);
}

/** Writes a file whole or not at all, unless it has that content already. */
export function store(path: string, content: string | Uint8Array): void {
  const present = contentOf(path);
  if (present && sha256(present) === sha256(content)) return;
  const bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
  try {
    Deno.mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    Deno.writeFileSync(`${path}.${Deno.pid}`, bytes);
    Deno.renameSync(`${path}.${Deno.pid}`, path);
  } catch (error) {
    throw new Error(`cannot write ${path}: ${systemReason(error)}`);
  }
}

function contentOf(path: string): Uint8Array | undefined {
  try {
    return Deno.readFileSync(path);
  } catch {
    return undefined;
  }
}
