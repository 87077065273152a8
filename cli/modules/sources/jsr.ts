import type { Download } from "./download.ts";

/** The URL of the file that a `jsr:` name stands for. Deno knows the registry, and runs nothing. */
export async function jsrFile(name: string, download: Download): Promise<URL> {
  if (Deno.build.standalone) {
    throw new Error(`a compiled Lempo cannot look up ${name}; give the URL of its file`);
  }
  const flags = ["--json", "--quiet", "--no-config", "--no-lock", "--no-npm", "--reload"];
  const { stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["info", ...flags, name],
    env: { NO_COLOR: "1" },
    stdin: "null",
    signal: download.signal,
  }).output();
  const text = (bytes: Uint8Array) => new TextDecoder().decode(bytes).trim();
  const { roots = [], redirects = {}, modules = [] }: {
    roots?: string[];
    redirects?: Record<string, string>;
    modules?: { error?: string }[];
  } = JSON.parse(!download.signal.aborted && text(stdout) || "{}");
  if (redirects[roots[0]]) return new URL(redirects[roots[0]]);
  const why = modules.find(({ error }) => error)?.error ?? text(stderr).replace(/^error: /, "");
  throw new Error(`cannot fetch ${name}: ${download.reason(new Error(why))}`);
}
