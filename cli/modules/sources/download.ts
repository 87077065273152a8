/** Fetches the files of one module, within limits that they share. */
import { readAtMost } from "../../../bridges/files/input.ts";

const maxBytes = 2_000_000;
const maxSeconds = 10;
const maxRedirects = 5;
/** Does what Deno's `--min-dep-age` does, and also reaches the processes that Lempo starts. */
const ageVariable = "NPM_CONFIG_MIN_RELEASE_AGE";

function isLoopback({ hostname }: URL): boolean {
  return /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
}

/** Throws unless a file may come from `url`. `from` imports it, and `pinned` means it has a hash. */
export function checkRoute(url: URL, pinned: boolean, from?: URL): void {
  if (!/^https?:$/.test(url.protocol)) throw new Error(`${from} may not lead to ${url}`);
  if (isLoopback(url)) {
    if (from && !isLoopback(from)) throw new Error(`${from} may not lead to this machine: ${url}`);
  } else if (url.protocol === "http:" && !pinned) {
    throw new Error(`${url} is plain http; use https, or add its hash as #sha256=…`);
  }
}

export class Download {
  readonly #signal = AbortSignal.timeout(maxSeconds * 1000);
  readonly #notify: (message: string) => void;
  #bytesLeft = maxBytes;

  constructor(notify: (message: string) => void) {
    this.#notify = notify;
  }

  /** The file, and where redirects led. */
  async file(start: URL, pinned: boolean): Promise<{ url: URL; bytes: Uint8Array }> {
    try {
      for (let url = start, hops = 0; hops <= maxRedirects; hops++) {
        const response = await fetch(url, { redirect: "manual", signal: this.#signal });
        if (response.ok) return { url, bytes: await this.#body(response) };
        await response.body?.cancel();
        const location = response.status < 400 && response.headers.get("location");
        if (!location) throw new Error(`${response.status} ${response.statusText}`);
        const next = new URL(location, url);
        checkRoute(next, pinned, url);
        url = next;
      }
      throw new Error(`more than ${maxRedirects} redirects`);
    } catch (error) {
      throw new Error(`cannot fetch ${start}: ${this.#reason(error)}`);
    }
  }

  /** The URL of the file that a `jsr:` name stands for. */
  async jsrFile(name: string): Promise<URL> {
    if (Deno.build.standalone) {
      throw new Error(`a compiled Lempo cannot look up ${name}; give the URL of its file`);
    }
    const { url, error } = await lookUp(name, ["--reload"], {}, this.#signal);
    // Deno passes over a version that is too new, and would not say so.
    const newest = (await lookUp(name, [], { [ageVariable]: "0" }, this.#signal)).url;
    if (newest && newest !== url) {
      const advice = `${newest} is too new for Deno, which waits a day by default; ` +
        `to take it now, set ${ageVariable}=0`;
      if (!url) throw new Error(`cannot fetch ${name}: ${advice}`);
      this.#notify(`${name} gets an older version: ${advice} and give --update`);
    }
    if (!url) throw new Error(`cannot fetch ${name}: ${this.#reason(new Error(error))}`);
    return new URL(url);
  }

  #reason(error: unknown): string {
    if (error instanceof Deno.errors.NotCapable) throw error;
    if (this.#signal.aborted) return `it takes more than ${maxSeconds} s`;
    const { message, cause } = error as Error;
    const told = cause instanceof Error ? cause.message : message;
    return told.replace(/^error sending request.*: | \(os error \d+\)/g, "");
  }

  async #body({ body }: Response): Promise<Uint8Array> {
    const bytes = body ? await readAtMost(body, this.#bytesLeft) : new Uint8Array();
    if (!bytes) throw new Error(`a module with its imports may have ${maxBytes / 1e6} MB at most`);
    this.#bytesLeft -= bytes.length;
    if (/^\s*<(!doctype|html)/i.test(new TextDecoder().decode(bytes.subarray(0, 200)))) {
      throw new Error("that is a web page; give the address of the raw file");
    }
    return bytes;
  }
}

/** Asks `deno info`, which runs no code. */
async function lookUp(
  name: string,
  flags: string[],
  env: Record<string, string>,
  signal: AbortSignal,
): Promise<{ url?: string; error: string }> {
  const { stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["info", "--json", "--quiet", "--no-config", "--no-lock", "--no-npm", ...flags, name],
    env: { NO_COLOR: "1", ...env },
    stdin: "null",
    signal,
  }).output();
  const text = (bytes: Uint8Array) => new TextDecoder().decode(bytes).trim();
  const { roots = [], redirects = {}, modules = [] }: {
    roots?: string[];
    redirects?: Record<string, string>;
    modules?: { error?: string }[];
  } = JSON.parse(!signal.aborted && text(stdout) || "{}");
  const error = modules.find(({ error }) => error)?.error ?? text(stderr).replace(/^error: /, "");
  return { url: redirects[roots[0]], error };
}
