/** The words that run this very Lempo again, however it was started. Arguments may follow. */
export function selfCommand(): string[] {
  if (Deno.build.standalone) return [Deno.execPath()];
  const main = import.meta.resolve("../../mod.ts");
  return [Deno.execPath(), "run", "-A", ...importMapFlags(), main];
}

/** A package from JSR needs no import map. A launcher names its own; a checkout has the root's. */
function importMapFlags(): string[] {
  if (!import.meta.url.startsWith("file:")) return ["--no-config"];
  const root = decodeURIComponent(new URL("../../deno.json", import.meta.url).pathname);
  return ["-c", Deno.env.get("LEMPO_DENO_CONFIG") ?? root];
}
