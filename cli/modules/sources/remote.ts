/** Copies a module from a URL or from JSR to the disk, and checks it against its pin. */
import { join } from "node:path";
import { UsageError } from "../../base/command.ts";
import { checkRoute, Download } from "./download.ts";
import { cacheFolder } from "./folders.ts";
import { importsOf, ownSpecifier, withImports } from "./imports.ts";
import {
  cachedFile,
  cacheFile,
  type Pin,
  type Pinned,
  readPin,
  sha256,
  store,
  writePin,
} from "./pins.ts";

const maxFiles = 100;

/** A module's files in one folder, with their imports pointing at each other. */
export interface Copy {
  folder: string;
  /** The URL of each file, by its path. The module itself comes first. */
  urls: Map<string, string>;
  /** The names by which they import Lempo. */
  ownImports: string[];
  /** Pins it. Only a module that loads is pinned, so a broken update loses nothing. */
  pin(): void;
}

/** A file as an import names it. `hash` is from its `#sha256=…`. */
interface Reference {
  name: string;
  hash?: string;
  from?: URL;
}

interface File extends Pinned {
  text: string;
  /** The names that its specifiers stand for. */
  imports: Map<string, string>;
}

export async function copyOf(
  given: string,
  { update, trust, notify = () => {} }: {
    update?: boolean;
    trust?: boolean;
    notify?(message: string): void;
  },
): Promise<Copy> {
  const root = referenceTo(given);
  const pinned = update ? undefined : readPin(root.name);
  const download = new Download(notify);
  const files = new Map<string, File>();
  const ownImports: string[] = [];
  const waiting = [root];
  for (const reference of waiting) {
    const known = files.get(reference.name);
    if (known) {
      checkHash(reference, known.sha256);
      continue;
    }
    if (files.size === maxFiles) throw new Error(`${root.name} has more than ${maxFiles} files`);
    const file = await obtain(reference, pinned?.[reference.name], download);
    files.set(reference.name, file);
    for (const specifier of importsOf(file.text)) {
      if (ownSpecifier.test(specifier)) ownImports.push(specifier);
      else if (/^(\.{0,2}\/|https?:|jsr:|file:)/i.test(specifier)) {
        const imported = referenceTo(specifier, new URL(file.url));
        file.imports.set(specifier, imported.name);
        waiting.push(imported);
      } else if (specifier.startsWith("npm:") && !trust) {
        throw new Error(`${file.url} imports ${specifier}, which takes --trust`);
      }
    }
  }
  const pin: Pin = Object.fromEntries(
    [...files].map(([name, { url, sha256 }]) => [name, { url, sha256 }]),
  );
  const folder = join(cacheFolder(), "modules", sha256(JSON.stringify(pin)).slice(0, 32));
  return { folder, urls: write(files, folder), ownImports, pin: () => writePin(root.name, pin) };
}

function referenceTo(specifier: string, from?: URL): Reference {
  const url = URL.parse(specifier, from);
  const hash = /^#sha256=([\da-f]{64})$/i.exec(url?.hash ?? "")?.[1].toLowerCase();
  if (!url || url.hash && !hash) {
    const why = url ? "a pin is #sha256= and 64 hex digits" : "that is no URL";
    throw new (from ? Error : UsageError)(`${specifier}: ${why}`);
  }
  url.hash = "";
  return { name: url.href, hash, from };
}

async function obtain(
  reference: Reference,
  pinned: Pinned | undefined,
  download: Download,
): Promise<File> {
  const { name, hash, from } = reference;
  const isJsr = name.startsWith("jsr:");
  if (!isJsr) checkRoute(new URL(name), Boolean(hash), from);
  if (pinned && hash && hash !== pinned.sha256) {
    throw new Error(
      `${name} is pinned here with sha256=${pinned.sha256}, not ${hash}; --update fetches it again`,
    );
  }
  let url = pinned?.url;
  let bytes = pinned && cachedFile(pinned.sha256);
  if (!bytes) {
    const start = isJsr ? new URL(url ?? await download.jsrFile(name)) : new URL(name);
    const fetched = await download.file(start, Boolean(hash));
    const found = sha256(bytes = fetched.bytes);
    checkHash(reference, found);
    if (pinned && found !== pinned.sha256) {
      throw new Error(`${name} has changed since it was pinned; --update takes the new content`);
    }
    url ??= fetched.url.href;
    cacheFile(bytes);
  }
  const text = new TextDecoder().decode(bytes);
  return { url: url!, sha256: sha256(bytes), text, imports: new Map() };
}

function checkHash({ name, hash }: Reference, found: string): void {
  if (hash && hash !== found) {
    throw new Error(`${name} has sha256=${found}, not the pinned ${hash}`);
  }
}

/** The server chooses only a file's ending, which tells its language. */
function write(files: Map<string, File>, folder: string): Map<string, string> {
  const fileNames = new Map([...files].map(([name, { url }], index) => {
    const [ending = ".ts"] = /\.(m?[jt]s|json)$/.exec(new URL(url).pathname) ?? [];
    return [name, `${index}${ending}`];
  }));
  return new Map([...files].map(([name, { url, text, imports }]) => {
    const path = join(folder, fileNames.get(name)!);
    const targets = new Map(
      [...imports].map(([specifier, to]) => [specifier, `./${fileNames.get(to)}`]),
    );
    store(path, withImports(text, targets));
    return [path, url];
  }));
}
