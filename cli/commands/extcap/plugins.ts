/** The plugins that `lempo extcap` keeps in Wireshark's personal folder. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { systemReason } from "../../../bridges/files/system_error.ts";
import { builtIns } from "../../../protocols/builtin/table.ts";
import type { Subject } from "../../../protocols/generate/subject.ts";
import wiresharkPlugin from "../../../protocols/generate/wireshark/mod.ts";
import { report } from "../../base/stdio.ts";
import { type LoadOptions, loadProtocols } from "../../modules/load.ts";
import { subjectsOf } from "../../modules/subjects.ts";

/** Marks the plugins that `--remove` deletes. Those of `lempo generate` lack it, and stay. */
const heading = "-- Installed by lempo extcap.\n";

/** Their texts by file name. Each protocol has a file, so that a later call leaves it in place. */
export async function pluginsFor(
  names: string[],
  options: LoadOptions,
): Promise<Map<string, string>> {
  const all = await Promise.all(
    Object.values(builtIns).map(async (load) => (await load()).default),
  );
  // Wireshark decodes Modbus by itself.
  const subjects: Subject[] = all.filter(({ schema }) => schema.layer !== "modbus")
    .map(({ schema, description }) => ({ schema, description }));
  const plugins = new Map([["lempo.lua", wiresharkPlugin(subjects)]]);
  await using protocols = await loadProtocols(names, { ...options, notify: report });
  for (const subject of subjectsOf(protocols)) {
    const name = subject.schema.name.replace(/[^\w-]/g, "_");
    plugins.set(`lempo-${name}.lua`, wiresharkPlugin([subject]));
  }
  return plugins;
}

/** `folders` is what `tshark -G folders` prints. Returns the paths. */
export function installPlugins(plugins: Map<string, string>, folders: string): string[] {
  const folder = pluginFolder(folders);
  const wayOut = "lempo generate wireshark writes a plugin where you choose";
  if (!folder) throw new Error(`HOME is not set, so no plugin is installed; ${wayOut}`);
  return [...plugins].map(([name, text]) => {
    const path = join(folder, name);
    if (existsSync(path) && !isInstalled(path)) {
      throw new Error(`${path} was not written by lempo extcap; move it away first`);
    }
    try {
      Deno.mkdirSync(folder, { recursive: true });
      Deno.writeTextFileSync(path, heading + text);
    } catch (error) {
      throw new Error(`cannot write ${path}: ${systemReason(error)}; ${wayOut}`);
    }
    return path;
  });
}

export function installedPlugins(folders: string): string[] {
  const folder = pluginFolder(folders);
  if (!folder || !existsSync(folder)) return [];
  return [...Deno.readDirSync(folder)]
    .filter(({ name, isFile }) => isFile && /^lempo(-.*)?\.lua$/.test(name))
    .map(({ name }) => join(folder, name)).filter(isInstalled);
}

function isInstalled(path: string): boolean {
  return Deno.readTextFileSync(path).startsWith(heading);
}

function pluginFolder(folders: string): string | undefined {
  const home = Deno.env.get("HOME");
  return /^Personal Lua Plugins:\s*(.+)/m.exec(folders)?.[1] ??
    (home && join(home, ".local/lib/wireshark/plugins"));
}
