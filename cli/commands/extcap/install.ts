/** Puts a script where Wireshark looks for capture sources, and the plugins beside its others. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { systemReason } from "../../../bridges/files/system_error.ts";
import { shellLine } from "../../../bridges/process/shell_line.ts";
import { report } from "../../base/stdio.ts";
import { selfCommand } from "../../base/self.ts";
import type { LoadOptions } from "../../modules/load.ts";
import { installedPlugins, installPlugins, pluginsFor } from "./plugins.ts";

const heading = "#!/bin/sh\n# Written by lempo extcap.\n";

export async function installExtcap(
  folder: string | undefined,
  options: LoadOptions & { protocol: string[] },
): Promise<void> {
  const folders = tsharkFolders();
  folder ??= personalFolder(folders);
  const path = ownScript(folder);
  const plugins = await pluginsFor(options.protocol, options);
  try {
    Deno.mkdirSync(folder, { recursive: true });
    Deno.writeTextFileSync(path, `${heading}exec ${shellLine(selfCommand())} extcap -- "$@"\n`);
    Deno.chmodSync(path, 0o755);
  } catch (error) {
    throw new Error(`cannot write ${path}: ${systemReason(error)}; choose another with --folder`);
  }
  try {
    for (const written of installPlugins(plugins, folders)) report(`installed ${written}`);
  } catch (error) {
    // The capture source works without plugins, so only one that -p asks for must be installed.
    if (options.protocol.length) throw error;
    report((error as Error).message);
  }
  report(`installed ${path}; restart Wireshark, and choose "Serial port through Lempo"`);
}

export function removeExtcap(folder: string | undefined): void {
  const folders = tsharkFolders();
  const script = ownScript(folder ?? personalFolder(folders));
  const paths = [...existsSync(script) ? [script] : [], ...installedPlugins(folders)];
  if (!paths.length) throw new Error(`there is nothing to remove at ${script}`);
  for (const path of paths) {
    Deno.removeSync(path);
    report(`removed ${path}`);
  }
}

function ownScript(folder: string): string {
  const path = join(folder, "lempo");
  if (existsSync(path) && !Deno.readTextFileSync(path).startsWith(heading)) {
    throw new Error(`${path} was not written by Lempo; move it away first`);
  }
  return path;
}

/** Before 4.2, Wireshark does not name the folder, which then lies in its configuration. */
function personalFolder(folders: string): string {
  const named = /^Personal Extcap path:\s*(.+)/mi.exec(folders)?.[1];
  const configuration = /^Personal configuration:\s*(.+)/m.exec(folders)?.[1];
  if (named ?? configuration) return named ?? join(configuration!, "extcap");
  const home = Deno.env.get("HOME");
  if (!home) throw new Error("HOME is not set; name Wireshark's extcap folder with --folder");
  report(
    "there is no tshark to ask; before Wireshark 4.2, use --folder ~/.config/wireshark/extcap",
  );
  return join(home, ".local/lib/wireshark/extcap");
}

function tsharkFolders(): string {
  try {
    const { stdout } = new Deno.Command("tshark", { args: ["-G", "folders"] }).outputSync();
    return new TextDecoder().decode(stdout);
  } catch {
    return "";
  }
}
